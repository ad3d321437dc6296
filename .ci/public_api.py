"""Lists robmod's public API from rustdoc's pages: one line for each declaration, method and trait implementation.

Usage: public_api.py target/doc > docs/public-api.txt
"""

import html
import re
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


def main() -> None:
    root = Path(sys.argv[1])
    for crate in CRATES:
        index = (root / crate / "all.html").read_text()
        for link, name in sorted(re.findall(r'<li><a href="([^"#]+)">([\w:]+)</a></li>', index), key=lambda item: item[::-1]):
            if FOREIGN in link:
                continue
            print(f"{crate}::{name}")
            for line in sorted(set(entries((root / crate / link).read_text()))):
                print(f"    {line}")
        for module in sorted(page for page in (root / crate).rglob("index.html") if FOREIGN not in str(page)):
            for line in sorted(map(plain, re.findall(r"<code>(pub use .*?)</code>", module.read_text()))):
                print(f"{'::'.join(module.parent.relative_to(root).parts)}: {line}")


if __name__ == "__main__":
    main()
