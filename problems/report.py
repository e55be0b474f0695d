"""Reports: one HTML page that needs no other file and runs no script."""

from __future__ import annotations

import base64
import io
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from typing import TYPE_CHECKING, Any

from hybrid import Result, plots
from problems import comparison
from problems.output import printable, show_gap, show_number, write_text
from problems.problem import Presentation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["write_comparison", "write_report"]

_OPEN_LEVELS = 2
_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 76rem;
       margin: 0 auto; padding: 1rem 1rem 3rem; overflow-wrap: anywhere }
h1 { margin: .5rem 0 } h2 { margin: 1.8rem 0 .6rem; font-size: 1.2rem; border-bottom: 1px solid #d8dde3 }
dl { display: flex; flex-wrap: wrap; gap: .5rem; margin: 0 }
dl div { background: #f0f3f6; border-radius: 6px; padding: .4rem .8rem }
dt, small { color: #56616e; font-size: .8rem } dd { margin: 0; font-weight: 600 }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 26rem), 1fr)); gap: 1.5rem;
        align-items: start; margin-top: 1rem }
img { width: 100%; max-width: 40rem }
pre, .scroll { overflow: auto; max-height: 34rem; margin: 0; font-size: .85rem }
pre { background: #f0f3f6; border-radius: 6px; padding: .8rem } pre.wrap { white-space: pre-wrap }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
th, td { padding: .25rem .6rem; text-align: right; border-bottom: 1px solid #d8dde3 }
th:nth-child(-n+2), td:nth-child(-n+2) { text-align: left }
details > details, details > p { margin: 0 0 0 1rem } details > p { padding-left: .9rem } summary { cursor: pointer }
.alert { background: #fde8e4; border-left: 4px solid #c22; padding: .6rem }
"""


def write_report(path: str | os.PathLike[str], presentation: Presentation[Any], result: Result) -> None:
    """The solution, best and bound over time, work by discrepancy, and the top of the search tree."""
    parts = [_facts(result), "<h2>Solution</h2>"]
    if result.values is None:
        parts.append("<p>There is no solution to show.</p>")
    else:
        solution = presentation.solution(result.values)
        text = presentation.describe(solution)
        with _any_script():
            figure = presentation.figure(solution)
        listing = f"<pre{'' if chr(10) in text else ' class=wrap'}>{escape(text)}</pre>"
        parts.append(_pair(_image(figure, "A picture of the solution"), listing))
    parts += ["<h2>Search</h2>", _search_pictures(result)]
    if len(result.tree) > 1:
        picture = _image(plots.tree(result), "The top of the search tree")
        note = "<small>In the model's terms: cities, jobs, rows and columns count from 0.</small>"
        parts += ["<h2>Tree</h2>", note, _pair(picture, _outline(result))]
    write_text(path, _page(presentation.name, parts))


def write_comparison(
    path: str | os.PathLike[str], results: Mapping[str, Mapping[str, Result]], *, alerts: Iterable[str] = ()
) -> None:
    """A table and overlaid pictures for each instance. `results` goes by instance, then by solver."""
    parts = [f'<p class="alert">{_text(alert)}</p>' for alert in alerts]
    for instance, by_solver in results.items():
        rows = [comparison.cells(comparison.record(instance, *run))[1:] for run in by_solver.items()]
        parts += [f"<h2>{_text(instance)}</h2>", _table(list(comparison.HEADINGS.values())[1:], rows)]
        parts.append(_search_pictures(by_solver))
    write_text(path, _page("Strategies compared", parts))


def _text(content: object) -> str:
    return escape(printable(content))


def _page(title: str, parts: list[str]) -> str:
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    head = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<title>{_text(title)}</title><style>{_STYLE}</style><h1>{_text(title)}</h1>",
    ]
    return "\n".join([*head, *parts, "</html>\n"])


def _facts(result: Result) -> str:
    facts = {
        "status": result.status + " (interrupted)" * result.interrupted,
        "objective": show_number(result.objective),
        "bound": show_number(result.bound),
        "gap": show_gap(result.gap),
        "seconds": f"{result.stats.seconds:.2f}",
        "nodes": f"{result.stats.nodes:,}",
        "fails": f"{result.stats.fails:,}",
        "discrepancy": show_number(result.stats.discrepancy),
    }
    items = (
        f"<div><dt>{key}</dt><dd>{_text(value)}</dd></div>" for key, value in facts.items() if value != "-"
    )
    return f"<dl>{''.join(items)}</dl>"


def _pair(*parts: str) -> str:
    return f'<div class="pair">{"".join(parts)}</div>'


def _search_pictures(results: plots.Results) -> str:
    pictures = [_image(plots.discrepancies(results), "Nodes at each discrepancy")]
    runs = [results] if isinstance(results, Result) else results.values()
    if any(run.objective is not None or run.bound is not None for run in runs):
        pictures.insert(0, _image(plots.progress(results), "Best objective and bound over time"))
    return _pair(*pictures)


@contextmanager
def _any_script() -> Iterator[None]:
    """Text in pictures stays text, so the browser's fonts cover the letters that matplotlib's lack."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _image(figure: Figure, description: str) -> str:
    """An SVG inside an `img` can run nothing."""
    from matplotlib import rc_context

    buffer = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}), _any_script():
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{encoded}">'


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{_text(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(row("td", cells) for cells in rows)
    return f'<div class="scroll"><table>{row("th", headings)}{body}</table></div>'


def _outline(result: Result) -> str:
    """The recorded tree as nested lists that fold, built from the last child up to the root."""
    children: dict[int | None, list[tuple[int, str]]] = {}
    for position, node in reversed(list(enumerate(result.tree))):
        bound = "" if node.bound is None else f", bound {node.bound:.8g}"
        line = f"{_text(node.subdomain or 'root')} <small>discrepancy {node.discrepancy}{bound}</small>"
        if below := "".join(markup for _, markup in sorted(children.pop(position, []))):
            state = " open" if node.depth < _OPEN_LEVELS else ""
            markup = f"<details{state}><summary>{line}</summary>{below}</details>"
        else:
            markup = f"<p>{line}</p>"
        children.setdefault(node.parent, []).append((node.label, markup))
    return f'<div class="scroll">{"".join(markup for _, markup in children[None])}</div>'
