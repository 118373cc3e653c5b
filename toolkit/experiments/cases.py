"""The instances of an experiment, each under every choice of the varied parameters."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from depotlab.catalogue import Source, read
from depotlab.experiments.tasks import PackedInstance
from depotlab.instances.instance import Instance
from depotlab.instances.tables import Tables


class Member(NamedTuple):
    """An instance, and where it came from."""

    instance: Instance
    path: Path | None = None
    size: str | None = None
    """The class that it was drawn from."""


class Case(NamedTuple):
    name: str
    """The instance's name, numbered if an earlier one has it too."""
    title: str
    values: dict[str, Any]
    packed: PackedInstance
    member: Member
    as_given: bool
    """Whether the varied parameters have the instance's own values."""


def members_of(sources: Source | Iterable[Source], file_format: str | None = None) -> list[Member]:
    return [
        Member(read(source, format=file_format), None if isinstance(source, Instance) else Path(source))
        for source in listed(sources)
    ]


def listed(values: Any) -> list[Any]:
    """One value, or several, as a list."""
    single = isinstance(values, str | PathLike | Tables) or not isinstance(values, Iterable)
    return [values] if single else list(values)


def shown(value: Any) -> str:
    """A parameter's value as one would type it."""
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def choices(vary: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every combination of the values, beginning with the first of each."""
    return [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]


def cases_of(members: Sequence[Member], fixed: Mapping[str, Any], vary: Mapping[str, Sequence[Any]]) -> Iterator[Case]:
    names: Counter[str] = Counter()
    titles: Counter[str] = Counter()
    for member in members:
        name = numbered(member.instance.name, names)
        own = {**member.instance.parameters, **fixed}
        for changes in choices(vary):
            instance = member.instance.replace(**{**fixed, **changes}) if fixed or changes else member.instance
            values = {key: instance.parameters.get(key) for key in vary}
            title = ", ".join([name, *(f"{key}={shown(value)}" for key, value in values.items())])
            as_given = all(key in own and shown(own[key]) == shown(value) for key, value in values.items())
            yield Case(name, numbered(title, titles), values, PackedInstance(instance), member, as_given)


def numbered(name: str, seen: Counter[str]) -> str:
    seen[name] += 1
    return name if seen[name] == 1 else numbered(f"{name} ({seen[name]})", seen)
