"""The tables of subsystems and causes, as spreadsheets keep them."""

import csv
import io

import openpyxl
import pytest

import grapopt

SYSTEM = grapopt.Series(["pumps", "fans"])
GOAL = {"minimize": "cost", "reliability": 0.9}
OPTIONS = [
    {"subsystem": name, "option": option, "mtbf": 9e4, "mttr": 9, "Capacity (kW)": 600, "cost": 1}
    for name in SYSTEM.components
    for option in ("small", "large")
]
SUBSYSTEMS = [
    {"name": "pumps", "demand": 1200, "beta": 0.05},
    {"name": "fans", "needed": 2, "strategy": "cold", "switch": 0.99},
]
CAUSES = [
    {"name": "frost", "probability": 0.02, "affects": {"pumps": 0.3, "fans": {"small": 0.5}}},
    {"name": "dust", "probability": 0.01, "affects": {"fans": 0.4}},
]


def with_subsystems(source):
    options = [{key: row[key] for key in row if key != "mttr"} for row in OPTIONS]
    return grapopt.RedundancyProblem(SYSTEM, options, GOAL, mission_time=1000, subsystems=source)


def with_causes(source):
    return grapopt.MultistateProblem(SYSTEM, OPTIONS, 500, GOAL, causes=source)


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    def save(text):
        path = tmp_path / f"table.{request.param}"
        if request.param == "csv":
            path.write_text(text, "utf-8")
            return path
        book = openpyxl.Workbook()
        book.active.append(["name", "remark"])
        sheet = book.create_sheet("My rules")
        for row in csv.reader(io.StringIO(text)):
            sheet.append([_typed(cell) for cell in row])
        book.save(path)
        return f"{path}#My rules"

    return save


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def assert_notes(problem, word):
    notes = grapopt.check(problem).notes
    assert [word in note for note in notes] == ([True] if word else []), notes


HEAD = "name,needed,demand,beta,strategy,switch"
ROWS = "pumps,,1200,0.05,,\nfans,2,,,cold,0.99\n"


@pytest.mark.parametrize(
    ("text", "word"),
    [
        (f"{HEAD}\n{ROWS}", None),
        (f"Plant rules\n\n{HEAD}\n,,,,,\n{ROWS}\n", None),
        (
            "Subsystem,Required,Demand (kW),Beta factor (%),Strategy,Switch [%]\n"
            "pumps,-,1200,5,Active,-\nfans,2,-,-,Cold standby,99\n",
            None,
        ),
        (f"{HEAD}\n,,kW,%,,%\npumps,,1200,5,,\nfans,2,,,cold,99\n", None),
        (f"{HEAD}\n{ROWS}Total,2,1200,,,\n", "left out as totals"),
        (f"{HEAD}\n{ROWS}Grand total:,,,,,\n", "left out as totals"),
        (f"{HEAD}\n{ROWS},Total,1200,,,\n", "left out as totals"),
        (f"{HEAD},Remarks\npumps,,1200,5%,,,new\nfans,2,,,cold,99%\n", None),
        (f"{HEAD},Test interval\npumps,,1200,5%,,,720\nfans,2,,,cold,99%\n", "'Test interval'"),
        (f"{HEAD},Floor\npumps,,1200,5%,,,2\nfans,2,,,cold,99%\n", "'Floor'"),
    ],
)
def test_subsystems(saved, text, word):
    problem = with_subsystems(saved(text))
    assert problem == with_subsystems(SUBSYSTEMS)
    assert_notes(problem, word)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,Demand (MW)\npumps,1.2\n", "give both in one unit"),
        ("name,neded\npumps,2\n", "did you mean 'needed'"),
        ("name,Switch (%)\npumps,0.99\n", "looks like a fraction"),
        ("name,needed\npumps,2\n,3\n", "row 3, column 'name'"),
    ],
)
def test_subsystems_that_are_refused(saved, text, words):
    with pytest.raises(grapopt.InputError, match=words):
        with_subsystems(saved(text))


def test_a_subsystem_may_be_called_total(saved):
    options = [{"subsystem": "Total", "option": "a", "reliability": 0.9, "cost": 1}]
    problem = grapopt.RedundancyProblem(
        grapopt.Series(["Total"]), options, GOAL, subsystems=saved("name,needed\nTotal,2\n")
    )
    assert grapopt.check(problem).subsystems[0]["needed"] == 2


HEADER = "name,probability,subsystem,option,hit"
HITS = "frost,0.02,pumps,,0.3\nfrost,0.02,fans,small,0.5\ndust,0.01,fans,,0.4\n"


@pytest.mark.parametrize(
    ("text", "word"),
    [
        (f"{HEADER}\n{HITS}", None),
        (
            "Hazards\n\nCause,Probability (%),Subsystem,Option,Hit [%]\n"
            "frost,2,pumps,-,30\n,,fans,small,50\n\ndust,1,fans,-,40\n",
            None,
        ),
        (f"{HEADER}\n,%,,,%\nfrost,2,pumps,,30\n,,fans,small,50\ndust,1,fans,,40\n", None),
        (f"{HEADER}\nfrost,2%,,,\n,,pumps,,0.3\n,,fans,small,0.5\ndust,1%,,,\n,,fans,,0.4\n", None),
        (f"{HEADER}\n{HITS}Total,0.03,,,\n", "left out as totals"),
        (f"{HEADER}\n{HITS}Total,0.05,,,1.2\n", "left out as totals"),
        (f"{HEADER},Source\n{HITS[:-1]},log\n", None),
        (f"{HEADER},Repair time\n{HITS[:-1]},8\n", "'Repair time'"),
    ],
)
def test_causes(saved, text, word):
    problem = with_causes(saved(text))
    assert problem == with_causes(CAUSES)
    assert_notes(problem, word)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEADER}\nfrost,0.02,,,\n", "give either `affects`"),
        ("name,Probability (per year),subsystem,hit\nfrost,0.1,fans,1\n", "per year"),
    ],
)
def test_causes_that_are_refused(saved, text, words):
    with pytest.raises(grapopt.InputError, match=words):
        with_causes(saved(text))


def test_a_cause_under_two_spellings_is_noted(saved):
    assert_notes(with_causes(saved(f"{HEADER}\n{HITS}Dust,0.01,pumps,,1\n")), "'dust' and 'Dust'")
