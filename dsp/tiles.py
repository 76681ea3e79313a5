"""Tiles: a few short rows of numbers that a kernel holds in the processor's vector registers.

numba vectorises one loop at a time and keeps every array in memory, so it cannot make a good matrix
product. BLAS can, but ours are so small that calling it costs as much as the sums.

Each operation is written twice: in NumPy, which says what it means, and as the LLVM instructions
that a kernel gets in its place. Arrays must be contiguous, places count through them as if they
were flat, and nothing checks their bounds.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model
from numpy.typing import NDArray

ROWS = 5
ROW_BYTES = 64
"""A tile takes 5 of the 32 registers of AVX-512, 10 of the 16 of AVX2, and 20 of NEON's 32."""

Reals = NDArray[np.floating[Any]]
Tile = Reals
Function = TypeVar("Function", bound=Callable[..., object])


def zeros(like: Reals) -> Tile:
    return np.zeros((ROWS, ROW_BYTES // like.itemsize), like.dtype)


def load(array: Reals, at: int, step: int) -> Tile:
    """Row `i` is the run of numbers that begins at `at + i * step`."""
    return array.take(_places(array, at, step))


def slide(array: Reals, at: int) -> Tile:
    """As `load` with a step of 1, but quicker: it reads two rows' length once, and shifts that."""
    return load(array, at, 1)


def flipped(tile: Tile) -> Tile:
    return tile[::-1]


def spread(array: Reals, at: int, step: int) -> Tile:
    """Row `i` is the one number at `at + i * step`, over and over."""
    return zeros(array) + array.take(_places(array, at, step)[:, :1])


def store(array: Reals, at: int, step: int, tile: Tile) -> None:
    array.put(_places(array, at, step), tile)


def add_product(sums: Tile, first: Tile, second: Tile) -> Tile:
    return sums + first * second


def sum_and_difference(first: Tile, second: Tile) -> tuple[Tile, Tile]:
    return first + second, first - second


def at_least(tile: Tile, floor: float) -> Tile:
    return np.maximum(tile, floor)


def _places(array: Reals, at: int, step: int) -> NDArray[np.int64]:
    return at + step * np.arange(ROWS)[:, None] + np.arange(ROW_BYTES // array.itemsize)


class _TileType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        super().__init__(f"tile({dtype})")
        self.dtype = dtype
        number = ir.FloatType() if dtype == types.float32 else ir.DoubleType()
        self.row = ir.VectorType(number, 8 * ROW_BYTES // dtype.bitwidth)


@register_model(_TileType)
class _TileModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _TileType) -> None:
        super().__init__(manager, kind, ir.ArrayType(kind.row, ROWS))


class _Writer:
    """Writes the instructions of one operation. A tile is handled as the list of its rows."""

    def __init__(self, context: Any, builder: Any, signature: Any) -> None:
        self.context, self.builder, self.kinds = context, builder, signature.args
        self.tile = _TileType(self.kinds[0].dtype)

    def pointer(self, array: Any, at: Any) -> Any:
        context, builder = self.context, self.builder
        data = context.make_array(self.kinds[0])(context, builder, array).data
        return builder.gep(data, [context.cast(builder, at, self.kinds[1], types.intp)])

    def pointers(self, array: Any, at: Any, step: Any, to: Any) -> list[Any]:
        builder, first = self.builder, self.pointer(array, at)
        step = self.context.cast(builder, step, self.kinds[2], types.intp)
        offsets = [builder.mul(step, step.type(row)) for row in range(ROWS)]
        return [builder.bitcast(builder.gep(first, [by]), to.as_pointer()) for by in offsets]

    def repeated(self, number: Any) -> Any:
        blank, index = self.tile.row(None), ir.IntType(32)
        lone = self.builder.insert_element(blank, number, index(0))
        return self.builder.shuffle_vector(
            lone, blank, ir.VectorType(index, blank.type.count)(None)
        )

    def rows(self, tile: Any) -> list[Any]:
        return [self.builder.extract_value(tile, row) for row in range(ROWS)]

    def tile_of(self, rows: list[Any]) -> Any:
        tile = ir.ArrayType(self.tile.row, ROWS)(None)
        for place, row in enumerate(rows):
            tile = self.builder.insert_value(tile, row, place)
        return tile

    def combine(self, instruction: Callable[..., Any], first: Any, second: Any) -> Any:
        pairs = zip(self.rows(first), self.rows(second), strict=True)
        return self.tile_of([instruction(*pair, flags=["contract"]) for pair in pairs])


def _compiles(
    function: Callable[..., object], gives: Callable[[_TileType], Any] = lambda tile: tile
) -> Callable[[Function], Function]:
    """Have kernels use the decorated function's instructions wherever they call `function`."""

    @infer_global(function)
    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, kinds: Any, _: object) -> Any:
            contiguous = getattr(kinds[0], "layout", "C") == "C"
            return gives(_TileType(kinds[0].dtype))(*kinds) if contiguous else None

    def register(write: Function) -> Function:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return write(_Writer(context, builder, signature), *values)

        lower_builtin(function, types.VarArg(types.Any))(lower)
        return write

    return register


@_compiles(zeros)
def _zeros(writer: _Writer, _: Any) -> Any:
    return writer.tile_of([])


@_compiles(load)
def _load(writer: _Writer, array: Any, at: Any, step: Any) -> Any:
    pointers = writer.pointers(array, at, step, writer.tile.row)
    return writer.tile_of([writer.builder.load(pointer, align=1) for pointer in pointers])


@_compiles(slide)
def _slide(writer: _Writer, array: Any, at: Any) -> Any:
    builder, row = writer.builder, writer.tile.row
    pointer = builder.bitcast(writer.pointer(array, at), row.as_pointer())
    runs = [builder.load(builder.gep(pointer, [ir.IntType(32)(i)]), align=1) for i in range(2)]
    lanes = ir.VectorType(ir.IntType(32), row.count)
    picks = [lanes(list(range(first, first + row.count))) for first in range(ROWS)]
    return writer.tile_of([builder.shuffle_vector(*runs, pick) for pick in picks])


@_compiles(flipped)
def _flipped(writer: _Writer, tile: Any) -> Any:
    return writer.tile_of(writer.rows(tile)[::-1])


@_compiles(spread)
def _spread(writer: _Writer, array: Any, at: Any, step: Any) -> Any:
    pointers = writer.pointers(array, at, step, writer.tile.row.element)
    return writer.tile_of([writer.repeated(writer.builder.load(pointer)) for pointer in pointers])


@_compiles(store, gives=lambda _: types.none)
def _store(writer: _Writer, array: Any, at: Any, step: Any, tile: Any) -> Any:
    pointers = writer.pointers(array, at, step, writer.tile.row)
    for row, pointer in zip(writer.rows(tile), pointers, strict=True):
        writer.builder.store(row, pointer, align=1)
    return writer.context.get_dummy_value()


@_compiles(add_product)
def _add_product(writer: _Writer, sums: Any, first: Any, second: Any) -> Any:
    products = writer.combine(writer.builder.fmul, first, second)
    return writer.combine(writer.builder.fadd, sums, products)


@_compiles(sum_and_difference, gives=lambda tile: types.UniTuple(tile, 2))
def _sum_and_difference(writer: _Writer, first: Any, second: Any) -> Any:
    builder = writer.builder
    both = [writer.combine(each, first, second) for each in (builder.fadd, builder.fsub)]
    return writer.context.make_tuple(builder, types.UniTuple(writer.tile, 2), both)


@_compiles(at_least)
def _at_least(writer: _Writer, tile: Any, floor: Any) -> Any:
    builder = writer.builder
    low = writer.repeated(writer.context.cast(builder, floor, writer.kinds[1], writer.tile.dtype))
    rows = writer.rows(tile)
    return writer.tile_of([builder.select(builder.fcmp_ordered("<", r, low), low, r) for r in rows])
