"""How kernels are linked: only the one that Python calls is optimised and turned into machine code.

Left to itself, numba does both for each function with all that it calls, at every level of a call tree, and again for
each constant argument. `require_hooks` names every private part of numba that is overridden or called here.
"""

import gc
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

from depotlab.runtime.jit.hooks import require
from depotlab.runtime.process import set_survivors_aside


def require_hooks() -> None:
    """Raise AttributeError or TypeError if numba has renamed a hook, or changed its arguments."""
    entry = Entry(lambda: None, {"nopython": True})
    require(CPUDispatcher, "_numba_type_", compile=2, get_call_template=3)
    require(entry.stats, "cache_misses")
    require(cpu_target.options, "no_cpython_wrapper")
    require(Compiler, compile_extra=2)
    require(Compiler(entry.typingctx, entry.targetctx, None, (), None, Flags(), {}).state, "library", "targetctx")
    library = JITCodeLibrary(entry.targetctx.codegen(), "probe")
    require(library, "_final_module", "_finalized", enable_object_caching=0, _get_module_for_linking=0)
    require(library, _optimize_functions=1, _optimize_final_module=0, _finalize_final_module=0)
    require(library.codegen, "_data_layout", _pass_builder=0)
    require(types, unliteral=1)
    _first_passes()


class Entry(CPUDispatcher):  # type: ignore[misc]
    """A kernel as Python calls it. Other kernels get `inner`."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_EntryPipeline)
        twin = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
        twin.__qualname__ += "_inner"  # which names its cache files
        self.inner = _Inner(twin, targetoptions={**options, "no_cpython_wrapper": True}, pipeline_class=_InnerPipeline)

    @property
    def _numba_type_(self) -> Any:
        return self.inner._numba_type_

    def compile(self, signature: Any) -> Any:
        """numba makes and keeps millions of small objects. Each scan of them would take seconds from a run."""
        with global_compiler_lock:  # a run's clock stands still while this is held
            collecting = gc.isenabled()
            gc.disable()
            try:
                return super().compile(signature)
            finally:
                if collecting:
                    if self.stats.cache_misses:
                        set_survivors_aside()
                    gc.enable()


class _Inner(CPUDispatcher):  # type: ignore[misc]
    """A twin without machine code, and without the wrapper that unpacks Python objects."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """`below(stream, 2)` and `below(stream, count)` share one compile."""
        plain = {name: types.unliteral(kind) for name, kind in kws.items()}
        return super().get_call_template(tuple(map(types.unliteral, args)), plain)


def _first_passes() -> Any:
    """Just enough to take tuples apart, and to drop the reference counting that cancels out."""
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_refprune_pass()
    return passes


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout
        _first_passes().run(module, self.codegen._pass_builder())


class _EntryLibrary(_Library):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal  # so a callee is passed only the arrays that it reads
        super()._optimize_final_module()


class _InnerLibrary(_Library):
    def _optimize_final_module(self) -> None:
        """The entry optimises the whole tree."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = llvm.Linkage.available_externally  # LLVM emits no code for these
        super()._finalize_final_module()


class _EntryPipeline(Compiler):  # type: ignore[misc]
    library: type[_Library] = _EntryLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _InnerPipeline(_EntryPipeline):
    library = _InnerLibrary
