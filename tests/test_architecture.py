"""The layers on the architecture page are the ones that the includes and imports show."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
HEADERS = ROOT / "cpp" / "include" / "grapopt"
PACKAGE = ROOT / "python" / "grapopt"

# The only functions that may import from a higher layer.
CONVENIENCE_METHODS = {
    "grapopt.result.Result.summary",
    "grapopt.result.Result.bill_of_materials",
    "grapopt.result.Result.save",
    "grapopt.result.Result._repr_html_",
    "grapopt.result.Evaluation.summary",
    "grapopt.result.Evaluation._repr_html_",
    "grapopt.result.Uncertainty.summary",
}


def layers(heading):
    """Each name in the first column of the page's table, and its height from the bottom."""
    section = (ROOT / "docs" / "architecture.md").read_text().split(f"## {heading}\n")[1]
    rows = re.findall(r"^\| (`.*?) \|", section.split("\n## ")[0], re.M)
    return {
        name.rstrip("/"): height
        for height, row in enumerate(reversed(rows))
        for name in re.findall(r"`(.+?)`", row)
    }


@pytest.mark.parametrize("folder", sorted(p.name for p in HEADERS.iterdir() if p.is_dir()))
def test_includes_point_down(folder):
    height = layers("C++ layers")
    for header in (HEADERS / folder).rglob("*.hpp"):
        for target in re.findall(r'#include "grapopt/(\w+)/', header.read_text()):
            assert target == folder or height[target] < height[folder], header


def test_the_umbrella_header_reaches_every_header():
    reached, pending = set(), ["grapopt.hpp"]
    while pending:
        reached.add(name := pending.pop())
        pending += (
            set(re.findall(r'#include "grapopt/(.+)"', (HEADERS / name).read_text())) - reached
        )
    assert reached == {file.relative_to(HEADERS).as_posix() for file in HEADERS.rglob("*.hpp")}


def sources():
    """The text of each module, by its dotted path. A package is its `__init__`."""
    return {
        ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts): file.read_text("utf-8")
        for file in sorted([*PACKAGE.rglob("*.py"), PACKAGE / "_core.pyi"])
    }


def imported_names(node, scope, package):
    """The dotted names of all imports, those in functions and for type checkers too."""
    if isinstance(node, ast.ClassDef | ast.FunctionDef):
        scope = f"{scope}.{node.name}"
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        origin = resolve_name("." * node.level + (node.module or ""), package)
        yield from (f"{origin}.{alias.name}" for alias in node.names)
    elif scope not in CONVENIENCE_METHODS:
        for child in ast.iter_child_nodes(node):
            yield from imported_names(child, scope, package)


def import_graph(texts):
    """For each module, the modules that it names and the packages that it enters to reach them."""
    graph = {module: set() for module in texts}
    for module, text in texts.items():
        for name in imported_names(ast.parse(text), module, module.rpartition(".")[0]):
            parts = name.split(".")
            for length in range(len(parts), 0, -1):
                prefix = ".".join(parts[:length])
                is_entered = not module.startswith(f"{prefix}.")
                is_named = length == len(parts) or (
                    length == len(parts) - 1 and not {name, f"{name}.__init__"} & texts.keys()
                )
                if is_entered or is_named:
                    graph[module] |= {prefix, f"{prefix}.__init__"} & texts.keys()
    return graph


def upward_imports(graph):
    height = layers("Python layers")
    return [
        (module, target)
        for module, targets in graph.items()
        for target in sorted(targets)
        if height[target.split(".")[1]] > height[module.split(".")[1]]
    ]


def cycle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_the_page_places_every_module():
    assert layers("Python layers").keys() == {module.split(".")[1] for module in sources()}


def test_imports_point_down():
    assert upward_imports(import_graph(sources())) == []


def test_no_modules_import_each_other():
    assert cycle(import_graph(sources())) == []


@pytest.mark.parametrize(
    ("module", "addition", "check"),
    [
        ("result", "def f():\n from grapopt._present.html import notebook", upward_imports),
        ("result", "class Result:\n def f(self):\n  import grapopt.plot", upward_imports),
        ("systems._base", "def f():\n from .. import problems", upward_imports),
        ("_run.studies.journal", "import grapopt", upward_imports),
        ("_run.studies.journal", "from grapopt import solve", cycle),
        ("_present.summary", "def f():\n from grapopt._present import html", cycle),
        ("problems._goal", "if TYPE_CHECKING:\n from ._base import Problem", cycle),
        ("problems._goal", "def f():\n from grapopt.problems import Problem", cycle),
    ],
)
def test_a_wrong_import_is_caught(module, addition, check):
    texts = sources()
    texts[f"grapopt.{module}"] += addition
    assert check(import_graph(texts))
