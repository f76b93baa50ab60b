"""XLSX workbooks."""

import datetime
import zipfile

import pytest

from grapopt._read import read_table
from grapopt._read.tables import limits
from grapopt.errors import InputError, LimitError

openpyxl = pytest.importorskip("openpyxl")

HEADER = ["Option", "Cost"]
SHEET = "xl/worksheets/sheet1.xml"


def costs(source):
    table = read_table(source, "options", ["option", "cost"])
    return [(row.name("option"), row.number("cost")) for row in table]


@pytest.fixture
def save(tmp_path):
    def write(*rows, merge=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, content in (sheets or {"Parts": rows}).items():
            sheet = book.create_sheet(title)
            for row in content:
                sheet.append(row)
        if merge:
            sheet.merge_cells(merge)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


def patch(path, entry, old, new):
    with zipfile.ZipFile(path) as archive:
        entries = {name: archive.read(name).replace(b" />", b"/>") for name in archive.namelist()}
    entries[entry] = entries[entry].replace(b"<v></v>", b"<v/>")
    assert old in entries[entry]
    entries[entry] = entries[entry].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return path


def test_title_gaps_and_numbers_as_names_or_text(save):
    path = save(["Pumps"], [], [None, *HEADER], [None, 1, 2.5], [], [None, 1.1, " 3,5 ", "note"])
    assert costs(path) == [("1", 2.5), ("1.1", 3.5)]
    rows = read_table(path, "options", ["option", "cost"])
    assert [row.where for row in rows] == ["book.xlsx, row 4", "book.xlsx, row 6"]


def test_a_merged_cell_belongs_to_each_of_its_rows(save):
    path = save(HEADER, ["pump", 1], [None, 2], ["valve", 3], merge="A2:A3")
    assert costs(path) == [("pump", 1), ("pump", 2), ("valve", 3)]


def test_a_wrong_declared_size_loses_no_rows(save):
    path = patch(save(HEADER, ["a", 1], ["b", 2]), SHEET, b'ref="A1:B3"', b'ref="A1:B2"')
    assert costs(path) == [("a", 1), ("b", 2)]


def test_choosing_a_sheet(save):
    assert costs(save(Notes=[["read me"]], Parts=[HEADER, ["a", 1]])) == [("a", 1)]
    path = save(Old=[HEADER, ["a", 1]], New=[HEADER, ["a", 2]])
    assert costs(f"{path}#new") == [("a", 2)]
    with pytest.raises(InputError, match="'Old', 'New' all have the columns"):
        costs(path)
    with pytest.raises(InputError, match="no sheet 'Neww'; did you mean 'New'"):
        costs(f"{path}#Neww")
    with pytest.raises(InputError, match="#Parts, row 1: there is no column 'cost'"):
        costs(save(Notes=[["read me"]], Parts=[["option", "cots"]]))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["a", "=1+2"], "row 2, column 'cost': .*formula without a saved result"),
        (["a", "#DIV/0!"], "spreadsheet error #DIV/0!"),
        (["a", datetime.date(2024, 5, 1)], "expected a number, got the date"),
        ([datetime.date(2024, 2, 1), 1], "expected a name, got the date"),
        (["a", True], "expected a number, got True"),
        (["a", "1.250"], "ambiguous"),
    ],
)
def test_cells_without_a_usable_value(save, row, message):
    with pytest.raises(InputError, match=message):
        costs(save(HEADER, row))


def test_broken_cells_in_extra_columns_do_no_harm(save):
    assert costs(save([*HEADER, "x", "y"], ["a", 1, "=B2", "#REF!"])) == [("a", 1)]


def test_formulas_give_their_saved_results(save):
    assert costs(patch(save(HEADER, ["a", "=1+2"]), SHEET, b"<v/>", b"<v>3</v>")) == [("a", 3)]


def test_a_placeholder_zero_is_not_a_result(save):
    path = patch(save(HEADER, ["a", "=1-1"]), SHEET, b"<v/>", b"<v>0</v>")
    with pytest.raises(InputError, match="without a saved result"):
        costs(path)
    assert costs(patch(path, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")) == [("a", 0)]


def test_bombs(save, monkeypatch):
    entity = b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet'
    with pytest.raises(InputError, match="entity"):
        costs(patch(save(HEADER), SHEET, b"<worksheet", entity))
    with pytest.raises(LimitError, match="rows"):
        costs(patch(save(HEADER, ["a", 1]), SHEET, b'<row r="2"', b'<row r="2000000000"'))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(LimitError, match="unpacks to 2 MiB"):
        costs(patch(save(HEADER), SHEET, b"<sheetData>", b"<sheetData>" + b" " * 2**21))


def test_a_file_that_is_no_workbook(tmp_path):
    (tmp_path / "book.xlsx").write_text("option,cost\n")
    with pytest.raises(InputError, match="not a readable XLSX workbook"):
        costs(tmp_path / "book.xlsx")
