"""What the words of an unknown heading suggest about its column."""

import functools
import re
from collections.abc import Iterable


def _any_of(words: str) -> str:
    return rf"\b(?:{'|'.join(words.split())})s?\b"


_MODEL = re.compile(
    _any_of(
        r"interval proof tested testing test inspection coverage diagnostic dc sff pfd\w* pfh "
        r"sil hft tolerance direction\w* (?:un|bi|uni)direct\w+ directed "
        r"(?:one|two|both|1|2).?way reversible duplex repair\w* restor\w+ redundan\w+ duty "
        r"duties voting vote [0-9kmn]oo[0-9n] out.of common.(?:cause|mode) ccf beta β eta η "
        r"lambda λ\w* hazard fail\w* fit afr mt[bt][a-z]{1,2} mdt b10d? l10 weibull "
        r"(?:un)?reliab\w+ (?:un)?availab\w+ probabilit\w+ prob chance uptime "
        r"standby stand.by switchover changeover needed required k mission "
        r"dormant derat\w+ depend\w+ requires (?:in)?compatib\w+ exclu\w+ mandatory "
        r"strategy existing installed enabled disabled active in.service obsolete discontinued "
        r"\w+intervall\w* interval[ol]e? ausfall\w* zuverlässig\w+ verfügbar\w+ fiabili\w+ "
        r"(?:service|design|useful|mean).life life.?time (?:demand|fault|error|trip).rate "
    )
)
# These may be amounts, and may as well be meant for the model.
_DOUBTFUL = re.compile(
    _any_of(
        r"rate life\w* age wear\w* spare backup downtime outage period frequency every maintenance "
        r"overhaul ti t1 pti tau factor utili[sz]ation efficiency operating.(?:hour|time) cause "
        r"n must need working running minimum maximum start switch crew shape scale"
    )
)
_MONEY = re.compile(_any_of("cost price capex opex budget"))
_AMOUNT = re.compile(
    _any_of("weight mass volume power area space (?:flow|heat|data|bit|fuel|labou?r).rate")
)
# These outweigh an amount, as in "Power failure rate".
_FAILING = re.compile(
    _any_of(r"fail\w* (?:un)?(?:reli|avail)ability probability mt[bt][a-z]{1,2} interval")
)
_RULE = re.compile(
    r"(?:one|1).?way|(?:uni)?directed|unidirectional|(?:cold|warm).stand.?by|\d ?oo ?\d|n ?\+ ?\d",
    re.IGNORECASE,
)
_DESCRIPTIVE = re.compile(
    _any_of(
        "description desc descr remark comment note detail info text label title name supplier "
        "vendor manufacturer mfr mfg maker make brand model type category class series material "
        "colour color source reference ref url link datasheet document drawing location site tag "
        "owner author contact date updated revision rev version id no nr number code sku pn p.n "
        "item index row serial beschreibung bemerkung bemerkungen kommentar hersteller lieferant"
    )
    + "$|^#$"
)
_REMARK = re.compile(_any_of("description remark comment note source reference ref url") + "$")
# Numbers that identify a part or restrict it make no sense as a total.
_NO_TOTAL = re.compile(
    r"(^|_)(id|no\.?|nr\.?|number|code|sku|year|count|quantity|qty|max|min)($|_)"
)


def _words(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|[_\s]+", " ", heading[:200])
    return spaced.casefold().strip(" .:?")


@functools.lru_cache(maxsize=256)
def changes_model(name: str) -> bool:
    """As "Test interval" does, but neither "Repair cost" nor "Test remarks"."""
    words = _words(name)
    return bool(_MODEL.search(words)) and not _is_harmless(words)


@functools.lru_cache(maxsize=256)
def may_change_model(name: str) -> bool:
    """As "Life" and "Load factor" may, but not "Flow rate"."""
    words = _words(name)
    return bool(_DOUBTFUL.search(words)) and not _is_harmless(words)


def _is_harmless(words: str) -> bool:
    is_amount = _AMOUNT.search(words) and not _FAILING.search(words)
    return bool(is_amount or _MONEY.search(words) or _REMARK.search(words))


def are_rules(cells: Iterable[object]) -> bool:
    """Whether a column says "one-way" or "2oo3", even if its heading is only "Type"."""
    return any(map(_RULE.fullmatch, {cell for cell in cells if isinstance(cell, str)}))


def describes(name: str) -> bool:
    """As "Supplier" and "Part no." do."""
    return _DESCRIPTIVE.search(_words(name)) is not None


def can_be_totalled(plain_name: str) -> bool:
    return not _NO_TOTAL.search(plain_name)
