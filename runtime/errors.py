"""The errors that depotlab raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_NAMES_LISTED = 12


class DepotlabError(Exception):
    """Base of every error below."""


class InputError(DepotlabError, ValueError):
    """A file, table, name or setting is wrong. The message says where, and what to do."""


class ModelTooLargeError(InputError):
    """A formulation would not fit in memory, and was not built."""


class UserCodeError(InputError):
    """A user's own method, edit or formulation raised an exception, or gave something that can't be used."""


class InternalError(DepotlabError, RuntimeError):
    """A method or solver broke its contract, for instance with a plan that fails the checker."""


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` most likely misspells."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = get_close_matches(name.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that isn't among `known`."""
    names = list(known)
    message = f"unknown {kind} {name!r}"
    if match := nearest(str(name), names):
        return f"{message}; did you mean {match!r}?"
    if not names:
        return f"{message}; there are none"
    return f"{message}; choose from {', '.join(names)}" if len(names) <= _MOST_NAMES_LISTED else message
