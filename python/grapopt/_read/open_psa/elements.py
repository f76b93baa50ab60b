"""An Open-PSA file as XML elements that know their lines."""

import re
from pathlib import Path
from xml.parsers import expat

from grapopt._common.values import shown
from grapopt._read.text import read_bytes, read_noted_text
from grapopt.errors import InputError

_DECLARED = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)""", re.IGNORECASE)
_DESCRIPTIONS = frozenset(["label", "attributes"])
_KEYS = frozenset(["name", "value", "role", "type", "min", "max", "model", "level", "unit"])


class Element:
    __slots__ = ("children", "file", "keys", "line", "scope", "tag")

    def __init__(self, tag: str, keys: dict[str, str], file: Path, line: int) -> None:
        self.tag, self.keys, self.file, self.line = tag, keys, file, line
        self.children: list[Element] = []
        self.scope = ""
        """The path of the fault tree and components around it, with a dot after each."""

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def note(self, remark: str) -> tuple[str, str]:
        """With its place, in short."""
        return f"{self.file.name}, line {self.line}", remark

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def key(self, name: str) -> str:
        if not (value := self.keys.get(name, "").strip()):
            raise self.error(f"<{self.tag}> needs the attribute `{name}`")
        return value

    def whole(self, name: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,9}", value := self.key(name)):
            raise self.error(f"`{name}` must be a whole number, got {shown(value)}")
        return int(value)

    def truth(self) -> bool:
        if (value := self.key("value").lower()) not in ("true", "false", "1", "0"):
            raise self.error(f"<{self.tag}> must be true or false, got {shown(value)}")
        return value in ("true", "1")

    def only_child(self, what: str) -> "Element":
        if len(self.children) != 1:
            raise self.error(f"<{self.tag}> takes one {what}, got {len(self.children)}")
        return self.children[0]


def read_elements(path: Path) -> tuple[Element, list[str]]:
    """The root, without labels and attribute lists, and any note on the file's encoding."""
    text, notes = _decoded(path)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    unclosed = [Element("", {}, path, 0)]

    def start(tag: str, keys: dict[str, str]) -> None:
        parent = unclosed[-1]
        element = Element(tag, keys, path, parser.CurrentLineNumber)
        element.scope = parent.scope
        if parent.tag in ("define-fault-tree", "define-component"):
            element.scope += f"{parent.key('name')}."
            if len(element.scope) > 10_000:
                raise element.error("components are nested too deeply")
        if not parent.tag and tag not in ("opsa-mef", "open-psa"):
            raise element.error(f"this is no Open-PSA model, which opens with <opsa-mef>: <{tag}>")
        if not keys.keys() <= _KEYS and parent.tag:
            strays.append(element)
        if tag not in _DESCRIPTIONS:
            parent.children.append(element)
        unclosed.append(element)

    def words(data: str) -> None:
        if not data.isspace() and _DESCRIPTIONS.isdisjoint(each.tag for each in unclosed[-3:]):
            raise unclosed[-1].error(f"<{unclosed[-1].tag}> takes no text: {shown(data.strip())}")

    def refuse(*_: object) -> None:
        raise InputError(
            f"{path}, line {parser.CurrentLineNumber}: XML entities (<!ENTITY ...>) are not "
            "supported"
        )

    strays: list[Element] = []
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: unclosed.pop()
    parser.CharacterDataHandler = words
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if len(unclosed) > 1 and cause in ("mismatched tag", "no element found"):
            cause = f"the <{unclosed[-1].tag}> of line {unclosed[-1].line} is not closed"
        raise InputError(f"{path}, line {error.lineno}: not valid XML: {cause}") from None
    if strays:
        key = min(strays[0].keys.keys() - _KEYS)
        notes.append(": ".join(strays[0].note(f"the unknown attribute `{key}` is not used.")))
    return unclosed[0].children[0], notes


def _decoded(path: Path) -> tuple[str, list[str]]:
    data = read_bytes(path)
    if not (declared := _DECLARED.match(data)):
        return read_noted_text(path)
    encoding = declared[1].decode()
    try:
        return data.decode(encoding).encode().decode(), []
    except (LookupError, ValueError):
        raise InputError(
            f"{path}, line 1: the text cannot be read as {encoding}, which it declares; save the "
            "file as UTF-8"
        ) from None
