"""Matching the names of tables, columns and parameters as people type them."""

import re
import unicodedata
from collections.abc import Iterable

from depotlab.runtime.errors import nearest

_INVISIBLE = re.compile("[\u0307\u200b-\u200f\u2060\ufeff]")
"""With the dot that lower-casing a Turkish İ leaves behind."""
_SEPARATORS = re.compile(r"[\s_-]+")
_BRACKETED = re.compile(r"[(\[].*")
_SYNONYMS = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
_SURELY_MISSPELT = 0.8


def folded(name: object) -> str:
    """What counts of a name: " Unit Cost", UnitCost and unit_cost are the same."""
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", str(name)).casefold()).replace("ı", "i")
    text = _SEPARATORS.sub("", text)
    return _SYNONYMS.get(text, text)


def matched(given: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """The known name that each given one stands for. Of two for the same name, an exact one wins, or else the first."""
    given, free = list(given), {folded(name): name for name in known}
    names = {name: free.pop(folded(name)) for name in given if name in free.values()}
    return names | {name: free.pop(folded(name)) for name in given if folded(name) in free}


def bare(name: object) -> str:
    """The folded name without a unit in brackets: "Weight (t)" is weight."""
    return folded(_BRACKETED.sub("", str(name)))


def unit_of(name: object) -> str:
    match = _BRACKETED.search(str(name))
    return match[0].strip("()[] ") if match else ""


def matched_with_units(given: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """As `matched`. A known name that is left also takes the given one that adds a unit to it, if there is only one."""
    given, known = list(given), list(known)
    names = matched(given, known)
    for name in (name for name in known if name not in names.values()):
        if len(rivals := [each for each in given if bare(each) == folded(name)]) == 1:
            names[rivals[0]] = name
    return names


def misspelt(name: object, known: Iterable[str]) -> str | None:
    """The known name that this one is so close to, units aside, that ignoring it would be wrong."""
    text = _BRACKETED.sub("", str(name)).strip()
    return nearest(text, known, _SURELY_MISSPELT) if text else None
