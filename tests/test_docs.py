"""Runs the examples of the README and the manual, and checks what they are said to print.

A page's blocks run in order, in a folder that holds only a copy of `examples`:

- One with `title="name"` is a whole file, and is written under that name.
- A `python` or `console` block is run. A `text` block right after it is its output, in which a line
  of `...` stands for any lines.
"""

import importlib
import pkgutil
import re
import shlex
import shutil
import sys
from pathlib import Path

import matplotlib
import pytest

import grapopt
from grapopt._cli import main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
MANUAL = sorted(DOCS.glob("**/*.md"))
PAGES = [ROOT / "README.md", *MANUAL]
BLOCK = re.compile(
    r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```\n(?:\n```text\n(.*?)^```)?', re.M | re.S
)


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def read(page):
    return page.read_text(encoding="utf-8")


def without_timings(text):
    text = re.sub(r"[\d,]+ evaluations in|in [\d.e+-]+ s| [\d.e+-]+ s$", "", text, flags=re.M)
    return [line.rstrip() for line in text.strip().splitlines()]


def shows(expected, printed):
    pattern = "".join(
        r"(?:.*\n)*?" if line == "..." else re.escape(line) + r"\n"
        for line in without_timings(expected)
    )
    return re.fullmatch(pattern, "\n".join(without_timings(printed)) + "\n") is not None


def run_command(line, monkeypatch):
    """In this process, since starting one takes longer than most of the commands."""
    monkeypatch.setattr(sys, "argv", shlex.split(line, comments=True))
    assert sys.argv[0] == "grapopt"
    try:
        main()
    except SystemExit as end:
        assert not end.code, line


@each_page(PAGES)
def test_the_examples_of_a_page(page, tmp_path, monkeypatch, capsys):
    matplotlib.use("Agg")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__docs__"}
    for language, title, code, expected in BLOCK.findall(read(page)):
        if title:
            Path(title).write_text(code, encoding="utf-8")
            continue
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        elif language == "console":
            for line in code.splitlines():
                run_command(line, monkeypatch)
        else:
            continue
        printed = capsys.readouterr().out
        assert not expected or shows(expected, printed), f"{code}\nprinted:\n{printed}"


@pytest.mark.parametrize(
    ("expected", "matches"),
    [
        ("a\nb\nc", True),
        ("...\nb\n...", True),
        ("a\n...\nb\nc\n...", True),
        ("a\nb", False),
        ("...\nc\n...\na\n...", False),
        ("...\n.\n...", False),
    ],
)
def test_an_output_may_leave_out_lines_only_where_it_says_so(expected, matches):
    assert shows(expected, "a\nb\nc\n") == matches


@each_page([ROOT / "README.md", DOCS / "guide/tutorial.md", DOCS / "guide/recipes.md"])
def test_what_a_new_user_copies_is_a_whole_file(page):
    text = read(page)
    blocks = BLOCK.findall(text)
    assert 2 * len(blocks) + 2 * sum(bool(block[3]) for block in blocks) == text.count("```")
    for language, title, code, _ in blocks:
        assert title or language in ("sh", "console", "python"), code
        # GitHub does not show a block's title.
        assert Path(title).name in BLOCK.sub("", text)


@each_page(PAGES)
def test_a_file_named_like_an_example_is_that_example(page):
    for _, title, code, _ in BLOCK.findall(read(page)):
        example = ROOT / "examples" / Path(title).name
        assert not example.is_file() or code == read(example)


@each_page(PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", read(page)))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_index_and_the_navigation_list_every_page():
    pages = {page.relative_to(DOCS).as_posix() for page in MANUAL}
    assert set(re.findall(r": (\S+\.md)$", read(ROOT / "mkdocs.yml"), re.M)) == pages
    assert set(re.findall(r"\]\((\S+\.md)\)", read(DOCS / "index.md"))) == pages - {"index.md"}


def test_the_api_reference_has_every_public_name():
    """A line `::: module` stands for all of that module's `__all__`."""
    listed = re.findall(r"^::: (\S+)", read(DOCS / "reference/api.md"), re.M)
    assert "grapopt" in listed
    for _, name, _ in pkgutil.iter_modules(grapopt.__path__):
        if name.startswith("_"):
            continue
        module = importlib.import_module(f"grapopt.{name}")
        if name in grapopt.__all__:
            assert module.__name__ in listed
        else:
            assert set(getattr(module, "__all__", ())) <= set(grapopt.__all__)


@pytest.mark.parametrize("file", sorted(ROOT.glob("examples/*.toml")), ids=lambda file: file.name)
def test_each_example_file_loads_and_solves(file):
    loaded = grapopt.load(file)
    if isinstance(loaded, grapopt.Problem):
        assert grapopt.evaluate(loaded, design=grapopt.solve(loaded)).feasible
    else:
        assert 0 < grapopt.mean_time_to_failure(loaded) < float("inf")
