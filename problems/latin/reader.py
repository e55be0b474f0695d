"""Latin squares from .pls files and from plain grids."""

from __future__ import annotations

import re
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from problems.errors import quote
from problems.formats import ReadOptions
from problems.latin.square import HOLE, MAX_ORDER, LatinSquare, SquarePresentation
from problems.text import Text

PRESENTATION = SquarePresentation

_HEADER = re.compile(r"order[\s:=]+(\S+)", re.IGNORECASE)
_HOLES = (".", "_", "-1", "")
_SYMBOL = re.compile(r"[0-9]{1,9}")


def recognises(text: Text) -> bool:
    lines = _lines(text)
    if lines and _HEADER.fullmatch(lines[0][1]):
        return True
    rows = _grid(lines)
    cells = {cell for row in rows for cell in row}
    if cells & {".", "_"}:
        return True
    if "-1" in cells:  # the other formats that may hold it have rows of several widths
        return sum(len(row) != len(rows[0]) for row in rows) < 2
    # Without a mark for holes it may be a table of distances, which has a constant diagonal.
    return (
        bool(rows)
        and all(len(row) == len(rows) for row in rows)
        and all(cell and int(cell) <= len(rows) for cell in cells)
        and (len({row[k] for k, row in enumerate(rows)}) > 1 or all(set(row) == cells for row in rows))
    )


def is_sheet(text: Text, options: ReadOptions) -> bool:
    """Whether a CSV file is a square: no distance or coordinate is a lone `.` or `_`."""
    rows = _grid(_lines(text))
    return any(options.first_symbol is not None or "." in row or "_" in row for row in rows)


def _lines(text: Text) -> list[tuple[int, str]]:
    """The numbered lines. Cells pasted from a spreadsheet have one tab between them, and may be empty."""
    lines = list(islice(text.filled("#"), MAX_ORDER + 2))
    pasted = list(islice(((k, line) for k, line in enumerate(text.lines, 1) if "\t" in line), MAX_ORDER + 2))
    is_square = all(line.count("\t") == len(pasted) - 1 for _, line in pasted)
    if is_square and dict(lines).keys() <= dict(pasted).keys():
        return [(k, line.replace("\t", ",")) for k, line in pasted]
    return lines


def _grid(lines: list[tuple[int, str]]) -> list[list[str]]:
    """The rows of cells, or none if any cell is neither a symbol nor a hole."""
    rows = []
    for _, line in lines:
        rows.append(_cells(line, len(lines)))
        if len(rows[-1]) > 2 * MAX_ORDER or not all(c in _HOLES or _SYMBOL.fullmatch(c) for c in rows[-1]):
            return []
    return rows


def parse(text: Text, options: ReadOptions) -> LatinSquare:
    lines = _lines(text)
    if not lines:
        raise text.error("the file holds only comments", text.last_line)
    if len(lines) > 2 and lines[0][1] == str(len(lines) - 1):  # the order, without its keyword
        del lines[0]
    order, first_symbol = len(lines), options.first_symbol
    if header := _HEADER.fullmatch(lines[0][1]):
        line = lines.pop(0)[0]
        if not _SYMBOL.fullmatch(header[1]) or not 1 <= int(header[1]) <= MAX_ORDER:
            raise text.error(f"the order must be from 1 to {MAX_ORDER}, not {quote(header[1])}", line)
        order, first_symbol = int(header[1]), first_symbol or 0
    elif order > MAX_ORDER:
        raise text.error(f"a square has at most {MAX_ORDER} rows", lines[MAX_ORDER][0])
    rows = [_row(text, number, line, order) for number, line in lines[:order]]
    if len(lines) != order:
        fault = "cut short" if len(lines) < order else "too many rows"
        raise text.error(f"{fault}: a square of order {order} has {order} rows", text.last_line)
    grid = np.array(rows)
    numbers = [number for number, _ in lines]
    if first_symbol is None:
        first_symbol = _first_symbol(text, grid, numbers)
    elif first_symbol == 1:
        grid[grid == 0] = HOLE
    for row, column in np.argwhere(grid >= first_symbol + order)[:1]:
        advice = "; if they start at 1, say --first-symbol 1" * bool(grid[row, column] == order)
        symbols = f"symbols run from {first_symbol} to {first_symbol + order - 1}"
        raise text.error(f"found {grid[row, column]}, but {symbols}{advice}", numbers[row])
    return LatinSquare(grid, first_symbol=first_symbol, name=text.stem)


def _cells(line: str, order: int) -> list[str]:
    if "," in line or ";" in line:
        cells = [cell.strip().strip('"') for cell in re.split("[,;]", line)]
        return cells if any(cells[order:]) else cells[:order]
    cells = line.split()
    packed = len(cells) == 1 and 1 < len(line) == order <= 10 and "-" not in line  # such as 1.3.
    return list(line) if packed else cells


def _row(text: Text, number: int, line: str, order: int) -> list[int]:
    cells = _cells(line, order)
    for cell in cells:
        if cell not in _HOLES and not _SYMBOL.fullmatch(cell):
            raise text.error(f"expected a symbol or a hole (. _ -1), found {quote(cell)}", number)
    if len(cells) != order:
        raise text.error(f"a square of {order} rows needs {order} cells a row, not {len(cells)}", number)
    return [HOLE if cell in _HOLES else int(cell) for cell in cells]


def _first_symbol(text: Text, grid: NDArray[np.int64], lines: list[int]) -> int:
    """A 0 shows that symbols count from 0, and the order itself that they count from 1."""
    zeros = grid == 0
    has_top = bool((grid == len(grid)).any())
    zeros_repeat = max(zeros.sum(axis=0).max(), zeros.sum(axis=1).max()) > 1
    if zeros.any() and (has_top or (zeros_repeat and HOLE not in grid)):
        raise text.error(
            "0 may be a symbol or a hole here: say --first-symbol 0 if a symbol, --first-symbol 1 if a hole",
            lines[int(zeros.any(axis=1).argmax())],
        )
    if zeros.any() or has_top:
        return int(has_top)
    first = 0 if any("-1" in text.lines[line - 1] for line in lines) else 1
    text.warn(f"the grid has neither 0 nor {len(grid)}: counting from {first} (--first-symbol settles it)")
    return first
