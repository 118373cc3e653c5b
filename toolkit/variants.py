"""A user's own formulations: an edit of another one, or a whole Pyomo model."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from depotlab.runtime.errors import InputError
from depotlab.user_code import Portable, is_reference, load, require_function

Hook = Callable[..., Any]


@dataclass(frozen=True, eq=False, repr=False)
class UserFormulation:
    """Made by `depotlab.variant` or `depotlab.formulation`. It goes wherever a formulation's name goes."""

    name: str
    base: str | None = None
    """The built-in formulation that it starts from, or None if it has its own `build`."""
    build: Hook | None = None
    decode: Hook | None = None
    encode: Hook | None = None
    steps: tuple[str | Hook, ...] = ()
    """In order: the name of a family to leave out, or a function that edits the model."""
    separate: tuple[Hook, ...] = ()
    lazy: tuple[Hook, ...] = ()

    def __repr__(self) -> str:
        return f"<formulation {self.name!r}, {f'a variant of {self.base}' if self.base else 'your own'}>"


FormulationSource = str | UserFormulation
"""A built-in formulation's name, a user's own, or the place of one as `FILE.py:NAME` or `package.module:NAME`."""


def variant(
    base: FormulationSource,
    *,
    name: str | None = None,
    edit: Hook | None = None,
    without: str | Iterable[str] = (),
    separate: Hook | None = None,
    lazy: Hook | None = None,
) -> UserFormulation:
    """Another formulation with changes. Its bounds are those of the changed model, and are labelled so.

    Args:
        base: A built-in formulation's name, or a formulation of your own.
        name: Its label in results and tables.
        edit: `edit(built)` changes `built.model`, once it is built and the families in `without` are left out.
        without: Constraint families to leave out, as `BuiltModel.families` names them.
        separate: `separate(built)` returns inequalities that the LP solution in the variables breaks. They are cuts.
        lazy: `lazy(built)` does the same for an integer solution, which is accepted only if it breaks none.
    """
    if isinstance(base, str):
        base = load(base).value if is_reference(base) else UserFormulation(base, base)
    if not isinstance(base, UserFormulation):
        raise InputError(f"a variant's base is a formulation or its name, not {base!r:.80}")
    families = [without] if isinstance(without, str) or not isinstance(without, Iterable) else list(without)
    for family in families:
        if not isinstance(family, str):
            raise InputError(f"without takes the names of constraint families, not {family!r:.80}")
    name = _checked_name(f"{base.name} (edited)" if name is None else name)
    edits, cuts, lazy_cuts = (
        _hooks(hook, f"{role} of {name}", "built")
        for role, hook in (("edit", edit), ("separate", separate), ("lazy", lazy))
    )
    steps = (*base.steps, *families, *edits)
    return UserFormulation(
        name, base.base, base.build, base.decode, base.encode, steps, base.separate + cuts, base.lazy + lazy_cuts
    )


def formulation(
    name: str,
    *,
    build: Hook,
    decode: Hook,
    encode: Hook | None = None,
    separate: Hook | None = None,
    lazy: Hook | None = None,
) -> UserFormulation:
    """A whole model of your own. Its bounds are that model's, and are labelled so.

    Args:
        name: Its label in results and tables.
        build: `build(instance)` returns a Pyomo ConcreteModel that minimises the plan's cost.
        decode: `decode(model, instance)` returns the `Plan` that the variables' values stand for.
        encode: `encode(model, instance, plan)` sets the variables, all 0 beforehand, to a plan. Starts need it.
        separate: As for `variant`.
        lazy: As for `variant`.
    """
    require_function(build, f"build of {_checked_name(name)}", "instance")
    require_function(decode, f"decode of {name}", "model", "instance")
    _hooks(encode, f"encode of {name}", "model", "instance", "plan")
    return variant(UserFormulation(name, None, build, decode, encode), name=name, separate=separate, lazy=lazy)


def formulation_of(source: Any, **where: Any) -> str | Portable:
    """A built-in formulation's name as it is, and a user's own under its name."""
    if isinstance(source, Portable) or (isinstance(source, str) and not is_reference(source)):
        return source
    _, value, source_hash = load(source, **where) if isinstance(source, str) else (None, source, None)
    if not isinstance(value, UserFormulation):
        given = source if isinstance(source, str) else f"{source!r:.80}"
        raise InputError(f"{given} is no formulation; give a name, or make one with depotlab.variant or .formulation")
    return Portable(value.name, value, source_hash)


def unpacked(formulation: str | Portable) -> str | UserFormulation:
    return formulation if isinstance(formulation, str) else formulation.value


def _checked_name(name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a formulation's name must be text, not {name!r:.80}")
    return name


def _hooks(function: Hook | None, what: str, *arguments: str) -> tuple[Hook, ...]:
    if function is None:
        return ()
    require_function(function, what, *arguments)
    return (function,)
