"""`python -m benchmarks paper`: the tables and figures of van Hoeve and Milano's paper, run again."""

from __future__ import annotations

import argparse
import importlib.util
import math
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.pages import table, write_part
from benchmarks.paper import figures, tables
from benchmarks.paper.published import SQUARES
from benchmarks.paper.runs import Disagreement
from problems import InputError, InvalidSolution
from problems.output import check_writable, write_text

__all__ = ["main"]

PARTS = {
    "table-1": "Table 1: tours (seconds / fails / discrepancy)",
    "table-2": "Table 2: Latin squares (seconds / fails / discrepancy)",
    "discrepancy-bound": "The discrepancy bound (nodes to the proof)",
    "figures": "Figures 2 and 3 (per cent for LDS / DBS(2) with LDS / DBS(c))",
}
_NEED_TOURS = {"table-1", "discrepancy-bound"}


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    parts = [part for part in PARTS if part in (arguments.only or PARTS)]
    if arguments.seeds < 1 or not 0 < arguments.scale < math.inf:
        parser.error("--seeds and --scale must be positive")
    if _NEED_TOURS.intersection(parts) and arguments.data is None:
        parser.error("the tours need --data or DBS_DATA; `--only table-2 figures` runs without them")
    if "figures" in parts and importlib.util.find_spec("matplotlib") is None:
        parser.error("the figures need matplotlib: install the extra `plot`")
    try:
        _run(parts, arguments)
    except (InputError, OSError, UnicodeError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except (Disagreement, InvalidSolution) as error:
        print(f"wrong answer: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(parts: Sequence[str], arguments: argparse.Namespace) -> None:
    path: Path = arguments.output
    tours = tables.read_tours(Path(arguments.data)) if _NEED_TOURS.intersection(parts) else {}
    path.parent.mkdir(parents=True, exist_ok=True)
    check_writable(path)
    for part in parts:
        content = _content(part, tours, arguments)
        print(f"{PARTS[part]}\n\n{content}\n", flush=True)
        # Written after each part, so an interrupt loses only the part in hand.
        write_part(path, part, content, title="The paper's experiments", heading=PARTS[part])
    _report(f"Wrote {path}")


def _content(part: str, tours: Mapping[str, tables.Tour], arguments: argparse.Namespace) -> str:
    if part == "table-1":
        return tables.table_1(tours, arguments.scale, _report)
    if part == "table-2":
        return tables.table_2(SQUARES, arguments.seeds, arguments.scale, _report)
    if part == "discrepancy-bound":
        return tables.discrepancy_bound(tours, arguments.scale, _report)
    folder = arguments.output.parent / "images"
    folder.mkdir(exist_ok=True)
    write_text(folder / "paper-figure-2.svg", figures.figure_2())
    write_text(folder / "paper-figure-3.svg", figures.figure_3())
    header, *rows = figures.readings()
    return (
        "![Figure 2: the probability of success of each branch](images/paper-figure-2.svg)\n\n"
        "![Figure 3: the probability of success against the leaves visited](images/paper-figure-3.svg)\n\n"
        + table(header, rows)
    )


def _report(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks paper",
        description="Run the paper's experiments: about five minutes of one core.",
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument(
        "--data",
        default=os.environ.get("DBS_DATA") or None,
        metavar="FOLDER",
        help="the public instances (default: DBS_DATA)",
    )
    parser.add_argument("--seeds", type=int, default=3, help="squares for each row of Table 2 (default: 3)")
    parser.add_argument("--scale", type=float, default=1.0, help="multiply every time limit by this")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("results/paper.md"),
        metavar="FILE.md",
        help="the page to write; in one that exists only the tables are replaced (default: results/paper.md)",
    )
    return parser
