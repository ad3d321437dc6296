"""Checks that each module of robmod uses only those that docs/architecture.md lists before it,
and that the files of some folders do not import each other in a circle."""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path("robmod/src")
ACYCLIC = [SOURCE / "sets", SOURCE / "robustify", Path("robmod-backends/src/solvers")]


def listed_modules() -> list[str]:
    section = Path("docs/architecture.md").read_text().split("## Modules")[1].split("\n## ")[0]
    return [name for cell in re.findall(r"^\| (`.*?) \|", section, re.M) for name in re.findall(r"`([\w/]+)`", cell)]


def used_paths(code: str, root: str) -> Iterator[str]:
    """The paths that follow `root::`, with slashes, and with groups in braces written out."""
    code = re.sub(r"//.*", "", code)
    while (flat := re.sub(r"([\w:]+)::\{([^{}]*)\}", written_out, code)) != code:
        code = flat
    yield from (path.replace("::", "/") for path in re.findall(rf"\b{root}::([\w:]+)", code))


def written_out(group: re.Match[str]) -> str:
    return ", ".join(f"{group[1]}::{item.strip()}" for item in group[2].split(",") if item.strip())


def layer(path: str, order: list[str]) -> str | None:
    return max((name for name in order if f"{path}/".startswith(f"{name}/")), key=len, default=None)


def order_faults(order: list[str]) -> Iterator[str]:
    for file in sorted(SOURCE.rglob("*.rs")):
        path = str(file.relative_to(SOURCE).with_suffix(""))
        if path == "lib" or path.startswith("bin/"):
            continue
        if (own := layer(path, order)) is None:
            yield f"{file}: its module is not listed"
            continue
        used = {layer(path, order) or path for path in used_paths(file.read_text(), "crate")}
        yield from (f"{file}: `{own}` uses `{name}`" for name in sorted(used - set(order[: order.index(own) + 1])))


def cycle_faults(folder: Path) -> Iterator[str]:
    files = {file.stem: file for file in folder.glob("*.rs") if file.stem != "mod"}
    files |= {file.parent.name: file for file in folder.glob("*/mod.rs")}
    uses = {name: {path.split("/")[0] for path in used_paths(file.read_text(), "super")} for name, file in files.items()}
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        yield f"{folder}: {' → '.join(error.args[1])}"


def main() -> int:
    order = listed_modules()
    faults = [*order_faults(order), *(fault for folder in ACYCLIC for fault in cycle_faults(folder))]
    print("\n".join(faults) or f"{len(order)} modules, no cycle")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
