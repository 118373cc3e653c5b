import gc
import importlib
import sys
from collections import namedtuple
from types import ModuleType

import numba
import numpy as np
import pytest
from numba.core.registry import CPUDispatcher

from depotlab.runtime import process
from depotlab.runtime.jit import caching, decorators, linking

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SOURCE = """
import depotlab.instances.made_up as settings
from depotlab.instances.made_up import Pair, factor as FACTOR
from depotlab.runtime.jit import allocation_free, kernel
from more_kernels import shifted

@kernel
def scaled(x):
    if x < 0:
        raise ValueError("negative")
    return FACTOR * x

@kernel
def total(x):
    return scaled(1) + scaled(2) + scaled(x)

@kernel
def twice(x):
    return scaled(scaled(x))

@allocation_free
def mixed(pair):
    return shifted(pair.first) + settings.table[0] + settings.limits[1]
"""
CALLEE = "from depotlab.runtime.jit import kernel\n\n@kernel\ndef shifted(x):\n    return x + {}\n"
MODULES = ("some_kernels", "more_kernels")


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Each call imports the kernels anew, over the same cache."""
    (tmp_path / "some_kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    settings = ModuleType("depotlab.instances.made_up")
    monkeypatch.setitem(sys.modules, settings.__name__, settings)
    monkeypatch.setattr(importlib.import_module("depotlab.instances"), "made_up", settings, raising=False)

    def load(factor=10, shift=0, table=0, limit=0, fields="first second"):
        (tmp_path / "more_kernels.py").write_text(CALLEE.format(shift))
        pair = namedtuple("Pair", fields, module=settings.__name__)
        vars(settings).update(factor=factor, table=np.array([table]), limits=(0, limit), Pair=pair)
        for name in MODULES:
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        decorators._if_supported.cache_clear()
        return importlib.import_module("some_kernels")

    yield load
    decorators._if_supported.cache_clear()
    for name in MODULES:
        del sys.modules[name]


def test_constant_arguments_share_one_compile_and_errors_pass_through(imported):
    kernels = imported()
    assert kernels.total(3) == 60
    assert len(kernels.scaled.inner.signatures) == 1
    with pytest.raises(ValueError, match="negative"):
        kernels.total(-1)


def test_a_new_caller_links_the_cached_kernel_unless_an_imported_number_has_changed(imported):
    imported().total(3)
    kernels = imported()
    assert (kernels.twice(3), len(kernels.scaled.inner.stats.cache_hits)) == (300, 1)
    assert imported(factor=2).twice(3) == 12


@pytest.mark.parametrize(
    ("change", "value"),
    [({}, 1), ({"shift": 5}, 6), ({"table": 7}, 8), ({"limit": 8}, 9), ({"fields": "second first"}, 2)],
)
def test_the_cache_is_renewed_just_when_something_imported_has_changed(imported, change, value):
    before = imported()
    assert before.mixed(before.Pair(1, 2)) == 1
    after = imported(**change)
    assert after.mixed(after.Pair(1, 2)) == value
    assert bool(after.mixed.stats.cache_misses) == bool(change)


DAMAGE = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed in the middle": lambda content: (
        content[: len(content) // 2].ljust(len(content) - 40, b"\0") + content[-40:]
    ),
    "a class that is gone": lambda content: content.replace(b"numba.core.types", b"numba.gone.types"),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(imported, tmp_path, suffix, damage):
    imported().twice(3)
    for file in tmp_path.rglob(f"*.{suffix}"):
        file.write_bytes(DAMAGE[damage](file.read_bytes()))

    rebuilt, again = imported(), imported()
    assert (rebuilt.twice(3), len(rebuilt.twice.stats.cache_misses)) == (300, 1)
    assert (again.twice(3), len(again.twice.stats.cache_misses)) == (300, 0)


def test_old_code_under_a_new_index_is_not_run(imported, tmp_path):
    imported().twice(3)
    old = {file: file.read_bytes() for file in tmp_path.rglob("*.nbc")}
    imported(factor=2).twice(3)
    for file, content in old.items():
        file.write_bytes(content)
    assert imported(factor=2).twice(3) == 12


def test_this_numba_has_every_hook():
    linking.require_hooks()
    caching.require_hooks()
    assert decorators._has_option("_nrt")


@pytest.mark.parametrize("moved", ["module", "method", "arguments"])
def test_kernels_are_plain_njit_if_a_hook_for_linking_has_moved(imported, monkeypatch, moved):
    imported().total(3)  # the cache now holds kernels that are linked in our way
    if moved == "module":
        monkeypatch.setitem(sys.modules, linking.__name__, None)
    elif moved == "method":
        monkeypatch.setattr(linking, "Compiler", type("Compiler", (), {}))
    else:
        changed = type("Library", (linking.JITCodeLibrary,), {"_optimize_functions": lambda self, module, level: None})
        monkeypatch.setattr(linking, "JITCodeLibrary", changed)

    kernels = imported()
    assert type(kernels.total) is CPUDispatcher
    assert (kernels.total(3), kernels.twice(3), kernels.mixed(kernels.Pair(1, 2))) == (60, 300, 1)


def test_nothing_is_cached_if_a_hook_for_the_cache_has_moved(imported, monkeypatch, tmp_path):
    monkeypatch.setattr(caching, "FunctionCache", type("FunctionCache", (), {}))
    assert imported().total(3) == 60
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("own", [True, False])
def test_only_a_process_of_our_own_freezes_what_a_compile_leaves_behind(imported, monkeypatch, own):
    monkeypatch.setattr(process, "_own_process", own)
    gc.unfreeze()
    imported().total(3)
    assert (gc.isenabled(), gc.get_freeze_count() > 0) == (True, own)
    gc.unfreeze()
