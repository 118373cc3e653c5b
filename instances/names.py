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


def misspelt(name: object, known: Iterable[str]) -> str | None:
    """The known name that this one is so close to, units aside, that ignoring it would be wrong."""
    bare = _BRACKETED.sub("", str(name)).strip()
    return nearest(bare, known, _SURELY_MISSPELT) if bare else None
