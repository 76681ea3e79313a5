"""numba's compiler, less the work whose result is never used.

numba optimises each function and makes machine code of it, then does both again within each of its
callers. Here a kernel's callees are only linked into it, and the whole is optimised once.
"""

from typing import Any

from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        kind = _Callee if state.flags.no_cpython_wrapper else _Entry
        state.library = kind(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module do all that those over each function would."""
        module.data_layout = self._codegen._data_layout


class _Entry(_Library):
    """Can be run from Python, but not linked into another."""

    def _get_module_for_linking(self) -> Any:
        """The cache keeps this beside the machine code, and reads only its functions' names."""
        names = ir.Module()
        for function in self.get_defined_functions():
            empty = ir.Function(names, ir.FunctionType(ir.VoidType(), []), function.name)
            ir.IRBuilder(empty.append_basic_block()).ret_void()
        return binding.parse_assembly(str(names))


class _Callee(_Library):
    """Can be linked into another, but not run."""

    @property
    def codegen(self) -> Any:
        return _WithoutEngine(self._codegen)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _WithoutEngine:
    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: object) -> None:
        """Only code that handles Python's objects reads an environment, and a callee has none."""
