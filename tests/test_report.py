"""The HTML report."""

import dataclasses
import re
from html.parser import HTMLParser

import pytest

import grapopt
from grapopt import InputError, write_report
from grapopt._present.report.curve import cost_curve
from output_cases import RISKY, solved


class Page(HTMLParser):
    """The tags, attributes and text of a report."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], {}
        self.source = path.read_text("utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if data.strip():
            self.texts.setdefault(self.tags[-1], []).append(data)


def report(tmp_path, problem, result, **options):
    write_report(problem, result, tmp_path / "r.html", **options)
    return Page(tmp_path / "r.html")


@pytest.mark.parametrize(
    ("name", "drawn", "has_lifetime"),
    [
        ("water", "4 × inline", False),
        ("lev4-0.9", "Availability", False),
        ("airliner", "spare for main_supply", True),
        ("rrap-bridge", "mission time, 1000", True),
    ],
)
def test_the_page_is_whole_and_self_contained(name, drawn, has_lifetime, tmp_path):
    problem, result = solved(name)
    page = report(tmp_path, problem, result, time_limit=float("inf"))
    charts = [f"Cost and {result.measure}", "Importance", *["Lifetime"] * has_lifetime]
    assert page.texts["h2"] == ["System", "Bill of materials", *charts, "Subsystems"]
    assert page.tags.count("svg") == 1 + len(charts)
    assert {drawn, "this design", *problem.system.components} <= set(page.texts["text"])
    assert page.texts["strong"] == result.summary().splitlines()[:1]
    ids = [value for key, value in page.attributes if key == "id"]
    assert len(ids) == len(set(ids))
    targets = re.findall(r'(?:href="|src="|url\()([^")]*)', page.source)
    assert targets
    assert set(targets) <= {f"#{each}" for each in ids}
    assert "://" not in page.source


def test_names_stay_text(tmp_path):
    page = report(tmp_path, *solved("risky"), title="</title><script>")
    assert "script" not in page.tags
    assert page.texts["h1"] == ["</title><script>"]
    shown = {name.replace("\x1b", r"\x1b") for name in RISKY}
    assert shown <= set(page.texts["text"]) & set(page.texts["td"])


@pytest.mark.parametrize("status", ["infeasible", "unknown"])
def test_a_page_without_a_design_shows_what_is_in_reach(status, tmp_path):
    page = report(tmp_path, *solved(status))
    assert page.texts["strong"][0].startswith(status.capitalize())
    assert page.texts["h2"] == ["System", "Cost and reliability"]
    assert {"target", "proved best", "city booster"} <= set(page.texts["text"])


def test_a_partial_curve_says_so(tmp_path):
    assert "The curve is partial" in report(tmp_path, *solved("water"), time_limit=1e-9).source
    assert "Cost and" not in report(tmp_path, *solved("water"), time_limit=0).source


def test_a_continuous_curve_rises_through_the_design():
    problem, result = solved("rrap-bridge")
    front = cost_curve(problem, result, float("inf"))
    shares = front["cost"] / problem.limits["cost"]
    assert shares.tolist() == pytest.approx([0.5, 0.7, 0.85, 1, 1.15, 1.3, 1.5])
    assert front["reliability"].is_monotonic_increasing
    assert problem == grapopt.benchmarks.load("rrap-bridge")


def test_a_result_of_another_problem_is_refused(tmp_path):
    problem, result = solved("water")
    edited = result.design | {"cross main": {"PVC": 2}}
    for other, message in [
        (solved("airliner")[1], "kind"),
        (solved("infeasible")[1], "limits"),
        (dataclasses.replace(result, design=edited), "parts"),
        (result.design, "expected what `solve` returned"),
    ]:
        with pytest.raises(InputError, match=message):
            report(tmp_path, problem, other)
    assert not list(tmp_path.iterdir())
