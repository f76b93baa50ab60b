"""Keeps a user's names as text in formats that would otherwise run or interpret them."""

import re

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these would be read as arguments of the line break before it.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    **{sign: "\\" + sign for sign in "&%$#_{}"},
}
# Controls, line separators, overrides of the writing direction, and what XML cannot hold.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: object) -> str:
    """A user's name without the control characters that a terminal would obey."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def csv_cell(value: object) -> object:
    """Puts an apostrophe before text that a spreadsheet would run. Numbers are left alone."""
    if isinstance(value, str) and re.match(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]", value):
        return "'" + value
    return value


def csv_value(value: object) -> object:
    """A cell as an exported CSV file holds it."""
    return csv_cell(printable(value)) if isinstance(value, str) else value


def markdown_text(text: object) -> str:
    """For a table cell or running text, on one line."""
    # An underscore within a word starts no emphasis, and parameter names read better with it bare.
    signs = r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(signs, r"\\\g<0>", printable(text))


def latex_text(text: object) -> str:
    """For text mode."""
    return "".join(_LATEX.get(letter, letter) for letter in printable(text))


def plot_text(text: object) -> str:
    """For matplotlib, which reads what lies between two dollar signs as a formula."""
    return printable(text).replace("$", r"\$")
