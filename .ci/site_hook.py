"""A MkDocs hook that makes pages written for GitHub work on the site.

A file or folder outside `docs` that a page links to gets a page of its own under `files`.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
LINK = re.compile(r"(?<=\]\()(\.\./[^)#\s]*)(?:#[^)\s]*)?(?=\))")
CODE_IN_A_ROW = re.compile(r"`[^`]*`")
UNLISTED = re.compile(r"\..*|__pycache__|build|results|.*\.(so|pyd)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    linked = {
        target
        for page in files.documentation_pages()
        for link in LINK.finditer(page.content_string)
        if (target := outside_target(page, link[1]))
    }
    for path in sorted({each for target in linked for each in with_contents(target)}):
        text = folder_page(path) if path.is_dir() else file_page(path)
        hidden = InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, page_of(path), content=text, inclusion=hidden))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if page.file.generated_by:
        return markdown

    def redirected(link: re.Match[str]) -> str:
        target = outside_target(page.file, link[1])
        return link[0] if target is None else relative(page_of(target), page.file.src_uri)

    # A console block holds only commands, which Pygments would grey out as output.
    markdown = markdown.replace("```console\n", "```sh\n")
    return "\n".join(map(with_plain_bars, LINK.sub(redirected, markdown).split("\n")))


def outside_target(page: File, link: str) -> Path | None:
    """None for a link within `docs` or to nothing, which MkDocs then checks."""
    target = (DOCS / page.src_uri).parent.joinpath(link).resolve()
    is_outside = ROOT in target.parents and not target.is_relative_to(DOCS)
    return target if is_outside and target.exists() else None


def contents(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not UNLISTED.fullmatch(path.name))


def with_contents(path: Path) -> Iterator[Path]:
    yield path
    for child in contents(path) if path.is_dir() else ():
        yield from with_contents(child)


def page_of(path: Path) -> str:
    """MkDocs leaves out names that start with a dot."""
    return f"files/{path.relative_to(ROOT).as_posix()}.md".replace("/.", "/dot-")


def relative(target: str, page: str) -> str:
    return Path(os.path.relpath(target, Path(page).parent)).as_posix()


def heading(path: Path) -> str:
    name = path.relative_to(ROOT).as_posix()
    return f"---\ntitle: {name}\nsearch:\n  exclude: true\n---\n\n# `{name}`\n\n"


def folder_page(folder: Path) -> str:
    links = {child.name: relative(page_of(child), page_of(folder)) for child in contents(folder)}
    return heading(folder) + "".join(f"- [`{name}`]({link})\n" for name, link in links.items())


def file_page(path: Path) -> str:
    try:
        text = path.read_text(encoding="utf-8").rstrip()
    except UnicodeDecodeError:
        return heading(path) + "This file is not text. It is in the repository.\n"
    return f"{heading(path)}``````{path.suffix[1:]}\n{text}\n``````\n"


def with_plain_bars(line: str) -> str:
    """In a table's code, GitHub needs a bar escaped and Python-Markdown shows the backslash."""
    if not line.startswith("|"):
        return line
    return CODE_IN_A_ROW.sub(lambda code: code[0].replace(r"\|", "|"), line)
