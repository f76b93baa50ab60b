"""Delimited files, inline rows and DataFrames."""

import os
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from grapopt._common.values import parse_number, parse_probability
from grapopt._read import account_for, read_table
from grapopt._read.tables import limits
from grapopt._read.text import MAX_FILE_BYTES, read_text
from grapopt.errors import InputError, LimitError

COLUMNS = ["option", "reliability", "cost"]
CLEAN = "option,reliability,cost\nPümpe é,0.995,1250\n2,0.9,12.5\n"
GERMAN = "option;reliability;cost\r\nPümpe é;0,995;1250\r\n2;0,9;12,5\r\n"
PARTS = [("Pümpe é", 0.995, 1250.0), ("2", 0.9, 12.5)]


def parts(source, optional=(), **options):
    return [
        (row.name("option"), row.probability("reliability"), row.number("cost", minimum=0))
        for row in read_table(source, "options", COLUMNS, optional, **options)
    ]


def row_of(value):
    return next(iter(read_table([{"x": value}], "options", ["x"])))


@pytest.fixture
def save(tmp_path):
    def write(content, name="parts.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(save, encoding):
    assert read_text(save(GERMAN.encode(encoding))) == GERMAN
    assert parts(save(GERMAN.encode(encoding))) == PARTS


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("1250\n", "1250,\n").replace("12.5\n", "12.5,\n"),
        CLEAN.replace("ü", "u\u0308"),
        CLEAN.replace("option,reliability,cost", " Option ,RELIABILITY,Cost\u00a0"),
        CLEAN.replace("0.995", "99.5%"),
        CLEAN.replace("0.995", "０．９９５"),
        CLEAN.replace("1250", '"$1,250.00"'),
        CLEAN.replace("\n2", "\n,,\n\n# cheaper ones\noption,reliability,cost\n2"),
        '"Pumps" 2024; cost, by option\n\n' + CLEAN,
        "sep=;\r\n" + GERMAN,
        GERMAN.replace("1250", "1.250,00"),
        GERMAN.replace("1250", "1\u202f250,00 €").replace("0,995", "99,5 %"),
        ',cost,notes,reliability,option,notes\n0,1250,"a,\nb",0.995,Pümpe é,\n1,12.5,,0.9,2\n',
    ],
)
def test_spreadsheet_forms_give_the_clean_result(save, text):
    assert parts(save(text)) == PARTS


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        ('option,reliability,cost\na,0.9,"1,250"\nb,0.9,"2,500.5"', [1250, 2500.5]),
        ("option;reliability;cost\na;0,9;1,250\nb;0,9;2,500", [1.25, 2.5]),
        ("option;reliability;cost\na;0,9;1.250\nb;0,9;2.5", [1.25, 2.5]),
        ("option,reliability,cost\na,90%,1.250", [1.25]),
        ("option;reliability;cost\na;1;1.250\nb;1;1.250.000", [1250, 1250000]),
    ],
)
def test_other_cells_settle_an_ambiguous_number(save, text, costs):
    assert [cost for *_, cost in parts(save(text))] == costs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('option,reliability,cost\na,90%,"1,250"', "row 2, column 'cost': '1,250' is ambiguous"),
        ('option,reliability,cost\na,0.9,"1,250"\nb,0.9,2.5', "'1,250' is ambiguous"),
        ("option;reliability;cost\na;0,9;1.250", "'1.250' is ambiguous"),
        ("option;reliability;cost\na;1;1.250", "thousands separator.*write 1250 or 1.2500"),
        ("option;reliability;cost;version\na;1;1.250;2.1", "ambiguous"),
        ("option;reliability;cost\na;0,9;1.250\nb;0.9;3", "ambiguous"),
        ("Title\n\n" + CLEAN + "c,1.5,3", "parts.csv, row 6, column 'reliability': .* got 1.5"),
        (CLEAN + "c,99.5,3", "write 99.5%"),
        (CLEAN + "c,NaN,3", "expected a probability, got 'NaN'"),
        (CLEAN + "c,0.9,-3", "column 'cost': must not be negative"),
        (CLEAN + "c,0.9", "row 4, column 'cost': the value is missing"),
        (CLEAN + ",,1262.5", "if this row is a total"),
        (CLEAN + "#N/A,0.9,3", "spreadsheet error #N/A"),
        (CLEAN + "c,0.9,$3\nd,0.9,4 €", "mixes currencies"),
        (CLEAN + "c,0,9,3", "row 4: the row has 4 cells but the header has 3.*'0,9'"),
        ("option,reliability,cost,notes\nc,0,9,3,", "the row has 5 cells"),
        (CLEAN + '"c,0.9,3\n"d,0.9,3\n', "row 4: a quote"),
        (CLEAN + 'c,0.9,"3', "row 4: a quote"),
        (CLEAN.replace("cost", "cots"), "row 1: there is no column 'cost'; did you mean 'cots'"),
        (GERMAN.replace("cost", "Preis"), "the columns are 'option', 'reliability', 'Preis'"),
        ("option,cost,reliability,Cost\n", r"'cost' appears twice \(as columns 2 and 4\)"),
        ("\n,,\n", "the table is empty"),
        (b"PK\x03\x04...", "looks like a zip archive"),
        (b"\x00\x01\x02\xff\x00\x00", "not a text file"),
        (CLEAN.encode() + b"\xe9,0.9,3", "line 4: the text is not UTF-8"),
        ("option,reliability,cost\nнасос,0.9,3".encode("cp1251"), "line 2.*save the file as UTF-8"),
    ],
)
def test_errors_name_place_and_cause(save, text, message):
    with pytest.raises(InputError, match=message):
        parts(save(text))


def test_western_text_is_not_taken_for_another_code_page(save):
    text = "Größe, créée, m³/h, 20°C, São João, «été», Ø½”, ·····"
    assert read_text(save(text.encode("cp1252"))) == text


@pytest.mark.parametrize("heading", ["wieght", "Weights", "Wieght (kg)"])
def test_a_misspelt_optional_column_is_not_ignored(save, heading):
    with pytest.raises(InputError, match="did you mean 'weight'"):
        parts(save(f"option,reliability,cost,{heading}\na,0.9,1,2"), ["weight"])


def test_extra_columns(save):
    text = "option,Cost (EUR),Height,Power-Use,code,gap,drift\na,1,2,3.5,x,1,1\nb,1,2,0,4,,-1"
    table = read_table(save(text), "options", ["option", "cost (eur)"], ["weight"])
    assert list(account_for(table, totals=True).amounts) == ["height", "power_use"]
    assert [row.number("power_use") for row in table] == [3.5, 0]
    assert [row.has("gap") for row in table] == [True, False]
    assert (table.where, len(table), table.has("weight")) == ("parts.csv", 2, False)


def test_what_is_not_a_table(tmp_path, save):
    (tmp_path / "folder.csv").mkdir()
    for source, message in [
        (tmp_path / "absent.csv", "no such file"),
        (tmp_path / "folder.csv", "a folder"),
        (save("", "old.xls"), "save it as a .csv"),
        ("nul\0.csv", "cannot read"),
        ({"option": ["a"]}, "expected a list of rows"),
        ([["a", 0.9, 1]], "options, row 1: expected a mapping"),
    ]:
        with pytest.raises(InputError, match=message):
            parts(source)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_rather_than_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    with pytest.raises(InputError, match="not a regular file"):
        parts(tmp_path / "pipe.csv")


def test_limits(save):
    huge = save("")
    os.truncate(huge, MAX_FILE_BYTES + 1)
    with pytest.raises(LimitError, match="128 MiB"):
        parts(huge)
    with pytest.raises(LimitError, match="columns"):
        parts(save(CLEAN + "," * limits.MAX_COLUMNS))
    with pytest.raises(LimitError, match="a cell is past"):
        parts(save(CLEAN + "x" * 200_000))
    with pytest.raises(LimitError, match="rows"):
        parts([{}] * (limits.MAX_ROWS + 1))


def test_inline_rows_and_dataclasses():
    @dataclass
    class Option:
        option: object
        reliability: object
        cost: object
        colour: object = None

    rows = [{"Option": "Pümpe é", "cost": 1250, "reliability": "99.5%"}, Option(2, 0.9, 12.5)]
    assert parts(rows) == PARTS
    assert parts([]) == []


def test_inline_keys_are_never_ignored():
    good = {"option": "a", "reliability": 0.9, "cost": 1}
    table = read_table([good | {"Mass": 2}], "options", COLUMNS, open_columns=True)
    assert list(account_for(table, totals=True).amounts) == ["mass"]
    for rows, is_open, message in [
        ([good, good | {"cots": 2}], False, "row 2: unknown key 'cots'; did you mean 'cost'"),
        ([good | {"mass": 2}, good], True, "unknown key 'mass'.*row 2, column 'mass'"),
        ([good | {"maker": "x"}], True, "unknown key 'maker'"),
        ([good | {"wieght": 2}], True, "did you mean 'weight'"),
        ([good | {"Cost": 2}], True, "name the same column"),
        ([good | {1: 2}], True, "as key, got 1"),
        ([{"option": "a", "cost": 1}], False, "options: there is no column 'reliability'"),
    ]:
        with pytest.raises(InputError, match=message):
            parts(rows, ["weight"], open_columns=is_open)


def test_data_frames():
    frame = pd.DataFrame([PARTS[0], (None, np.nan, np.nan), PARTS[1]], columns=COLUMNS)
    assert parts(frame) == parts(frame.set_index("option")) == PARTS
    assert parts(frame.convert_dtypes()) == PARTS
    frame.loc[2, "cost"] = np.nan
    with pytest.raises(InputError, match="options, row 3, column 'cost': the value is missing"):
        parts(frame)


def test_cell_readers():
    assert row_of("a, b;c | d").names("x") == ["a", "b", "c", "d"]
    assert row_of([1, "a,b"]).names("x") == ["1", "a,b"]
    assert row_of(7).names("x") == ["7"]
    assert row_of("3.0").integer("x") == 3
    flags = ["TRUE", "no", 1, np.False_]
    assert [row_of(value).flag("x") for value in flags] == [True, False, True, False]
    assert (row_of(" ").raw("x"), row_of(0).raw("x"), row_of(0).raw("y")) == (None, 0, None)
    assert str(row_of(1).error("x", "why")) == "options, row 1, column 'x': why"


@pytest.mark.parametrize(
    ("reader", "value", "options", "message"),
    [
        ("integer", 2.5, {}, "whole number"),
        ("integer", 0, {"minimum": 1}, "at least 1"),
        ("integer", 2**60 + 1, {}, "too large"),
        ("number", 0, {"positive": True}, "must be positive"),
        ("flag", "maybe", {}, "true or false"),
        ("flag", 2, {}, "true or false"),
        ("name", 1.5, {}, "expected a name"),
        ("name", ["a"], {}, "expected a name"),
    ],
)
def test_cell_readers_refuse(reader, value, options, message):
    with pytest.raises(InputError, match=message):
        getattr(row_of(value), reader)("x", **options)


def test_lone_values():
    assert parse_probability("99.5%", "goal") == 0.995
    assert parse_probability("99,999 %", "goal") == 0.99999
    assert parse_probability("1,000", "goal") == 1
    values = ["1.250", "1'250.5", "1,25,000", "−2,5e3", Decimal("0.1"), np.int8(3)]
    assert [parse_number(value, "x") for value in values] == [1.25, 1250.5, 125000, -2500, 0.1, 3]


@pytest.mark.parametrize(
    "value",
    [True, np.True_, None, float("nan"), 10**400, "1e999", "1,250", "1_0", "1.2.3", "1 2", ".", ""],
)
def test_lone_values_refused(value):
    with pytest.raises(InputError, match=r"^limits\.cost: "):
        parse_number(value, "limits.cost")


def test_a_second_load_does_not_work_the_headings_out_again(monkeypatch):
    def load():
        rows = [{"name": "a", "Cost (USD)": 1, "mass": 2}]
        return read_table(rows, "parts", ["name", "cost"], ["weight"], open_columns=True)

    load()
    for name in ("readings", "_resembles"):
        monkeypatch.setattr(f"grapopt._read.tables.headers.{name}", None)
    assert load().unit("cost") == "USD"
