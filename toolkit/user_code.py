"""A user's own code: loading it by name, calling it so that its errors stay its own, and sending it to a worker."""

import hashlib
import inspect
import pickle
import re
import sys
import sysconfig
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from functools import cached_property, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple, TypeVar

import cloudpickle

from depotlab.runtime.deadline import interrupt
from depotlab.runtime.errors import InputError, UserCodeError, unknown

_REFERENCE = re.compile(r"(?P<where>.+\.py|[\w.]+):(?P<name>\w+)")
_LIBRARIES = tuple({sysconfig.get_path(kind) for kind in ("stdlib", "platstdlib", "purelib", "platlib")})
_PICKLING = threading.Lock()
_POLL_SECONDS, _UNWINDING_SECONDS = 0.02, 0.1

T = TypeVar("T")


class Loaded(NamedTuple):
    name: str
    value: Any
    source_hash: str
    """Of its file, and of the user's other files that this imports."""


def is_reference(text: object) -> bool:
    """Whether it is meant as `FILE.py:name` or `package.module:name`."""
    return isinstance(text, str) and (":" in text or text.endswith(".py"))


def load(reference: str, folder: Path = Path()) -> Loaded:
    """Run the file or module as it is now, and take one of its names. A relative path starts at `folder`."""
    if not (parts := _REFERENCE.fullmatch(reference.strip())):
        raise InputError(f"{reference}: name your own code as FILE.py:NAME or package.module:NAME")
    where, name = parts.groups()
    path = (folder / Path(where).expanduser()).resolve() if where.endswith(".py") else None
    if path and not path.is_file():
        raise InputError(f"{path}: there is no such file")
    if where == "__main__":  # a notebook or a script, which is running already and may have no file
        value = _named(sys.modules[where], where, name)
        return Loaded(name, value, hashlib.sha256(repr(list(_described(value, set()))).encode()).hexdigest())
    with _afresh(path.parent if path else folder.resolve()) as imported, blamed(where):
        module = _run_file(path) if path else _run_module(where)
    value = _named(module, where, name)
    files = sorted({str(getattr(module, "__file__", None)), *imported} - {"None"})
    sources = b"".join([name.encode(), *(Path(file).read_bytes() for file in files)])
    return Loaded(name, value, hashlib.sha256(sources).hexdigest())


def _named(module: ModuleType, where: str, name: str) -> Any:
    if not hasattr(module, name):
        raise InputError(f"{where}: {unknown('name', name, (each for each in vars(module) if each[0] != '_'))}")
    return getattr(module, name)


def _described(value: Any, seen: set[int]) -> Iterator[object]:
    """A function's code, with that of the functions, classes and constants beside it that it uses."""
    parts: list[Any] = []
    if isinstance(value, int | float | str | bytes | None):
        yield value
    elif id(value) in seen:
        return
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        used = vars(sys.modules["__main__"])
        parts = [*value.co_consts, *(used[name] for name in value.co_names if name in used)]
    elif isinstance(value, FunctionType) and value.__module__ == "__main__":
        closed = [cell.cell_contents for cell in value.__closure__ or ()]
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__, *closed]
    elif isinstance(value, partial):
        parts = [value.func, value.args, value.keywords]
    elif isinstance(value, list | tuple | dict):
        parts = [part for item in value.items() for part in item] if isinstance(value, dict) else list(value)
    elif getattr(value, "__module__", None) == "__main__" or (is_dataclass(value) and not isinstance(value, type)):
        parts = [each for name, each in vars(value).items() if not name.startswith("__") or name == "__init__"]
    seen.add(id(value))
    for part in parts:
        yield from _described(part, seen)


def _run_file(path: Path, name: str | None = None) -> ModuleType:
    module = ModuleType(name or f"_user_{path.stem}")
    module.__file__, module.__package__ = str(path), module.__name__.rpartition(".")[0]
    previous, sys.modules[module.__name__] = sys.modules.get(module.__name__), module
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    finally:
        if previous:
            sys.modules[module.__name__] = previous
    return module


def _run_module(name: str) -> ModuleType:
    try:
        spec = find_spec(name)
    except (ModuleNotFoundError, ValueError):
        spec = None
    if spec is None:
        raise InputError(f"there is no module {name!r}; a file is named with its ending, as in {name}.py")
    if name in sys.modules and _is_users(sys.modules[name]) and spec.origin and not spec.submodule_search_locations:
        return _run_file(Path(spec.origin), name)  # the file may have changed since it was imported
    return import_module(name)


@contextmanager
def _afresh(folder: Path) -> Iterator[list[str]]:
    """Imports may come from the folder. The user's modules among them are listed by file, and then forgotten."""
    before, files, writes_bytecode = set(sys.modules), list[str](), not sys.dont_write_bytecode
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # it stays, since a function may import when it is called
    sys.dont_write_bytecode = True  # cached bytecode misses an edit within the same second
    try:
        yield files
    finally:
        sys.dont_write_bytecode = not writes_bytecode
        for name in set(sys.modules) - before:
            if _is_users(sys.modules[name]):
                files.append(str(sys.modules.pop(name).__file__))


def _is_users(module: Any) -> bool:
    """Whether it is a source file that is not installed, and so may change, and may be absent on another machine."""
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    if not isinstance(file, str) or not file.endswith(".py") or module.__name__.partition(".")[0] == "depotlab":
        return False
    return not file.startswith(_LIBRARIES) and not {"site-packages", "dist-packages"} & set(Path(file).parts)


def require_function(function: Any, what: str, *arguments: str) -> None:
    """`what` names its role in a message, and `arguments` are those that it will be called with."""
    if not callable(function):
        raise InputError(f"{what} must be a function of ({', '.join(arguments)}), not {function!r:.80}")
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # a compiled function may not tell
        return
    try:
        signature.bind(*arguments)
    except TypeError:
        raise InputError(f"{what} is called with ({', '.join(arguments)}), but it takes {signature}") from None


@contextmanager
def blamed(what: str) -> Iterator[None]:
    """Report an exception as that of the user's code named `what`, with the user's part of the traceback."""
    try:
        yield
    except (UserCodeError, MemoryError):
        raise
    except InputError as error:
        raise UserCodeError(f"{what}: {error}") from error
    except (Exception, SystemExit) as error:
        described = traceback.TracebackException.from_exception(error)
        ours = str(Path(__file__).parent)
        while described.stack and described.stack[0].filename.startswith((ours, *_LIBRARIES, "<frozen")):
            del described.stack[0]
        raise UserCodeError(f"{what} failed:\n{''.join(described.format(chain=False)).rstrip()}") from error


def abandonable(work: Callable[[], T]) -> T:
    """`work()`, in a thread of its own. `within_time` can then leave it even while it sleeps or is in compiled code."""
    answers: list[T] = []
    errors: list[BaseException] = []
    busy = threading.Lock()  # an exception that arrives within Thread.join or Event.wait can spoil their state

    def attempt() -> None:
        try:
            answers.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            busy.release()

    busy.acquire()
    thread = threading.Thread(target=attempt, daemon=True)
    try:
        thread.start()
        while not busy.acquire(timeout=_POLL_SECONDS):
            pass
    finally:
        if not answers and not errors:
            interrupt(thread)
            busy.acquire(timeout=_UNWINDING_SECONDS)
    if errors:
        raise errors[0]
    return answers[0]


class Portable:
    """A user's function or formulation, in a form that reaches a process without its notebook or its files."""

    def __init__(self, name: str, value: Any, source_hash: str | None = None) -> None:
        self.name, self._value, self._pickled = name, value, b""
        # Only a study outlives the process, and it names its code, so that is always loaded with a hash.
        self.fingerprint = source_hash or f"object {id(value)}"

    @cached_property
    def value(self) -> Any:
        if self._value is not None:
            return self._value
        with blamed(f"loading {self.name} in a worker"):
            return pickle.loads(self._pickled)

    def pack(self) -> None:
        """Raises InputError if it can't be sent."""
        try:
            self._pickled = self._pickled or _by_value(cloudpickle.dumps, self._value)
        except Exception as error:
            raise InputError(f"{self.name} can't be sent to a worker, so use workers=1: {error}") from None

    def __getstate__(self) -> dict[str, Any]:
        self.pack()
        return {"name": self.name, "fingerprint": self.fingerprint, "_value": None, "_pickled": self._pickled}


def _by_value(dumps: Callable[[Any], bytes], value: Any) -> bytes:
    """cloudpickle would send only the name of a function whose module it can import here."""
    with _PICKLING:
        known = {*cloudpickle.list_registry_pickle_by_value(), "__main__"}
        modules = [each for name, each in list(sys.modules.items()) if _is_users(each) and each.__name__ == name]
        modules = [each for each in modules if each.__name__ not in known]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return dumps(value)
        except Exception:  # such a module may hold what can't be pickled, and may yet be importable over there
            pass
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
        return dumps(value)
