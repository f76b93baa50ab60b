"""Mistakes in a problem file are explained with their line and their mend."""

import json
import tomllib
from pathlib import Path

import pytest

import grapopt
from grapopt._read.key_lines import key_lines

PROBLEM = """\
problem = "redundancy"
options = "parts.csv"
[system]
series = ["pump"]
[goal]
minimize = "cost"
reliability = 0.99
[limits]
cost = 5000
[counts]
max_per_subsystem = 4
"""


@pytest.fixture
def refusal(tmp_path):
    (tmp_path / "parts.csv").write_text("subsystem,option,reliability,cost\npump,a,0.9,3\n")

    def load(text, name="p.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        with pytest.raises(grapopt.InputError) as caught:
            grapopt.load(tmp_path / name)
        return str(caught.value).removeprefix(str(tmp_path / name))

    return load


def with_line(number, line):
    lines = PROBLEM.splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("number", "line", "cause", "mend"),
    [
        (7, "reliability = 99.5%", "percentage", 'reliability = "99.5%"'),
        (7, "reliability=99,5 %  # 5% more", "percentage", 'reliability="99.5%"'),
        (7, "reliability = { a = 9%, b = 8% }", "percentage", '{ a = "9%", b = "8%" }'),
        (7, "reliability = 99.5", "percentage", '"99.5%"'),
        (7, "reliability = 0,995", "decimal mark", "= 0.995"),
        (7, "reliability = .995", "digit", "= 0.995"),
        (7, "reliability: 0.995", "=", "reliability = 0.995"),
        (7, "reliability: 99%", "percentage", 'reliability = "99%"'),
        (7, "reliability = 0.9 // high", "comment", "#"),
        (7, "reliability = 0.9,", "comma", "= 0.9`"),
        (7, "reliability\xa0= 0.9", "space", "reliability = 0.9"),
        (7, "reliability =", "expected a number", "`reliability =`"),
        (7, 'minimize = "cost"', "already given", "keep one"),
        (8, "[goal]", "already given", "one heading"),
        (8, "[limits", "bracket", "[limits]"),
        (9, "cost = 12,500", "thousands", "cost = 12500"),
        (9, "cost = $500", "currency", "cost = 500"),
        (9, "cost = 420 kW", "unit", "cost = 420`"),
        (9, "floor area = 4", "quotes", '"floor area" = 4'),
        (2, r'options = "D:\Plant\parts.csv"', "backslash", '"D:/Plant/parts.csv"'),
        (2, r'options = "data\new.csv"', "backslash", '"data/new.csv"'),
        (2, r'options = "..\tables\book.xlsx#A"', "backslash", '"../tables/book.xlsx#A"'),
        (2, r"options = C:\data\parts.csv", "quotes", '"C:/data/parts.csv"'),
        (2, "options = “parts.csv”", "curly", '"parts.csv"'),
        (2, 'options = "parts.csv”', "curly", '"parts.csv"'),
        (4, "series = [\u2018a\u2019, „b“]", "curly", '["a", "b"]'),
        (2, "options = parts.csv", "quotes", '"parts.csv"'),
        (2, 'options = "parts.csv', "not closed", '"parts.csv"'),
        (4, "series = [main pump, valve]", "quotes", '["main pump", "valve"]'),
        (4, "blocks = series(a, b)", "quotes", '"series(a, b)"'),
        (4, "directed = True", "true and false", "directed = true"),
    ],
)
def test_toml(refusal, number, line, cause, mend):
    message = refusal(with_line(number, line))
    assert f"line {number}" in message
    assert cause in message
    assert mend in message


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('"reliability": 99%', '"reliability": "99%"'),
        ('"reliability": 99', '"99%"'),
        ('"reliability": 0.9,', "no comma"),
        ("'reliability': 0.9", "double quotes"),
        ("reliability: 0.9", '"reliability": 0.9'),
        ("“reliability”: 0.9", "curly"),
        ('"reliability": 0.9 // high', "no comments"),
        ('"sink": "b"', "twice"),
        (r'"nodes": "C:\Users\a.csv"', "C:/Users/a.csv"),
        ('"directed": False', "false"),
    ],
)
def test_json(refusal, line, words):
    text = f'{{"system": {{\n"links": [["a", "b"]], "source": "a", "sink": "b",\n{line}\n}}}}'
    message = refusal(text, "p.json")
    assert "line 3" in message
    assert words in message


@pytest.mark.parametrize(
    ("table", "line"),
    [
        (table, line)
        for table in ("system", "goal", "limits", "counts")
        for line in ('options = "parts.csv"', 'problem = "redundancy"', "mission_time = 100")
        if (table, line) != ("system", "mission_time = 100")  # A system takes that key too.
    ],
)
def test_a_top_level_key_below_a_table(refusal, table, line):
    text = PROBLEM.replace(f"{line}\n", "").replace(f"[{table}]", f"[{table}]\n{line}")
    message = refusal(text)
    assert f"line {text.splitlines().index(line) + 1}: " in message
    assert f"below [{table}]" in message
    assert "top of the file" in message


@pytest.mark.parametrize(
    ("line", "home"),
    [
        ('series = ["pump"]', "system"),
        ("max_per_subsystem = 4", "counts"),
        ('minimize = "cost"', "goal"),
    ],
)
@pytest.mark.parametrize("after", ['"parts.csv"', "[limits]"])
def test_a_key_in_another_table(refusal, line, home, after):
    text = PROBLEM.replace(f"{line}\n", "").replace(after, f"{after}\n{line}")
    assert f"move it under [{home}]" in refusal(text)


def test_a_key_below_rows_and_a_bad_row(refusal):
    row = '[[options]]\nsubsystem = "pump"\noption = "{}"\nfailure_rate = {}\ncost = 1\n'
    head = PROBLEM.replace('options = "parts.csv"\n', "")
    text = head + row.format("a", 0.1) + row.format("b", 0.2) + "mission_time = 5"
    assert "line 21: the key 'mission_time' stands below [[options]]" in refusal(text)
    text = "mission_time = 5\n" + head + row.format("a", 0.1) + row.format("b", -1)
    assert "line 20: options, row 2" in refusal(text)


def test_an_error_in_a_table_file_has_no_line_of_the_problem(refusal, tmp_path):
    (tmp_path / "options.csv").write_text("subsystem,option,reliability,cost\npump,a,90,3\n")
    message = refusal(PROBLEM.replace("parts.csv", "options.csv"))
    assert message.startswith(": options.csv, row 2")
    assert message.endswith("write 90%")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("net.csv", "from,to\na,b", "a table"),
        ("Parts.TSV", "subsystem\toption", "a table"),
        ("book.xlsx", "PK\x03\x04", "a table"),
        ("net.graphml", "<graphml/>", 'links = "net.graphml"'),
        ("net.gml", "graph [ ]", "a network"),
        ("net.edges", "a b", "a network"),
        ("p.toml", "from;to\na;b", "a table"),
        ("p.json", '<?xml version="1.0"?>', "a graph file"),
        ("p.txt", "[system]\nreliability = 9%", "percentage"),
    ],
)
def test_data_in_place_of_a_problem(refusal, name, text, words):
    assert words in refusal(text, name)


def paths_of(value, path=()):
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    return {each for key, item in items for each in {(*path, key), *paths_of(item, (*path, key))}}


@pytest.mark.parametrize("file", sorted((Path(__file__).parents[1] / "examples").glob("*.toml")))
def test_every_key_gets_a_line(file):
    text = file.read_text() + '\n[[x."y z"]]\nw = """a\n[b]"""\n[[x."y z"]]\nv.u = [[1.5], {}, ]\n'
    document = tomllib.loads(text)
    for written in (text, json.dumps(document, indent=1)):
        found = {path[: n + 1] for path, _ in key_lines(written) for n in range(len(path))}
        assert found == paths_of(document)


@pytest.mark.parametrize(
    ("key", "value"), [("mission_time", "5 years"), ("mttr", "2d"), ("failure_rate", "250 FIT")]
)
def test_the_mend_keeps_a_unit_that_is_converted(tmp_path, key, value):
    (tmp_path / "s.toml").write_text(f'[system]\nseries = ["a"]\n{key} = {value}  # x\n')
    with pytest.raises(grapopt.InputError, match=f'write `{key} = "{value}"`'):
        grapopt.load(tmp_path / "s.toml")
