"""Seeded properties: what is written is read back, and any bytes give a result or our own error."""

import contextlib
import csv
import io
import random
import zipfile
from fractions import Fraction

import networkx as nx
import pytest

from grapopt._common.values import parse_probability
from grapopt._read import account_for, read_table
from grapopt._read.sources import read_links
from grapopt.errors import GrapoptError, InputError

SPLINTERS = [
    *(bytes([byte]) for byte in b"\"',;\t|\r\n #%{}[]<>&=.-e019\x00\x81\xe9\xff"),
    *[b"\xef\xbb\xbf", b"\xff\xfe", b"sep=", b"from", b"1e999", b"9" * 5000, b"&#xD800;", b"1,250"],
]
TABLE = 'from,to,name,directed,reliability,km\ns,"é",a,true,99.5%,"1,250"\né,t,b,no,0.9,2.5\n'


def mutated(data, generator):
    data = bytearray(data)
    for _ in range(generator.randint(1, 4)):
        start = generator.randrange(len(data) + 1)
        new = generator.choice([b"", generator.randbytes(2), *generator.sample(SPLINTERS, 4)])
        data[start : start + generator.choice([0, 0, 1, 1, 3, 20])] = new
    return bytes(data)


def is_readable(source):
    """Read every cell in every way. Any exception but our own fails the test."""
    try:
        table = read_links(source)
    except GrapoptError:
        return False
    account_for(table, totals=True)
    for row in table:
        numbers = (row.number, row.amount, row.hours, row.rate, row.probability, row.integer)
        for read in (row.name, row.names, row.flag, *numbers):
            for column in ("from", "name", "directed", "reliability", "km"):
                with contextlib.suppress(InputError):
                    read(column)
    return True


def sample(name):
    graph = nx.MultiDiGraph([("s", "t", {"reliability": 0.9, "name": "a"}), ("t", "s", {})])
    return {
        "net.csv": TABLE.encode(),
        "net.tsv": TABLE.replace(",", "\t").encode("utf-16"),
        "net.txt": b'# links\nfrom to reliability\na "b c" 0.9\nb d 1\n',
        "net.edges": b"a b {'reliability': 0.9}\nb c {}\nc d # last\n",
        "net.gml": "\n".join(nx.generate_gml(graph)).encode(),
        "net.graphml": "\n".join(nx.generate_graphml(graph)).encode(),
    }[name]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name", ["net.csv", "net.tsv", "net.txt", "net.edges", "net.gml", "net.graphml"]
)
def test_damaged_text_files(tmp_path, name):
    generator, data, path = random.Random(name), sample(name), tmp_path / name
    outcomes = set()
    for attempt in range(500):
        path.write_bytes(mutated(data, generator) if attempt % 10 else generator.randbytes(attempt))
        outcomes.add(is_readable(path))
    assert outcomes == {True, False}


def test_damaged_workbooks(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [*csv.reader(io.StringIO(TABLE)), [1, 2, "=A1", True, 0.5]]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    generator, path = random.Random(1), tmp_path / "net.xlsx"
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    outcomes = set()
    for attempt in range(120):
        victim = generator.choice([*entries, *["xl/worksheets/sheet1.xml"] * 9])
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in entries.items():
                content = mutated(data, generator) if name == victim else data
                archive.writestr(zipfile.ZipInfo(name), content)
        if attempt % 4 == 0:
            path.write_bytes(mutated(path.read_bytes(), generator))
        outcomes.add(is_readable(path))
    assert outcomes == {True, False}


def test_odd_inline_values():
    deep = []
    for _ in range(5000):
        deep = [deep]
    values = [None, True, 1j, b"a", "\ud800", 10**5000, float("nan"), {1: 2}, {1, "a"}, deep, ()]
    assert all(is_readable([{"from": value, "to": 1, "directed": value}]) for value in values)
    assert not any(is_readable([value]) for value in values)


def test_numbers_in_any_locale_are_read_back_or_called_ambiguous(tmp_path):
    generator, path = random.Random(1), tmp_path / "parts.csv"
    locales = [
        (",", ".", ","),
        ("\t", ".", ","),
        (";", ",", "."),
        ("\t", ",", "."),
        (";", ".", "'"),
    ]
    refused = 0
    for _ in range(600):
        separator, mark, group = generator.choice(locales)
        signs = str.maketrans({".": mark, ",": generator.choice([group, "", "\u00a0"])})
        places = generator.randrange(5)
        costs = [round(10 ** generator.uniform(-1, 7), places) for _ in range(3)]
        rows = [[f"é {cost}", f"{cost:,.{places}f}".translate(signs)] for cost in costs]
        encoding = generator.choice(["utf-8-sig", "utf-16", "cp1252"])
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator).writerows([["option", "cost"], *rows])
        table = read_table(path, "options", ["option", "cost"])
        try:
            assert [row.number("cost") for row in table] == costs
        except InputError as error:
            assert "is ambiguous" in str(error)
            refused += 1
    assert 0 < refused < 60


def test_percentages_are_rounded_once():
    for thousandths in range(0, 100_001, 37):
        text = f"{thousandths // 1000}.{thousandths % 1000:03}%"
        assert parse_probability(text, "goal") == float(Fraction(thousandths, 100_000))
