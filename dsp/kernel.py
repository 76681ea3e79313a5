"""The decorators and array types that every kernel uses."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, types
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from dsp.kernel_cache import cache_for
from dsp.kernel_compiler import KernelCompiler

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., object])


class _Twin(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Compiled once for all whole numbers, and not anew for each constant that it is given."""
        named = {name: types.unliteral(kind) for name, kind in keywords.items()}
        return super().get_call_template(tuple(map(types.unliteral, arguments)), named)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """What Python calls. Other kernels are given a twin, which is compiled into them."""

    def __init__(self, function: Callable[..., object], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=KernelCompiler)
        self._cache = cache_for(function)

    @cached_property
    def _twin(self) -> Any:
        options = self.targetoptions | {"no_cpython_wrapper": True}
        return _Twin(self.py_func, targetoptions=options, pipeline_class=KernelCompiler)

    @property
    def _numba_type_(self) -> object:
        return types.Dispatcher(self._twin)


KERNELS: list[Kernel] = []
"""Those of the modules imported so far."""


def kernel(function: Function) -> Function:
    """Compile plain loops to machine code that runs without the GIL and is cached on disk."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered into vector instructions. NaN keeps its meaning."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "arcp"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    if config.DISABLE_JIT:
        return function
    options = {"nopython": True, "nogil": True, "error_model": "numpy", "fastmath": fastmath}
    options["no_cfunc_wrapper"] = True  # nothing calls a kernel from C, and it compiles sooner
    KERNELS.append(Kernel(function, options))
    return cast(Function, KERNELS[-1])
