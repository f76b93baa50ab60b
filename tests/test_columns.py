"""Reading a table by columns gives what reading it by rows does."""

import gc
import random

import pytest

import grapopt
from grapopt import InputError, Network
from grapopt._read import read_table

NAMES = ["a", "b c", "b  c", "b\tc", "a\nb", "é", "e\u0301", "#N/A", "#1", "", None, "1", "x\x1f"]
NAMES += [1, -3, 2**70, 1.0, 1.5, True, [1]]
CHANCES = [
    "0.5",
    "0.999",
    "1",
    "1.0",
    "1.000",
    "1e-5",
    "1.250e-3",
    "9e-0",
    "9.9e-00",
    "1e+1",
    "0,5",
]
CHANCES += ["50%", "-", "", None, "0.5\n0.5", "2", "nan", 0.5, -0.0, 0, 1, 2, True, float("nan")]


def outcome(read):
    try:
        return repr(read())
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("heading", ["p", "p (%)"])
def test_whole_columns_agree_with_their_rows(heading):
    rng = random.Random(1)
    for _ in range(3000):
        names, chances = rng.sample(NAMES, 2), rng.sample(CHANCES, 2)
        rows = [{"n": rng.choice(names), heading: rng.choice(chances), "k": 1} for _ in range(3)]
        table = read_table(rows, "t", ["k"], ["n", "p"])

        def by_rows(table=table):
            return [
                r.probability("p") if r.has("p") and not r.is_dash("p") else None for r in table
            ]

        assert outcome(lambda t=table: t.probabilities("p")) == outcome(by_rows)
        by_row = outcome(lambda t=table: [row.name("n") for row in t])
        assert outcome(lambda t=table: t.names("n")) == by_row


def test_the_earliest_row_at_fault_is_named():
    rows = [{"from": "a", "to": "b", "directed": "maybe"}, {"from": None, "to": "b"}]
    with pytest.raises(InputError, match="row 1, column 'directed'"):
        Network(rows, "a", "b")
    assert gc.isenabled()


def test_rows_that_are_alike_are_all_accounted_for():
    rows = [{"from": "a", "to": "b", "failure_rate": 0.1, "mtbf": 3}] * 3
    report = grapopt.check(Network(rows, "a", "b"))
    assert report.tables[0]["columns"][-1]["use"] == "overruled"
    assert report.notes[0].startswith("links, row 1 and 2 more: the failure_rate is used")
