"""Excel workbooks, read and written through openpyxl."""

from __future__ import annotations

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from problems.errors import InputError, InputWarning, locate, quote
from problems.text import Figure

# openpyxl reads a few hundred thousand cells a second, so these keep a refusal within seconds.
MAX_UNPACKED_BYTES = 64 << 20
MAX_CELLS = 2_000_000
MAX_ROWS = 1 << 20  # Excel's own limit

_OTHER_ARCHIVE = "the file is a zip archive, but no .xlsx workbook: unpack it, or save the sheet as CSV"


def read_cells(raw: bytes, file: str, sheet: str | None) -> list[list[str]]:
    """The cells of the named sheet, or else of the first that holds a table. Row k of the sheet is item k - 1."""
    try:
        _check_archive(raw, file)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it drops
            return _Workbook(raw, file).chosen(sheet)
    except (InputError, InputWarning, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes its parsers raise
        cause = f"the workbook is damaged or cut short ({quote(str(error))}): save the sheet as CSV"
        raise InputError(cause, file) from None


def _check_archive(raw: bytes, file: str) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(_OTHER_ARCHIVE, file)
        # `zipfile` gives no more of a part than its stated size.
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            cause = f"the workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB: save the sheet as CSV"
            raise InputError(cause, file)
        for part in archive.infolist():
            with archive.open(part) as stream:
                content = stream.read(MAX_UNPACKED_BYTES).replace(b"\0", b"")
            if b"<!ENTITY" in content and not part.filename.lower().endswith(".svg"):
                raise InputError("the workbook defines XML entities, which could unpack to any size", file)


class _Workbook:
    def __init__(self, raw: bytes, file: str) -> None:
        self._file = file
        self._values, self._formulas = (
            openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed, keep_links=False)
            for computed in (True, False)
        )
        self._cells_left = MAX_CELLS
        self._characters_left = MAX_UNPACKED_BYTES

    def chosen(self, name: str | None) -> list[list[str]]:
        sheets = self._values.worksheets
        if name is not None:
            for sheet in sheets:
                if sheet.title.casefold() == name.casefold():
                    return self._complete(sheet.title, self._cells(sheet))
            raise InputError(f"there is no sheet {quote(name)}, only {_listed(sheets)}", self._file)
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        filled = {}
        for sheet in visible:
            if any(rows := self._cells(sheet)):
                filled[sheet.title] = rows
                if _is_table(rows):
                    break
        if not filled:
            raise InputError("the workbook has no cells", self._file, 1)
        title = next((title for title, rows in filled.items() if _is_table(rows)), next(iter(filled)))
        if len(visible) > 1:
            others = _listed(sheet for sheet in visible if sheet.title != title)
            cause = f"the sheet {quote(title)} is read; --sheet chooses another of {others}"
            warnings.warn(locate(cause, self._file, None), InputWarning, stacklevel=2)
        return self._complete(title, filled[title])

    def _rows(self, sheet: Any) -> Iterator[tuple[int, Sequence[Any]]]:
        sheet.reset_dimensions()  # programs other than Excel often state them wrongly
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > MAX_ROWS:
                raise InputError(f"the sheet has more than {MAX_ROWS:,} rows", self._file)
            yield number, row

    def _cells(self, sheet: Any) -> list[list[str]]:
        rows = []
        for number, row in self._rows(sheet):
            cells = [_as_text(cell.value) for cell in row]
            self._cells_left -= len(cells)
            self._characters_left -= sum(map(len, cells))
            if min(self._cells_left, self._characters_left) < 0:
                limit = f"{MAX_CELLS:,} cells or {MAX_UNPACKED_BYTES >> 20} MB of text"
                raise InputError(f"the workbook has over {limit}: save the sheet as CSV", self._file, number)
            while cells and not cells[-1]:
                cells.pop()
            rows.append(cells)
        return rows

    def _complete(self, title: str, rows: list[list[str]]) -> list[list[str]]:
        """Rows of one width. A formula that was saved without its value must not pass for an empty cell."""
        both = zip(self._rows(self._values[title]), self._rows(self._formulas[title]), strict=True)
        for (number, values), (_, formulas) in both:
            for value, formula in zip(values, formulas, strict=True):
                if formula.data_type == "f" and value.value is None and value.data_type == "n":
                    cause = f"the formula in {formula.coordinate} has no value: open the workbook and save it"
                    raise InputError(cause, self._file, number)
        while rows and not rows[-1]:
            rows.pop()
        width = max(map(len, rows), default=0)
        if not width:
            raise InputError(f"the sheet {quote(title)} has no cells", self._file, 1)
        if width * sum(map(bool, rows)) > MAX_CELLS:
            raise InputError(f"the sheet spans over {MAX_CELLS:,} cells: save it as CSV", self._file)
        return [row and row + [""] * (width - len(row)) for row in rows]


def _listed(sheets: Iterable[Any]) -> str:
    return ", ".join([quote(sheet.title) for sheet in sheets][:10])


def _is_table(rows: list[list[str]]) -> bool:
    """A cover or a page of notes seldom has three rows of several cells with figures in them."""
    wide = (row for row in rows if len(row) - row.count("") > 1)
    return sum(any(cell[:1].isdigit() or isinstance(cell, Figure) for cell in row) for row in wide) > 2


def _as_text(value: object) -> str:
    if isinstance(value, bool) or value is None:
        return {True: "TRUE", False: "FALSE", None: ""}[value]
    if isinstance(value, int | float):
        # Excel keeps 15 digits; further ones are the noise of its formulas.
        return Figure(value if isinstance(value, int) else f"{value:.15g}")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        sign = "-" * (value.days < 0)
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * (seconds > 0)
    return " ".join(str(value).replace("\u2212", "-").replace("\u200b", "").replace("\ufeff", "").split())


def workbook_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """A workbook of one sheet, in which no text is a formula."""
    book = openpyxl.Workbook()
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, int | float):
                book.active.cell(number, column, value)
            elif text := ILLEGAL_CHARACTERS_RE.sub(" ", "" if value is None else str(value)):
                book.active.cell(number, column, text).data_type = "s"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
