"""How kernels are linked: only the one that Python calls is optimised and turned into machine code.

Left to itself, numba does both for each function with all that it calls, at every level of a call tree, and again for
each constant argument. If numba renames one of the private hooks below, kernels still work, and take longer to compile.
"""

import gc
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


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
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if self.stats.cache_misses:
                gc.freeze()
            if collecting:
                gc.enable()


class _Inner(CPUDispatcher):  # type: ignore[misc]
    """A twin without machine code, and without the wrapper that unpacks Python objects."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """`below(stream, 2)` and `below(stream, count)` share one compile."""
        plain = {name: types.unliteral(kind) for name, kind in kws.items()}
        return super().get_call_template(tuple(map(types.unliteral, args)), plain)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Just enough to take tuples apart, and to drop the reference counting that cancels out."""
        module.data_layout = self.codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_refprune_pass()
        passes.run(module, self.codegen._pass_builder())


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
