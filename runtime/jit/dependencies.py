"""A hash of all that a module's compiled kernels depend on.

numba copies the kernels that a kernel calls, the constants that it reads and the layout of its named tuples into its
machine code, but its cache watches only the kernel's own file. The hash follows the values of the module's global
names instead, so it doesn't matter where they were imported from, or how.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from types import ModuleType
from typing import Any, get_args

import numpy as np
from numba.extending import is_jitted

_sources: dict[str, tuple[ModuleType, bytes]] = {}


def record_source(name: str) -> None:
    """Call this while the module is imported. Later its file may no longer hold the code that runs."""
    module = sys.modules[name]
    if name not in _sources or _sources[name][0] is not module:
        _sources[name] = module, hashlib.sha256(Path(str(module.__file__)).read_bytes()).digest()


def digest(*modules: str) -> str:
    seen: set[object] = set()
    parts = [part for name in modules for part in _module(name, seen)]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _module(name: str, seen: set[object]) -> Iterator[object]:
    if name in seen or name not in sys.modules:
        return
    seen.add(name)
    yield name, _sources[name][1] if name in _sources else None
    for label, value in list(vars(sys.modules[name]).items()):
        # A package gains its submodules as attributes in whatever order they happen to be imported.
        submodule = isinstance(value, ModuleType) and value.__name__ == f"{name}.{label}"
        if not label.startswith("__") and not submodule and (parts := list(_value(value, seen))):
            yield label, parts


def _value(value: Any, seen: set[object]) -> Iterator[object]:
    """Nothing for a value that a kernel can't use, such as a list or an ordinary function."""
    if isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype | Enum):
        yield repr(value)
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", ()), [list(_value(item, seen)) for item in value]
    elif is_jitted(value):
        yield value.py_func.__module__, value.py_func.__qualname__
        yield from _module(value.py_func.__module__, seen)
    elif isinstance(value, ModuleType):
        if value.__name__.startswith("depotlab."):
            yield from _module(value.__name__, seen)
    elif isinstance(value, type):
        yield from _class(value, seen)
    else:  # a type alias may hold named tuples
        yield from (part for argument in get_args(value) for part in _value(argument, seen))


def _class(kind: Any, seen: set[object]) -> Iterator[object]:
    if issubclass(kind, Enum):
        yield list(map(repr, kind))
    elif issubclass(kind, np.generic):
        yield kind.__name__
    elif issubclass(kind, tuple) and hasattr(kind, "_fields") and kind not in seen:
        seen.add(kind)
        described: Any = kind
        yield described._fields
        for each in (*described.__annotations__.values(), *described._field_defaults.values()):
            yield from _value(each, seen)
