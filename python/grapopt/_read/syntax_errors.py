"""Why a TOML or JSON file does not parse, in its author's terms.

Each usual mistake has a mend. One is offered only if the parser then gets past the line.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from grapopt._common.units import RATE, TIME
from grapopt._read.key_lines import key_lines

_POSITION = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)$")
_TEXT = r""""(?:[^"\\]|\\.)*+"|'[^']*'|#.*"""
_START, _END = r"(?<=[=:\[,])(?P<gap>\s*+)", r"(?=\s*+(?:[,\]}#]|$))"
_ASSIGNED = r"(?<=[=:])(?P<gap>\s*+)"
_TIMED = re.compile(r"\b(?:mission_time|mt[bt]f|mttr|\w*rate|fit|scale|mean|location|duration)\b")
_LONGEST_LINE = 2000


class RepeatedKeyError(ValueError):
    """A JSON object has a key twice."""

    def __init__(self, key: str) -> None:
        super().__init__(f"the key {key!r} is given twice")


class _Mend(NamedTuple):
    cause: str
    pattern: str
    replacement: str | Callable[[re.Match[str]], str]
    only: str = ""

    def apply(self, line: str) -> str:
        """Text in quotes and comments stay as they are, unless the pattern starts with them."""

        def replace(match: re.Match[str]) -> str:
            if match["kept"] is not None:
                return match[0]
            mend = self.replacement
            return match.expand(mend) if isinstance(mend, str) else mend(match)

        return re.sub(f"{self.pattern}|(?P<kept>{_TEXT})", replace, line)


def _flag(match: re.Match[str]) -> str:
    return match["gap"] + ("true" if match["word"].lower() in ("true", "yes") else "false")


def _quantity(match: re.Match[str]) -> str:
    """Dropping such a unit would turn years into hours. Under [limits] it is only a label."""
    is_converted = _TIMED.search(match.string[: match.start()])
    if is_converted and (TIME.factor(match["unit"]) or RATE.factor(match["unit"])):
        return f'{match["gap"]}"{match["number"]}{match["unit"]}"'
    return match[0]


_MENDS = (
    _Mend(
        "curly quotes must be straight ones",
        r"""[“”„«‘’‚](?P<text>[^“”»‘’"']*)[“”»‘’"']|"(?P<rest>[^"“”]*)[“”](?![^"]*"\s*(?:[,\]}#:]|$))""",  # noqa: RUF001
        r'"\g<text>\g<rest>"',
    ),
    _Mend("the line has an invisible or odd space", "[\xa0\u2000-\u200b\u202f\u3000\ufeff]", " "),
    _Mend(
        "a backslash in double quotes starts an escape, so a path needs forward slashes",
        r'"[^"]*\\[^"]*"',
        lambda match: re.sub(r"\\+", "/", match[0]),
    ),
    _Mend("a comment starts with #", r"^\s*(?://|;|%)|(?<=\s)(?://|;)", "#", "TOML"),
    _Mend("JSON has no comments", r"\s*(?://|#|/\*).*", "", "JSON"),
    _Mend("JSON needs double quotes", r"'(?P<text>[^']*)'", r'"\g<text>"', "JSON"),
    _Mend("a key needs quotes", r"\b(?P<key>[^\W\d]\w*)(?=\s*:)", r'"\g<key>"', "JSON"),
    _Mend("a key is followed by =", r"^(?P<key>\s*[\w-]+)\s*(?::|==)\s*", r"\g<key> = ", "TOML"),
    _Mend(
        "a name with spaces, accents or signs needs quotes",
        r"(?:^|(?<=[{,]))(?P<gap>\s*+)(?![A-Za-z0-9_.-]+\s*=)(?P<key>\w[^=\"'#,{}\[\]]*?)(?=\s*=)",
        r'\g<gap>"\g<key>"',
        "TOML",
    ),
    _Mend(
        "a percentage needs quotes",
        rf"{_START}(?P<number>\d*[.,]?\d+)\s*%",
        lambda match: f'{match["gap"]}"{match["number"].replace(",", ".")}%"',
    ),
    _Mend(
        "true and false are written so",
        rf"{_START}(?P<word>True|TRUE|False|FALSE|(?i:yes|no)){_END}",
        _flag,
    ),
    _Mend(
        "a time or a rate with its unit needs quotes",
        rf"{_START}(?P<number>\d[\d.]*+(?:[eE][+-]?\d+)?+)(?P<unit>[^\"'#=,\[\]{{}}]+?){_END}",
        _quantity,
    ),
    _Mend(
        "a number is written without its unit or currency, in the unit that the tables use",
        rf"{_ASSIGNED}(?:[$€£]\s*(?P<amount>\d[\d.]*+)"
        rf"|(?P<number>\d[\d.]*+(?:[eE][+-]?\d+)?+)(?:\s+[^\W\d_][\w/]*|\s*[$€£]|(?:h|kg|kW)){_END})",
        r"\g<gap>\g<amount>\g<number>",
    ),
    _Mend(
        "a number has no thousands separator, and its decimal mark is a point",
        rf"{_ASSIGNED}(?P<number>[1-9]\d{{0,2}}(?:[, ']\d{{3}})+)(?!\d)",
        lambda match: match["gap"] + re.sub(r"\D", "", match["number"]),
    ),
    _Mend(
        "the decimal mark is a point", rf"{_ASSIGNED}(?P<whole>\d+),(?=\d)", r"\g<gap>\g<whole>."
    ),
    _Mend("a number needs a digit before its point", rf"{_START}\.(?=\d)", r"\g<gap>0."),
    _Mend(
        "text needs quotes",
        rf"{_START}(?P<text>[^\W\d][^\"'#=]*\([^\"'#=]*\)|\d+oo\d+\([^\"'#=]*\))(?=\s*(?:#|$))",
        r'\g<gap>"\g<text>"',
        "TOML",
    ),
    _Mend(
        "text needs quotes",
        rf"{_START}(?!(?:true|false|null|inf|nan)\b)(?P<text>(?:[^\W\d]|[./])[^\"'#=,\[\]{{}}]*?){_END}",
        lambda match: match["gap"] + '"' + match["text"].replace("\\", "/") + '"',
    ),
    _Mend("a quotation mark is not closed", r'"(?P<text>[^"]*?)(?=,?\s*$)', r'"\g<text>"'),
    _Mend("a bracket is not closed", r"^\s*\[[\w.]+(?=\s*(?:#|$))", r"\g<0>]", "TOML"),
    _Mend("no comma follows the last item", r",(?=\s*})", ""),
    _Mend("no comma follows the last item", r",(?=\s*\])", "", "JSON"),
    _Mend("no comma ends a line", r",(?=\s*(?:#|$))", "", "TOML"),
)
# The parsers' words for the mistakes that have no mend above.
_ADVICE = {
    "Cannot overwrite|Duplicate inline": "this key is already given; keep one of the two",
    "Cannot declare": "this table is already given; put all its keys under one heading",
    "Unclosed array": "a comma is missing before this, or a list above lacks its closing ]",
    "Unclosed inline": "a table in braces needs commas between its keys, and } on the same line",
    "Expecting ','": "a comma is missing before this, or a bracket above is not closed",
    "Expected '='": "expected `key = value`, a `[table]` or a `# comment`",
    "Invalid value": "expected a number, text in quotes, true, false or a list",
}
_OTHER_CONTENT = {
    r"<|(?:Creator\b|graph\s*\[)": "a graph file; name it under [system], as `links`",
    r"[^=:\[{]*[^\s=:\[{][,;\t][^=]*$": "a table; a problem file names it as `options` or `links`",
}


def explain(text: str, kind: str, error: ValueError, parse: Callable[[str], object]) -> str:
    """The end of a message that starts with "not valid TOML" or "not valid JSON"."""
    if isinstance(error, RepeatedKeyError):
        return f"{_repeat(text)}: {error}; keep one of the two"
    lines = text.split("\n")
    if not (number := _line_of(error, text)):
        return f": {error}"
    line, above = lines[number - 1], "\n".join(lines[: number - 1])
    if kind == "JSON" and line.lstrip()[:1] in ("]", "}") and above.rstrip().endswith(","):
        number = above.rstrip().count("\n") + 1
        return f" at line {number}: no comma follows the last item; delete it"
    if len(line) <= _LONGEST_LINE and (mend := _mend(lines, number, kind, parse)):
        return f" at line {number}: {mend}"
    if not re.sub(r"(?m)^\s*#.*", "", above).strip():
        for pattern, content in _OTHER_CONTENT.items():
            if re.match(pattern, line.strip()[:200]):
                return f" at line {number}: this looks like {content}"
    cause = getattr(error, "msg", None) or _POSITION.sub("", str(error))
    cause = next((advice for words, advice in _ADVICE.items() if re.match(words, cause)), cause)
    if len(line) > 100:
        position = _POSITION.search(str(error))
        column = getattr(error, "colno", int(position[2] or 1) if position else 1)
        line = line[max(column - 40, 0) : column + 40]
    return f" at line {number}{f', `{line.strip()}`' if line.strip() else ''}: {cause}"


def _mend(lines: list[str], number: int, kind: str, parse: Callable[[str], object]) -> str:
    """Tries each mend alone, and then one on top of another."""

    def passes(line: str) -> bool:
        text = "\n".join([*lines[: number - 1], line, *lines[number:]])
        try:
            parse(text)
        except (ValueError, RecursionError) as error:
            return _line_of(error, text) > number
        return True

    for together in (False, True):
        line = lines[number - 1]
        causes: list[str] = []
        for mend in _MENDS:
            if mend.only not in ("", kind) or (mended := mend.apply(line)) == line:
                continue
            if passes(mended):
                cause = ", and ".join(dict.fromkeys([*causes, mend.cause]))
                mended = _Mend("", r"\s*#.*", "").apply(mended).strip() or mended.strip()
                return f"{cause}; write `{mended:.300}`" if mended else f"{cause}; delete the line"
            if together:
                line, causes = mended, [*causes, mend.cause]
    return ""


def _line_of(error: Exception, text: str) -> int:
    """Counted from 1, or 0 if the parser does not say."""
    if position := _POSITION.search(str(error)):
        return int(position[1] or text.rstrip().count("\n") + 1)
    return getattr(error, "lineno", 0)


def _repeat(text: str) -> str:
    seen = set()
    for path, line in key_lines(text):
        if path in seen:
            return f" at line {line}"
        seen.add(path)
    return ""
