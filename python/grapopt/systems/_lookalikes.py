"""Names that were probably meant to be one: "City" and "city", "south towr" and "south tower"."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import NamedTuple

SLIP = "one character"

_ACCENTS = re.compile("[\u0300-\u036f]")
# A gap between two digits stays, since "1 12" is not "11 2", and so does a sign.
_GAPS = re.compile(r"(?<!\d)[\s_]+|[\s_]+(?!\d)|(?<=[^\W\d])-(?=\w)|(?<=\d)-(?=[^\W\d])")
# A capital starts a word, so that the last letter of "pumpA" is a label and no slip.
_WORD = re.compile(r"[A-Z]?[^\W\dA-Z_]{3,30}|[A-Z]{3,30}(?![a-z])")
_DOUBLED = re.compile(r"(.)(?=\1)")
_ROMAN = re.compile("[ivx]+")
_PADDING = re.compile(r"(?<![\d.])0+(?=\d)")
_AS_DIGITS = str.maketrans("Ol", "01")
# Endings that tell the members of a family apart: "tanka" and "tankb", "gaten" and "gates".
_LABELS = (set("abcdef"), set("nsew"), set("xyz"), set("lr"))
# Among more names than these, real ones come close by chance: Linz and Lienz, Nanjing and Nanning.
_FEW_STRAYS = 8
_FEW_WORDS = 60


class Lookalike(NamedTuple):
    name: str
    meant: str
    difference: str


def lookalikes(
    uses: Mapping[str, int], strays: Collection[str], may_be: Callable[[str, str], bool]
) -> list[Lookalike]:
    """At most one for each name, in time proportional to the names' length.

    `uses` counts how often each name is written, and the rarer of two is taken for the slip. Less
    evidence will do for `strays`, which are out of place already. `may_be` can rule a pair out.
    """
    plain = {name: _without_accents(name) for name in uses}
    first: dict[str, str] = {}
    found: dict[str, Lookalike] = {}
    for name in sorted(uses, key=lambda name: (name in strays, -uses[name])):
        meant = first.setdefault(_folded(plain[name]), name)
        if meant != name and may_be(name, meant):
            how = "case" if name.casefold() == meant.casefold() else "spacing, case or accents"
            found[name] = Lookalike(name, meant, how)
    rank = {name: position for position, name in enumerate(first.values())}
    slips = {
        name: Lookalike(name, meant, SLIP)
        for name, meant in _slips(plain, first, strays)
        if rank.get(name, -1) > rank[meant] and may_be(name, meant)
    }
    # Where many names are that close, as codes are, closeness shows nothing.
    return [*found.values(), *(slips.values() if len(slips) <= 5 else ())]


def _without_accents(name: str) -> str:
    return name if name.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFKD", name))


def _folded(name: str) -> str:
    return (name if name.isalnum() else _GAPS.sub("", name)).casefold()


def _slips(
    plain: Mapping[str, str], by_key: Mapping[str, str], strays: Collection[str]
) -> Iterator[tuple[str, str]]:
    words = {word.lower() for word in _WORD.findall("\n".join(plain.values()))}
    near, is_small = _near_words(words), len(words) <= _FEW_WORDS
    strays_stand_out = len(strays) <= _FEW_STRAYS or len(words) <= _FEW_WORDS // 3
    for name, text in plain.items():
        is_stray = strays_stand_out and name in strays
        mended = [
            text[: word.start()] + other + text[word.end() :]
            for word in (_WORD.finditer(text) if near else ())
            for other in near.get(word[0].lower(), ())
            if is_stray or _is_plain_slip(word[0].lower(), other, is_small)
        ]
        if is_stray and len(strays) <= _FEW_STRAYS and not text.isalpha():
            mended += {text[0] + text[1:].translate(_AS_DIGITS), _PADDING.sub("", text)} - {text}
        yield from ((name, by_key[key]) for key in map(_folded, mended) if key in by_key)


def _near_words(words: Collection[str]) -> dict[str, list[str]]:
    """Two words one slip apart are alike once a letter is dropped from one of them or both."""
    by_remainder = defaultdict(list)
    for word in sorted(words):
        for remainder in {word, *(word[:at] + word[at + 1 :] for at in range(len(word)))}:
            by_remainder[remainder].append(word)
    near: dict[str, list[str]] = defaultdict(list)
    for group in by_remainder.values():
        if 1 < len(group) <= 8:
            for word in group:
                near[word] += [other for other in group if other != word and _is_slip(word, other)]
    return {word: sorted(others) for word, others in near.items() if others}


def _is_slip(one: str, other: str) -> bool:
    """Whether a letter was added, dropped, changed or swapped with the next."""
    short, long = sorted((one, other), key=len)
    if len(long) < 4 or _ROMAN.fullmatch(long):
        return False
    if len(short) < len(long):
        return short[0] == long[0] or len(long) > 4
    at = next(at for at in range(len(long)) if short[at] != long[at])
    if short[at + 1 :] == long[at + 1 :]:
        is_label = at == len(long) - 1 and any({short[at], long[at]} <= each for each in _LABELS)
        return not is_label and at > 0
    return short[at:] == long[at + 1] + long[at] + long[at + 2 :]


def _is_plain_slip(one: str, other: str, is_small: bool) -> bool:
    """Swapped letters, or one too many inside a word: among many words, only a doubled one."""
    if min(len(one), len(other)) < 4 or one[0] != other[0]:
        return False
    if len(one) == len(other):
        return sorted(one) == sorted(other)
    return one[-1] == other[-1] if is_small else _DOUBLED.sub("", one) == _DOUBLED.sub("", other)
