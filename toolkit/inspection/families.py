"""A model's families of variables and constraints, indexed by the instance's own ids."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import pandas as pd
import pyomo.core as pyo

from depotlab.models.formulation import Model
from depotlab.models.notation import Notation
from depotlab.runtime.errors import InputError, unknown

KINDS = {pyo.Var: "variable", pyo.Objective: "objective", pyo.Constraint: "constraint"}


class Families:
    """A family that the notation lacks, such as a user's, keeps the indices that it has in Pyomo."""

    def __init__(self, model: Model, data: Any, notation: Notation | None) -> None:
        self.model, self.data, self.notation = model, data, notation

    def components(self, *kinds: Any) -> list[Any]:
        """The active ones, in the model's order and without their other names."""
        return [each for each in self.model.component_objects(kinds, active=True) if not each.is_reference()]

    def table(self) -> pd.DataFrame:
        rows = [
            (each.name, kind, size, each.doc or "")
            for ctype, kind in KINDS.items()
            for each in self.components(ctype)
            if (size := sum(item.active for item in each.values())) or not len(each)
        ]
        return pd.DataFrame(rows, columns=["name", "kind", "size", "doc"])

    def find(self, name: str, what: str, *kinds: Any) -> Any:
        """The family of that name, which must be of one of these kinds."""
        known = {each.name: each for each in self.model.component_objects(kinds)}
        if not isinstance(name, str) or name not in known:
            other = self.model.component(name) if isinstance(name, str) else None
            if other is not None and other.ctype in KINDS:
                raise InputError(
                    f"{name} is {'an' if other.ctype is pyo.Objective else 'a'} {KINDS[other.ctype]}, not a {what}"
                )
            raise InputError(unknown(what, name, (key for key, each in known.items() if not each.is_reference())))
        family = known[name]
        return family.referent if family.is_reference() and hasattr(family.referent, "ctype") else family

    def index_names(self, family: Any) -> list[str]:
        if self.notation and family.name in self.notation.families:
            return self.notation.families[family.name].indices.split()
        count = max((len(_parts(index)) for index in family), default=0)
        return ["index"] if count == 1 else [f"index_{number}" for number in range(1, count + 1)]

    def ids(self, item: Any) -> tuple[Any, ...]:
        """Of one variable or constraint."""
        family, parts = item.parent_component(), _parts(item.index())
        if not self.notation or family.name not in self.notation.families:
            return parts
        pairs = zip(self.notation.families[family.name].indices.split(), parts, strict=False)
        return tuple(self._ids.get(name, {}).get(part, part) for name, part in pairs)

    def label(self, item: Any) -> str:
        """Such as `assign[Izmir, Ankara]`."""
        ids = ", ".join(map(_text, self.ids(item)))
        return f"{item.parent_component().name}{f'[{ids}]' if ids else ''}"

    def item(self, family: Any, ids: tuple[Any, ...]) -> Any:
        names = self.index_names(family)
        ids = ids[0] if len(ids) == 1 and isinstance(ids[0], tuple) else ids  # as a row of `values` is labelled
        if len(ids) != len(names):
            raise InputError(f"{family.name} takes the ids ({', '.join(names)}), but got {len(ids)}")
        index = []
        for place, (name, given) in enumerate(zip(names, ids, strict=True)):
            has_ids = name in self._ids and self.notation is not None and family.name in self.notation.families
            known = self._ids[name] if has_ids else {_parts(each)[place]: _parts(each)[place] for each in family}
            by_text = {_text(label): part for part, label in known.items()}
            if _text(given) not in by_text:
                raise InputError(f"{family.name}: {unknown(name, given, by_text)}")
            index.append(by_text[_text(given)])
        key = None if not index else index[0] if len(index) == 1 else tuple(index)
        if key not in family:
            raise InputError(f"the model has no {family.name}[{', '.join(map(str, ids))}]: no plan can use it")
        return family[key]

    def frame(self, family: Any, column: str, figure: Callable[[Any], float | None]) -> pd.DataFrame:
        """A figure for each member of a family, indexed by its ids."""
        items, names = [item for item in family.values() if getattr(item, "active", True)], self.index_names(family)
        frame = pd.DataFrame([self.ids(item) for item in items], columns=names)
        frame[column] = pd.Series([figure(item) for item in items], dtype=float) + 0.0
        return frame.set_index(names) if names else frame

    @cached_property
    def _ids(self) -> dict[str, Mapping[Any, Any]]:
        given = self.notation.ids(self.model, self.data) if self.notation else {}
        return {name: ids if isinstance(ids, Mapping) else dict(enumerate(ids)) for name, ids in given.items()}


def _parts(index: Any) -> tuple[Any, ...]:
    return () if index is None else index if isinstance(index, tuple) else (index,)


def _text(label: Any) -> str:
    """The id "7" may be given as 7, and the time 60.0 as 60."""
    return f"{label:.12g}" if isinstance(label, float) else str(label)
