"""Files as bytes and as text, whichever program saved them."""

import codecs
import contextlib
import re
import stat
from collections.abc import Callable
from pathlib import Path
from typing import IO
from xml.parsers import expat

from grapopt.errors import InputError, LimitError

MAX_FILE_BYTES = 128 * 2**20

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or an XLSX workbook",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office document",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
}
_FOREIGN_WORD = re.compile(r"\w{0,20}[^\x00-\x7f]\w{0,20}")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
# Accents and punctuation in UTF-8: byte sequences that real Windows-1252 text does not contain.
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
# What Cyrillic, Greek or Chinese text looks like as Windows-1252: runs of unrelated signs, or
# stray accents and signs within a word. Western words have at most three accents in a row.
_OTHER_CODE_PAGE = re.compile(
    r"([\xa1-\xff])(?!\1)[\xa1-\xff]{3,}|[A-Za-z][\xa8\xaf\xb8\xb9\xb3]+[a-z]"
)


def read_bytes(path: Path) -> bytes:
    """The content of a regular file of bounded size."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or device"
        raise InputError(f"{path}: this is {kind}, not a regular file")
    if status.st_size > MAX_FILE_BYTES:
        raise LimitError(
            f"{path}: the file has {status.st_size / 2**20:,.0f} MiB; "
            f"the limit is {MAX_FILE_BYTES // 2**20} MiB"
        )
    try:
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from None


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, else Windows-1252. Line ends stay as they are."""
    return read_noted_text(path)[0]


def read_noted_text(
    path: Path, without: Callable[[bytes], bytes] | None = None
) -> tuple[str, list[str]]:
    """The text, and a note if its code page had to be guessed.

    `without` drops what nobody reads, so that the code page of a comment does not matter.
    """
    data = read_bytes(path)
    notes = []
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this is not a text file; it looks like {kind}")
    encoding = _unicode_encoding(data)
    if without and not encoding:
        data = without(data)
    try:
        text = data.decode(encoding or "UTF-8")
    except UnicodeDecodeError as error:
        if encoding or _UTF8_LETTER.search(data):
            raise _undecodable(path, error, encoding or "UTF-8") from None
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError as legacy_error:
            raise _undecodable(path, legacy_error, "cp1252") from None
        if garbled := _OTHER_CODE_PAGE.search(text):
            line = text.count("\n", 0, garbled.start()) + 1
            raise InputError(
                f"{path}, line {line}: the text is not UTF-8, and as Windows-1252 it would read "
                f"{garbled[0]!r:.40}; save the file as UTF-8"
            ) from None
        if word := _FOREIGN_WORD.search(text):
            notes.append(
                f"{path.name} is not UTF-8, so it was read as Windows-1252; if {word[0]!r} is "
                "wrong, save the file as UTF-8."
            )
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}: this is not a text file: line {line} has the binary character {control[0]!r}"
        )
    return text, notes


def refuse_xml_entities(stream: IO[bytes], where: str) -> None:
    """Refuse XML that defines entities: a few lines of them can expand to gigabytes."""

    def refuse(*_: object) -> None:
        raise InputError(f"{where}: XML entity definitions (<!ENTITY ...>) are not supported")

    def stop(*_: object) -> None:
        raise _PrologEnd

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = stop
    try:
        with contextlib.suppress(_PrologEnd):
            while chunk := stream.read(2**20):
                parser.Parse(chunk)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError):
        return  # Not XML: whoever parses it says so.


class _PrologEnd(Exception):
    """The first element starts, so no definition can follow."""


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators in UTF-16 have a zero byte, always on the same side.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 16, 4 * min(even, odd)):
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def _unreadable(path: Path, error: Exception) -> InputError:
    cause = error.strerror if isinstance(error, OSError) else error
    return InputError(f"{str(path)!r:.300}: cannot read the file: {cause}")


def _undecodable(path: Path, error: UnicodeDecodeError, encoding: str) -> InputError:
    before = error.object[: error.start].decode(encoding, errors="replace")
    if _CONTROL.search(before) or (
        not encoding.startswith(("UTF-16", "UTF-32")) and 0 in error.object
    ):
        return InputError(f"{path}: this is not a text file: it has binary characters")
    line = before.count("\n") + 1
    expected = "UTF-8 or Windows-1252" if encoding == "cp1252" else f"{encoding} like the rest"
    return InputError(f"{path}, line {line}: the text is not {expected}; save the file as UTF-8")
