"""The HTML report."""

import dataclasses
import math
import re
import subprocess
import sys
from html.parser import HTMLParser

import pytest

import grapopt
from grapopt import InputError, write_report
from grapopt._present.report.curve import cost_curve
from grapopt._present.risk_words import nines, percent, risk
from output_cases import EXAMPLES, RISKY, solved


class Page(HTMLParser):
    """The tags, attributes and text of a report."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], {}
        self.source = path.read_text("utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        if ("class", "long") in attributes:
            return  # Its text counts as that of its cell.
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if data.strip():
            self.texts.setdefault(self.tags[-1], []).append(data)


def report(tmp_path, problem, result, **options):
    write_report(problem, result, tmp_path / "r.html", **options)
    return Page(tmp_path / "r.html")


def series(options, goal, resource="cost", **rules):
    """Each option is a subsystem, a chance of failure and a price."""
    rows = [
        {"subsystem": name, "option": f"at {price}", "unreliability": fails, resource: price}
        for name, fails, price in options
    ]
    system = grapopt.Series([*dict.fromkeys(name for name, *_ in options)])
    problem = grapopt.RedundancyProblem(system, rows, goal, **rules)
    return problem, grapopt.solve(problem)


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
    assert page.texts["h2"] == [
        "What to buy",
        "System",
        "What drives the remaining risk",
        "What more money would buy",
        *["Lifetime"] * has_lifetime,
        "Subsystems",
        "The model as it was read",
    ]
    assert page.tags.count("svg") == 2 + has_lifetime
    assert "Left out" not in page.source
    assert {drawn, "this design", *problem.system.components} <= set(page.texts["text"])
    assert page.texts["strong"] == result.summary().splitlines()[:1]
    ids = [value for key, value in page.attributes if key == "id"]
    assert len(ids) == len(set(ids))
    targets = re.findall(r'(?:href="|src="|url\()([^")]*)', page.source)
    assert targets
    assert set(targets) <= {f"#{each}" for each in ids}
    assert "://" not in page.source


def test_it_opens_with_the_decision_in_the_users_units(tmp_path):
    problem, result = solved("data-centre")
    headline, outcome, *_ = report(tmp_path, problem, result, time_limit=0).texts["p"][1:]
    assert headline == "Buy 20 parts, for a total cost of 2,279."
    assert f"is then {result.unreliability * 525_600:.3g} minutes" in outcome
    assert "The target allows 5.26 minutes" in outcome


def test_an_upgrade_is_shown_before_and_after(tmp_path):
    network = grapopt.Network([("s", "t", "main")], "s", "t", availability=0.99)
    options = [{"subsystem": "main", "option": "new", "availability": 0.9, "cost": "$1200"}]
    goal = {"maximize": "availability"}
    problem = grapopt.RedundancyProblem(
        network, options, goal, limits={"cost": 1500}, existing="keep"
    )
    page = report(tmp_path, problem, grapopt.solve(problem))
    assert "Buy 1 part, for a total cost of $1,200." in page.texts["p"]
    assert "is then 8.76 hours, against 3.65 days before the upgrade" in page.source
    assert "3 nines; before, 0.99" in page.source
    # The next part lies beyond the budget.
    assert (
        "by $1,200 would bring the downtime a year from 8.76 hours to 52.6 minutes" in page.source
    )
    assert "Over the limit. main: add 1 × new" in page.texts["td"]


def test_a_multistate_page_has_its_demand_and_causes(tmp_path):
    page = report(tmp_path, *solved("power_station"))
    assert {"Demand", "Common causes", "Assumptions"} <= set(page.texts["h3"])
    assert {"frost (common cause)", "500"} <= set(page.texts["td"])
    assert "proved best" in page.texts["text"]


def test_the_shares_of_a_series_tell_its_subsystems_apart(tmp_path):
    problem, result = solved("safety-loop")
    page = report(tmp_path, problem, result, time_limit=0)
    shares = [(1 - row["reliability"]) / result.unreliability for row in result.subsystems.values()]
    widths = [float(width) / 100 for width in re.findall(r'<i style="width:([\d.]+)%', page.source)]
    assert widths[:3] == pytest.approx(sorted(shares, reverse=True), abs=1e-3)


@pytest.mark.parametrize(
    ("fails", "words"),
    [(1e-5, "5 nines"), (1.01e-5, "4.9 nines"), (0.1, "1 nine"), (0.3, ""), (0, "")],
)
def test_nines_are_never_rounded_up(fails, words):
    assert nines(fails) == words


def test_a_percentage_is_never_rounded_to_all_or_nothing():
    shares = [0, 1e-12, 0.004, 0.5, 0.996, 0.99999, math.nextafter(1, 0)]
    words = ["0%", "under 0.1%", "0.4%", "50%", "99.6%", "over 99.9%", "100%"]
    assert list(map(percent, shares)) == words


def test_the_command_takes_a_title_and_ends_with_the_status(tmp_path):
    document = grapopt.load(EXAMPLES / "data-centre.toml").to_dict()
    document["system"] |= {"error_factor": 3}
    grapopt.save(grapopt.from_dict(document), tmp_path / "hall.toml")
    command = [sys.executable, "-m", "grapopt", "solve", "hall.toml", "--title", "Hall B"]
    options = {"cwd": tmp_path, "text": True, "capture_output": True}
    assert "give --report" in subprocess.run(command, **options).stderr
    lines = subprocess.run(
        [*command, "--report", "r.html"], check=True, **options
    ).stdout.splitlines()
    assert lines[-1] == lines[0] == solved("data-centre")[1].summary().splitlines()[0]
    chance = next(line for line in lines if line.startswith("The chance of meeting the target"))
    page = Page(tmp_path / "r.html")
    assert page.texts["h1"] == ["Hall B"]
    assert "How sure the figure is" in page.texts["h2"]
    assert chance[:36] in page.source


def test_a_long_summary_ends_with_its_notes():
    result = dataclasses.replace(solved("water")[1], notes=["Mind this."])
    assert result.summary().splitlines()[-2:] == result.summary().splitlines()[:2]
    assert result.summary().endswith("Mind this.")
    assert solved("infeasible")[1].summary().count("Infeasible") == 1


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
    assert page.texts["h2"] == ["System", "What is in reach", "The model as it was read"]
    assert {"target", "proved best", "city booster"} <= set(page.texts["text"])


def test_a_partial_curve_says_so(tmp_path):
    assert "The curve is partial" in report(tmp_path, *solved("water"), time_limit=1e-9).source
    assert "more money" not in report(tmp_path, *solved("water"), time_limit=0).source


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


def test_the_next_step_is_the_one_that_gains_most_for_its_price(tmp_path):
    fixed = {"a": 0.999, "b": 0.9}
    options = [
        {"subsystem": name, "option": "spare", "reliability": 0.9, "cost": cost}
        for name, cost in (("a", 10), ("b", 15))
    ]
    goal = {"minimize": "cost", "reliability": 0.8}
    system = grapopt.Series(["a", "b"], reliability=fixed)
    problem = grapopt.RedundancyProblem(system, options, goal, existing="keep")
    page = report(tmp_path, problem, grapopt.solve(problem))
    assert "Buy nothing." in page.texts["p"]
    assert "by 15 would bring the chance of failure from 10.1% to 1 in 91" in page.source


def test_a_curve_that_meets_a_floor_says_so_and_leaves_its_end_out(tmp_path):
    page = report(tmp_path, *solved("sump"))
    assert "would give 1 in 1,690 at best." in page.source
    assert "40,000" not in page.texts["text"]


def test_a_network_upgrade_names_places_and_each_sinks_gain(tmp_path):
    links = [
        {"name": f"L{at}", "from": f"town {at}", "to": f"town {at + 1}", "availability": 0.999}
        for at in range(13)
    ]
    ring = {"name": "new", "from": "town 13", "to": "town 0"}
    demand = {f"town {at}": 1 for at in range(1, 14)}
    network = grapopt.Network([*links, ring], "town 0", sinks="all", demand=demand)
    options = [
        {"subsystem": name, "option": "cable", "availability": 0.999, "cost": 5}
        for name in ("new", "L0")
    ]
    goal = {"minimize": "cost", "downtime": "1 h"}
    compulsory = grapopt.RedundancyProblem(network, options, goal, existing="keep")
    assert "must buy a part for 'new'" in grapopt.check(compulsory).notes[0]
    problem = grapopt.from_dict(compulsory.to_dict() | {"counts": {"min_per_subsystem": 0}})
    assert grapopt.check(problem).notes == []
    page = report(tmp_path, problem, grapopt.solve(problem))
    assert "new (town 13 to town 0)" in page.texts["td"]
    assert "any one sink is cut off" in page.source
    before = sum(1 - 0.999**hops for hops in range(1, 14)) / 13 * 365
    assert f"against {before:.3g} days before" in page.source


def test_a_risk_is_not_rounded_to_certainty_or_to_another_sil():
    assert risk(0.9998, "reliability") == "over 99.9%"
    assert risk(0.00099996, "pfd_avg") == "0.00099996"
    assert risk(0.00100004, "pfd_avg") == "0.001"


def test_a_tiny_risk_before_an_upgrade_is_not_called_none(tmp_path):
    system = grapopt.Series(["a"], unreliability=1e-18)
    options = [{"subsystem": "a", "option": "new", "unreliability": 1e-9, "cost": 1}]
    goal = {"minimize": "cost", "unreliability": 1e-20}
    problem = grapopt.RedundancyProblem(system, options, goal, existing="keep")
    page = report(tmp_path, problem, grapopt.solve(problem), time_limit=0)
    assert "against under 1 in 1e+13 before" in page.source


@pytest.mark.parametrize("fails", [0.0, 0.001])
def test_a_sample_without_a_failure_gives_only_a_bound(fails, tmp_path):
    problem, result = solved("water")
    unseen = {"reliability": 1 - fails, "unreliability": fails}
    unseen |= {"interval": (0.999, 1.0), "confidence": 0.95}
    page = report(tmp_path, problem, dataclasses.replace(result, **unseen))
    assert "is then under 1 in 1,000." in page.source
    assert "The largest share" in page.source
    assert "next to nothing" not in page.source


def test_a_system_that_never_works_is_not_called_free_of_risk(tmp_path):
    hopeless = series([("a", 1, 1), ("b", 0.1, 2)], {"maximize": "reliability"}, limits={"cost": 9})
    assert "The system never works." in report(tmp_path, *hopeless, time_limit=0).texts["p"]


def test_a_budget_is_set_aside_however_small_the_risk(tmp_path):
    tiny = series([("a", 1e-6, 1)], {"maximize": "reliability"}, limits={"cost": 3})
    page = report(tmp_path, *tiny)
    assert "from 1 in 1e+18 to 1 in 1e+24" in page.source
    assert "Over the limit. a: add 1 × at 1" in page.texts["td"]


def test_a_step_says_if_it_misses_the_target_or_does_not_pay(tmp_path):
    options = [("a", 0.01004, 10), ("a", 0.00999, 11)]
    page = report(tmp_path, *series(options, {"minimize": "cost", "reliability": 0.99}))
    assert sum(cell.startswith("Misses the target.") for cell in page.texts["td"]) == 1
    page = report(tmp_path, *series([("a", 0.1, 10)], {"minimize": "cost", "failure_cost": 500}))
    assert "Does not pay. a: add 1 × at 10" in page.texts["td"]


@pytest.mark.parametrize("proved", [True, False])
def test_an_unproved_step_says_so(proved, tmp_path, monkeypatch):
    def tradeoff(*problem, **options):
        front = grapopt.tradeoff(*problem, **options)
        front["proved"] = proved
        return front

    monkeypatch.setattr("grapopt._present.report.curve.tradeoff", tradeoff)
    source = report(tmp_path, *solved("sump")).source
    assert ("Not proved best." not in source) == ("at best" in source) == proved


def test_a_dear_step_that_gains_much_is_no_floor(tmp_path):
    options = [("a", 0.1, 10), ("a", 0.08, 11), ("a", 0.0001, 100)]
    goal = {"minimize": "cost", "reliability": 0.89}
    page = report(tmp_path, *series(options, goal, counts={"max_per_subsystem": 1}))
    assert "at best" not in page.source
    assert "+90" in page.texts["span"]


@pytest.mark.parametrize(
    ("resource", "heading"),
    [("extra", "total extra"), ("subsystems", "total subsystems"), ("unit count", "total count")],
)
def test_a_resource_may_share_its_name_with_a_column(resource, heading, tmp_path):
    options = [(f"s{at}", 0.001, 3) for at in range(21)]
    page = report(tmp_path, *series(options, {"minimize": resource, "reliability": 0.9}, resource))
    assert page.texts["th"][:4] == ["option", "subsystems", "count", heading]
    assert page.texts["th"].count(heading) == 3
    assert page.texts["td"][:3] == ["at 3", "21", "21"]


def test_a_resource_named_like_a_column_of_the_curve_spares_the_page(tmp_path):
    case = series([("a", 0.1, 3)], {"minimize": "design", "reliability": 0.9}, "design")
    assert "so rename that resource" in report(tmp_path, *case).source


@pytest.mark.parametrize("method", ["auto", "ga"])
def test_the_method_that_was_used_is_not_advised(method, tmp_path):
    problem, result = solved("unknown")
    page = report(tmp_path, problem, dataclasses.replace(result, method=method), time_limit=0)
    assert ("use the method auto" in page.source) == (method != "auto")


def test_all_that_share_the_largest_risk_are_counted(tmp_path):
    case = series(
        [(f"s{at}", 0.001, 3) for at in range(21)], {"minimize": "cost", "reliability": 0.9}
    )
    assert "and 18 more: 4.8% each" in report(tmp_path, *case, time_limit=0).source


def test_a_bargain_either_way_stands_in_the_decision(tmp_path):
    system = grapopt.Series(["a", "b"], reliability={"a": 0.9999, "b": 0.9})
    options = [
        {"subsystem": name, "option": "spare", "reliability": 0.9, "cost": cost, "max": 1}
        for name, cost in (("a", 100), ("b", 104))
    ]
    goal = {"maximize": "reliability"}
    keys = {"existing": "keep", "limits": {"cost": 100}}
    problem = grapopt.RedundancyProblem(system, options, goal, **keys)
    top = report(tmp_path, problem, grapopt.solve(problem)).source.partition("<h2>")[0]
    assert "A design for 100 less is about as good" in top
    assert "Raising the cost by 4 (4%) would bring the chance of failure from 10% to 1 in 99" in top
