"""Markdown tables, and the marked parts of a page that a benchmark writes again."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from problems.output import write_text


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The first column is set left and the others right. A short row ends in empty cells."""
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join(
        "| " + " | ".join([*map(str, line), *[""] * (len(header) - len(line))]) + " |" for line in lines
    )


def write_part(path: Path, part: str, content: str, *, title: str, heading: str = "") -> None:
    """Put new content between this part's markers. A new page gets the title, and a new part the heading."""
    page = path.read_text(encoding="utf-8") if path.exists() else f"# {title}\n"
    opening, closing = f"<!-- {part} -->", f"<!-- /{part} -->"
    block = f"{opening}\n{content}\n{closing}"
    page, count = re.subn(f"{opening}.*?{closing}", lambda _: block, page, flags=re.DOTALL)
    if not count:
        page += f"\n## {heading}\n\n{block}\n" if heading else f"\n{block}\n"
    write_text(path, page)
