"""Drawings of systems, and plots of designs."""

import itertools
import math
import random

import networkx as nx
import pytest
from matplotlib.figure import Figure

import grapopt
from grapopt import InputError, plot
from grapopt.plot._block_layout import MAX_BOXES
from grapopt.plot._system import Schematic
from output_cases import EXAMPLES, solved


@pytest.fixture
def ax():
    return Figure().add_subplot()


def overlaps(drawing):
    return [
        (a.name, b.name)
        for a, b in itertools.combinations(drawing.boxes, 2)
        if 2 * abs(a.x - b.x) < a.width + b.width and 2 * abs(a.y - b.y) < a.height + b.height
    ]


def random_block(rng, depth):
    if not depth or rng.random() < 0.2:
        return f"part {rng.randrange(12)}"
    parts = [random_block(rng, depth - 1) for _ in range(rng.randint(1, 4))]
    return grapopt.k_out_of_n(rng.randint(1, len(parts)), *parts)


@pytest.mark.parametrize("seed", range(9))
def test_blocks_are_all_drawn_and_apart(seed):
    system = grapopt.Blocks(random_block(random.Random(seed), 3))
    drawing = Schematic(system, None).drawing
    assert {box.name for box in drawing.boxes if not box.rounded} == set(system.components)
    assert overlaps(drawing) == []


@pytest.mark.parametrize("seed", range(9))
def test_a_network_runs_from_source_to_sink(seed):
    rng = random.Random(seed)
    links = [
        {"from": rng.randrange(6), "to": rng.randrange(6), "directed": rng.random() < 0.4}
        for _ in range(rng.randint(1, 10))
    ]
    fails = ("links", "nodes", "both")[seed % 3]
    system = grapopt.Network(links, 0, 5, nodes=range(6), fails=fails)
    drawing = Schematic(system, None).drawing
    across = sorted((box for box in drawing.boxes if box.rounded), key=lambda box: box.x)
    assert (across[0].name, across[-1].name) == ("0", "5")
    assert {box.name for box in drawing.boxes} == {*system.nodes, *system.components}
    assert len(drawing.arrows) == sum(link["directed"] for link in links)
    assert len({frozenset(wire) for wire in drawing.wires}) == len(links)
    assert overlaps(drawing) == []


def test_many_parallel_links_stay_apart():
    assert overlaps(Schematic(grapopt.Network([("s", "t")] * 15, "s", "t"), None).drawing) == []


def test_a_swap_leads_from_its_spare_to_its_target():
    problem, result = solved("airliner")
    drawing = Schematic(problem, result).drawing
    boxes = {box.name: (box.x, box.y) for box in drawing.boxes}
    assert len(drawing.swaps) == 3
    for swap, curve in zip(result.design["swaps"], drawing.swaps, strict=True):
        assert math.dist(curve[0], boxes[swap["spare"]]) < math.dist(
            curve[0], boxes[swap["target"]]
        )


def test_large_systems_are_cut_down(ax):
    block = grapopt.parallel("a", "b")
    for _ in range(40):
        block = grapopt.series(grapopt.parallel(block, block), "c")
    for system in (grapopt.Blocks(block), grapopt.Series(range(5000))):
        boxes = Schematic(system, None).drawing.boxes
        assert len(boxes) <= MAX_BOXES
        assert any("not drawn" in box.lines[-1] for box in boxes)
    grid = grapopt.Network(nx.grid_2d_graph(12, 12).to_directed(), (0, 0), (11, 11))
    assert plot.system(grid, ax=ax) is ax
    assert len(ax.collections[0].get_segments()) == len(grid.links)


def test_tradeoff_marks_the_design_and_the_target(ax):
    problem, result = solved("water")
    front = grapopt.tradeoff(problem, points=5)
    lines = {line.get_label(): line for line in plot.tradeoff(front, result, ax=ax).lines}
    assert lines["this design"].get_xydata().tolist() == [[421, result.unreliability]]
    assert lines["target"].get_ydata()[0] == pytest.approx(0.001)
    assert lines["proved best"].get_xdata().tolist() == front["cost"].tolist()
    assert ax.yaxis_inverted()
    assert ax.yaxis.get_major_formatter()(0.002) == "0.998"


def test_importance_ranks_the_bars(ax):
    problem, result = solved("water")
    table = grapopt.importance(problem, design=result)
    plot.importance(result, top=3, ax=ax)
    best = table.nlargest(3, "birnbaum")
    assert [label.get_text() for label in ax.get_yticklabels()] == best["component"].tolist()
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(best["birnbaum"].tolist())


def test_lifetime_follows_the_distribution(ax):
    system = grapopt.Series(["a", "b"], lifetime={"distribution": "exponential", "rate": 0.01})
    times, values = plot.lifetime(system, ax=ax).lines[0].get_data()
    assert list(values) == pytest.approx([math.exp(-0.02 * time) for time in times])


def test_bad_arguments_are_refused(ax):
    problem, result = solved("water")
    cooling = grapopt.load(EXAMPLES / "cooling.toml")
    for draw, arguments, message in [
        (plot.system, (cooling, result), "plain system"),
        (plot.system, solved("infeasible"), "has none"),
        (plot.tradeoff, (result,), "table of `grapopt.tradeoff`"),
        (plot.importance, (result, "criticality"), "no criticality"),
        (plot.importance, (grapopt.importance(cooling, [1, 2]),), "several times"),
        (plot.lifetime, (problem, result), "mission_time"),
    ]:
        with pytest.raises(InputError, match=message):
            draw(*arguments, ax=ax)
