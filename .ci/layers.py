"""Checks that each module of robmod uses only the modules that docs/architecture.md lists before it."""

import re
import sys
from pathlib import Path

SOURCE = Path("robmod/src")


def listed_modules() -> list[str]:
    section = Path("docs/architecture.md").read_text().split("## Modules")[1].split("\n## ")[0]
    return [name for cell in re.findall(r"^\| (`.*?) \|", section, re.M) for name in re.findall(r"`(\w+)`", cell)]


def used_modules(code: str) -> set[str]:
    code = re.sub(r"//.*", "", code)
    groups = (re.sub(r"::(\{[^}]*\}|\w+)", "", group) for group in re.findall(r"\bcrate::\{(.*?)\};", code, re.S))
    return set(re.findall(r"\bcrate::(\w+)", code)).union(*(re.findall(r"\w+", group) for group in groups))


def main() -> int:
    order, faults = listed_modules(), []
    for file in sorted(SOURCE.rglob("*.rs")):
        module = file.relative_to(SOURCE).parts[0].removesuffix(".rs")
        if module in ("lib", "bin"):
            continue
        if module not in order:
            faults.append(f"{file}: `{module}` is not listed")
            continue
        later = used_modules(file.read_text()) - set(order[: order.index(module) + 1])
        faults.extend(f"{file}: `{module}` uses `{name}`" for name in sorted(later))
    print("\n".join(faults) or f"{len(order)} modules, no cycle")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
