"""Lists robmod's public API from rustdoc's pages: one line for each declaration, method and trait implementation.

A released declaration keeps its line, and what it has gained since follows on lines that start with `+`.
It is an error if anything that was released is gone or changed.

Usage: public_api.py target/doc > docs/public-api.txt
"""

import html
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

CRATES = ("robmod", "robmod_backends")
# The re-exported crate has its own compatibility rules.
FOREIGN = "solvers/good_lp/"
AUTO_TRAITS = re.compile(r"\b(Send|Sync) for ")
HEADER = re.compile(r'<h([34]) class="code-header">(.*?)</h\1>', re.S)


def plain(markup: str) -> str:
    markup = re.sub(r'<summary class="hideme">.*?</summary>', "", markup).replace('<div class="where">', " ")
    text = " ".join(html.unescape(re.sub(r"<[^>]+>", "", markup)).replace("ⓘ", "").split())
    return text.replace("( ", "(").replace(", )", ")")


def entries(page: str) -> Iterator[str]:
    yield from map(plain, re.findall(r'<pre class="rust item-decl">(.*?)</pre>', page, re.S))
    for name, section in re.findall(r'<h2 id="([\w-]+)" class="section-header">(.*?)(?=<h2 id="[\w-]+" class="section-header">|\Z)', page, re.S):
        headers = [(level, plain(text)) for level, text in HEADER.findall(section)]
        if name == "implementations":
            yield from (text for level, text in headers if level == "4")
        elif name in ("trait-implementations", "foreign-impls"):
            yield from (text for level, text in headers if level == "3" and "StructuralPartialEq" not in text)
        elif name == "synthetic-implementations":
            yield from (text for _, text in headers if AUTO_TRAITS.search(text))


def members(declaration: str) -> tuple[str, list[str]]:
    """What comes before a declaration's braces, and the variants, fields or methods in them."""
    head, _, body = declaration.partition(" {")
    body = re.sub(r"// (Required|Provided) (methods?|associated \w+)", "", body.removesuffix("}"))
    found, depth, start = [], 0, 0
    for mark in re.finditer(r"->|\{ \.\.\. \}|[][(){}<>,;]|$", body):
        depth += (mark[0] in ("(", "[", "{", "<")) - (mark[0] in (")", "]", "}", ">"))
        if depth == 0 and mark[0] in (";" if "trait " in head else ",", "{ ... }", ""):
            found.append(body[start : mark.end()].strip(" ,"))
            start = mark.end()
    return head, [member for member in found if member]


def gains(released: str, current: str) -> list[str] | None:
    """What a declaration has gained, or `None` if it has changed in a way that can break a program.

    >>> gains("#[non_exhaustive]pub enum E { A, B(u8, u8), }", "#[non_exhaustive]pub enum E { A, C, B(u8, u8), }")
    ['C']
    >>> gains("#[non_exhaustive]pub enum E { A, B, }", "#[non_exhaustive]pub enum E { A, C, }")
    >>> gains("pub enum E { A, }", "pub enum E { A, B, }")
    >>> gains("pub enum E { #[non_exhaustive] A { a: u8, }, }", "pub enum E { #[non_exhaustive] A { a: u8, b: u8, }, }")
    ['#[non_exhaustive] A { b: u8 }']
    >>> gains("pub struct S { /* private fields */ }", "pub struct S { pub a: Map<u8, u8>, /* private fields */ }")
    ['pub a: Map<u8, u8>']
    >>> gains("pub trait T { fn a(); }", "pub trait T { fn a(); // Provided method fn b() -> u8 { ... } }")
    ['fn b() -> u8 { ... }']
    >>> gains("pub trait T { fn a(); }", "pub trait T { fn a(); fn b(); }")
    >>> gains("pub trait T { fn a(); }", "pub trait T: Send { fn a(); }")
    """
    (head, old), (current_head, new) = members(released), members(current)
    if head != current_head:
        return None
    is_open = head.startswith("#[non_exhaustive]") or "/* private fields */" in old
    gained = []
    for member in new:
        if old and (inner := gains(old[0], member)) is not None:
            gained += [f"{members(member)[0]} {{ {field} }}" for field in inner]
            old.pop(0)
        elif is_open or member.endswith("{ ... }"):
            gained.append(member)
        else:
            return None
    return None if old else gained


def beside_released(lines: set[str], released: list[str]) -> Iterator[str]:
    for line in sorted(lines):
        grown = ((old, gained) for old in released if old not in lines and (gained := gains(old, line)) is not None)
        old, gained = next(grown, (line, []))
        yield old
        yield from (f"+ {member}" for member in gained)


def items(listing: list[str]) -> dict[str, list[str]]:
    """The lines of each item in a listing."""
    found: dict[str, list[str]] = {}
    for line in listing:
        if line.startswith(" "):
            found[next(reversed(found))].append(line.strip())
        else:
            found[line] = []
    return found


def listing(root: Path, released: dict[str, list[str]]) -> Iterator[str]:
    for crate in CRATES:
        index = (root / crate / "all.html").read_text()
        for link, name in sorted(re.findall(r'<li><a href="([^"#]+)">([\w:]+)</a></li>', index), key=lambda item: item[::-1]):
            if FOREIGN in link:
                continue
            yield f"{crate}::{name}"
            lines = set(entries((root / crate / link).read_text()))
            yield from (f"    {line}" for line in beside_released(lines, released.get(f"{crate}::{name}", [])))
        for module in sorted(page for page in (root / crate).rglob("index.html") if FOREIGN not in str(page)):
            for line in sorted(map(plain, re.findall(r"<code>(pub use .*?)</code>", module.read_text()))):
                yield f"{'::'.join(module.parent.relative_to(root).parts)}: {line}"


def main() -> int:
    commit = Path(__file__).with_name("release").read_text().strip()
    text = subprocess.check_output(["git", "show", f"{commit}:docs/public-api.txt"], text=True)
    released = items(text.splitlines())
    lines = list(listing(Path(sys.argv[1]), released))
    print("\n".join(lines))
    current = items(lines)
    lost = [name for name in released if name not in current]
    lost += [f"{name}: {line}" for name in current for line in released.get(name, []) if line not in current[name]]
    for line in lost:
        print(f"released, and now gone or changed: {line}", file=sys.stderr)
    return bool(lost)


if __name__ == "__main__":
    sys.exit(main())
