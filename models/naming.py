"""Names for a model's variables and constraints that every reader of LP and MPS files takes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from typing import Any

_LONGEST_PART, _LONGEST_NAME = 24, 80
"""CBC takes 100 characters, and Pyomo adds a few to a row's name."""
_UNSAFE = re.compile(r"[^A-Za-z0-9_.]+")
_MISREAD = re.compile(
    r"[\d.]|e\d|inf|nan|(e|st|s\.t\.|subject|such|end|free|bounds?|(min|max)(imi[sz]e|imum)?|bin(ary|aries)?"
    r"|gen(erals?)?|int(egers?)?|semis?|sos|name|rows|columns|rhs|ranges|endata|objsense)$",
    re.IGNORECASE,
)
"""What a reader would take for a number or a keyword."""

IdsOf = Callable[[Any], tuple[Any, ...]]
"""The instance's ids for the indices of a variable or a constraint."""


def _safe(text: object) -> str:
    """A number's minus sign becomes `m`, an accent is dropped, and whatever else a reader might refuse is `_`."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", str(text)) if not unicodedata.combining(each))
    return _UNSAFE.sub("_", plain.replace("-", "m") if isinstance(text, int | float) else plain)


class Namer:
    """Pyomo's labeler: `visit(3,0)` for `model.visit[3, 0]`. Names that would coincide get `#2`, `#3` and so on."""

    def __init__(self, ids: IdsOf | None = None) -> None:
        self._ids = ids
        self._uses: Counter[str] = Counter()

    def __call__(self, item: Any) -> str:
        family, index = item.parent_component(), item.index()
        name = _safe(family.name)
        if _MISREAD.match(name):
            name = f"_{name}"
        if family.is_indexed():
            parts = self._ids(item) if self._ids else index if isinstance(index, tuple) else (index,)
            name += f"({','.join(_safe(part)[:_LONGEST_PART] for part in parts)})"
        name = name[:_LONGEST_NAME]
        self._uses[name] += 1
        return name if self._uses[name] == 1 else f"{name}#{self._uses[name]}"


def numbering(record: Any, path: str = "") -> Iterator[str]:
    """What the numbers in the names stand for, such as `depots 0: Van`: every tuple of ids in a problem's data."""
    names = [field.name for field in fields(record)] if is_dataclass(record) else getattr(record, "_fields", ())
    for name in names:
        value = getattr(record, name)
        if type(value) is tuple and all(isinstance(each, str) for each in value):
            kind = (path + name).removesuffix("names").strip("._") or "sites"
            yield from (f"{kind} {number}: {each}" for number, each in enumerate(value))
        else:
            yield from numbering(value, f"{path}{name}.")
