import datetime
import io
import zipfile

import openpyxl
import pytest

from problems import InputWarning, workbook
from problems.text import read_text
from tests.support.instances import PLACES, contents

ROWS = [["name", "x", "y"], ["Zürich", 0, 0], ["Besançon", 3, 4.5], ["Köln", 3, 0], ["Málaga", 0, 4.5]]


def book(**sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    made.save(buffer)
    return buffer.getvalue()


def with_sheet_changed(raw, old, new):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(raw)) as source,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            content = source.read(name)
            assert old in content or "sheet1" not in name
            copy.writestr(name, content.replace(old, new, 1) if "sheet1" in name else content)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["a.xlsx", "a.csv", "a"])
def test_a_workbook_reads_as_its_csv(read, name):
    rows = [["Stops; spring"], [], *([None, *row] for row in ROWS)]
    assert contents(read(name, book(stops=rows))) == contents(read("b.csv", PLACES))


def test_numbers_keep_their_value_beside_text_with_decimal_commas(read):
    tour = read("a.xlsx", book(stops=[["x", "y"], [1.234, "2,5"], [0.1 + 0.2, "1.000,5"]]))
    assert tour.points.tolist() == [[1.234, 2.5], [0.3, 1000.5]]


def test_times_and_line_breaks(save):
    row = [datetime.time(8, 30), datetime.timedelta(hours=25, seconds=5), "a\nb", True]
    assert read_text(save("a.xlsx", book(s=[row]))).cells == [["08:30", "25:00:05", "a b", "TRUE"]]


def test_the_sheet_that_is_read_is_named_and_can_be_chosen(read, refused):
    raw = book(cover=[["Deliveries"], ["Week", 12]], monday=ROWS, tuesday=ROWS[:3])
    with pytest.warns(InputWarning, match="'monday' is read.*'cover', 'tuesday'"):
        assert len(read("a.xlsx", raw).labels) == 4
    assert len(read("a.xlsx", raw, sheet="Tuesday").labels) == 2
    refused("a.xlsx", raw, None, "no sheet 'friday'", sheet="friday")


def test_a_formula_counts_as_its_saved_value(read, refused):
    raw = book(stops=[*ROWS, ["Hub", "=3+4", 1]])
    refused("a.xlsx", raw, 6, "formula in B6 has no value")
    empty = (
        b"<v />" if b"<v />" in zipfile.ZipFile(io.BytesIO(raw)).read("xl/worksheets/sheet1.xml") else b"<v/>"
    )
    assert read("a.xlsx", with_sheet_changed(raw, empty, b"<v>7</v>")).points[-1].tolist() == [7, 1]


def test_faults_name_the_row(refused):
    refused("a.xlsx", book(stops=[[], *ROWS, ["Hub", "three", 1]]), 7, "'three'")
    refused("a.xlsx", book(stops=[]), 1, "no cells")
    refused("a.xlsx", book(stops=ROWS)[:-200], None, "damaged")
    refused("a.xlsx", with_sheet_changed(book(stops=ROWS), b"</row>", b""), None, "damaged")


def test_limits(refused, monkeypatch):
    raw = book(stops=ROWS)
    entity = b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet'
    refused("a.xlsx", with_sheet_changed(raw, b"<worksheet", entity), None, "entities")
    monkeypatch.setattr(workbook, "MAX_ROWS", 1000)
    refused("a.xlsx", with_sheet_changed(raw, b'<row r="5"', b'<row r="999999999"'), None, "1,000 rows")
    monkeypatch.setattr(workbook, "MAX_CELLS", 10)
    refused("a.xlsx", raw, 4, "over 10 cells")
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1 << 20)
    padded = with_sheet_changed(raw, b"</row>", b"</row>" + b" " * (1 << 20))
    refused("a.xlsx", padded, None, "unpacks to more than 1 MB")


def test_written_text_is_no_formula(read, tmp_path):
    tour = read("a.csv", "name,x,y\n=1+1,0,0\nB,-3,4\n")
    tour.write(tour.labels, tmp_path / "tour.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "tour.xlsx").active
    assert (cells["B2"].value, cells["B2"].data_type, cells["C3"].value) == ("=1+1", "s", -3)
