"""Runs the examples of the README and the manual, and checks what they are said to print."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

import grapopt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.S)


def without_timings(text):
    text = re.sub(r"[\d,]+ evaluations in|in [\d.e+-]+ s| [\d.e+-]+ s$", "", text, flags=re.M)
    return [line.rstrip() for line in text.strip().splitlines()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page(page, tmp_path, monkeypatch, capsys):
    """A `text` block right after a `python` or `console` block is its output."""
    matplotlib.use("Agg")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__docs__"}
    for language, code, expected in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
            printed = capsys.readouterr().out
        elif language == "console":
            printed = "".join(map(run_command, code.splitlines()))
        else:
            continue
        if expected:
            assert without_timings(printed) == without_timings(expected)


def run_command(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "grapopt"
    return subprocess.check_output([sys.executable, "-m", "grapopt", *arguments], text=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


@pytest.mark.parametrize("file", sorted(ROOT.glob("examples/*.toml")), ids=lambda file: file.name)
def test_each_example_file_loads_and_solves(file):
    loaded = grapopt.load(file)
    if isinstance(loaded, grapopt.Problem):
        assert grapopt.evaluate(loaded, design=grapopt.solve(loaded)).feasible
    else:
        assert 0 < grapopt.mean_time_to_failure(loaded) < float("inf")
