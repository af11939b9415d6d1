"""Pick the rows that pass some filters out of a batch's columns."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core.cgutils import get_or_insert_function
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

from ...tiles.tile import Ranges, slot_mask
from .kernels import Array, frozen, gather, kernel, recycled

_numba: Any = config
_HOST = "" if _numba.CPU_NAME else get_host_cpu_features()  # It heeds NUMBA_ENABLE_AVX.
CAN_PACK = "+avx512vbmi2" in (_numba.CPU_FEATURES or _HOST)
"""Whether the processor has an instruction that packs the chosen bytes of a vector together."""

Test = tuple[Array, Ranges, int]
"""A column of slots, the ranges of them to keep, and how many slots its dimension has."""


class Listed:
    """Rows chosen by their positions."""

    def __init__(self, positions: Array) -> None:
        self.positions, self.rows = positions, len(positions)

    def take(self, array: Array) -> Array:
        return gather(array, self.positions)


class RowFilter:
    """The rows that pass every test."""

    def __init__(self, rows: int, tests: Iterable[Test]) -> None:
        mask = self._mask = recycled(-(-rows // 64) * 64, np.uint8)
        mask[rows:] = 0
        plain: dict[np.dtype[Any], list[tuple[Array, int, int]]] = defaultdict(list)
        listed: list[Test] = []
        for slots, ranges, size in tests:
            top = 256**slots.itemsize - 1
            if len(ranges) == 1 and ranges[0][0] <= top:
                plain[slots.dtype].append((slots, ranges[0][0], min(ranges[0][1] - 1, top)))
            else:
                listed.append((slots, ranges, size))
        fresh = True
        for kind, alike in plain.items():
            for at in range(0, len(alike), 3):
                columns, *ends = zip(*(alike[at : at + 3] * 3)[:3], strict=True)
                self.rows = _keep_ranges(mask, columns, np.array(ends, kind), fresh)
                fresh = False
        if fresh:
            mask[:rows], self.rows = 1, rows
        for slots, ranges, size in listed:
            self.rows = _keep_listed(mask, slots, slot_mask(ranges, size).view(np.uint8))

    @cached_property
    def positions(self) -> Array:
        out = recycled(self.rows + 8, np.uint32)
        _positions(self._mask, out)
        return out[: self.rows]

    def take(self, array: Array) -> Array:
        # Packing reads the whole column, which pays unless few rows are kept.
        if not CAN_PACK or self.rows * 64 < array.nbytes:
            return gather(array, self.positions)
        words = frozen(array.view(f"u{array.itemsize}"))
        out = recycled(self.rows + 64, words.dtype)
        _pack(words, self._mask, out)
        return out[: self.rows].view(array.dtype)


@kernel
def _keep_ranges(mask: Array, slots: Any, ends: Array, fresh: bool) -> int:
    """Three columns at once, since each pass over the mask costs as much as a column does."""
    (a, b, c), (p, q, r), (x, y, z) = slots, ends[0], ends[1]
    total = np.uint32(0)
    for i in range(len(a)):
        inside = (a[i] >= p) & (a[i] <= x) & (b[i] >= q) & (b[i] <= y) & (c[i] >= r) & (c[i] <= z)
        mask[i] = kept = np.uint8(inside) if fresh else np.uint8(mask[i] & inside)
        total = np.uint32(total + kept)
    return int(total)


@kernel
def _keep_listed(mask: Array, slots: Array, listed: Array) -> int:
    last, total = np.uint64(len(listed) - 1), 0
    for i in range(len(slots)):
        mask[i] &= listed[min(np.uint64(slots[i]), last)]
        total += mask[i]
    return total


def _vector_at(
    context: Any, builder: Any, array_type: Any, array: Any, index: Any, kind: Any
) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


@intrinsic
def _store_eight(context: Any, out: Any, at: Any, table: Any, row: Any, add: Any) -> Any:
    """`out[at:at + 8] = table[row] + add` for uint32, as one vector, which Numba would not make."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def vector(which: int, index: Any) -> Any:
            return _vector_at(
                context, builder, signature.args[which], arguments[which], index, eight
            )

        eight = ir.VectorType(ir.IntType(32), 8)
        first = builder.insert_element(eight(None), arguments[4], ir.IntType(32)(0))
        row = builder.load(vector(2, builder.mul(arguments[3], ir.IntType(64)(8))), align=4)
        moved = builder.add(row, builder.shuffle_vector(first, first, eight(None)))
        builder.store(moved, vector(0, arguments[1]), align=4)

    return types.void(out, types.uint64, table, types.uint64, types.uint32), generate


_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
_SET_FIRST = np.argsort(1 - _BITS, kind="stable").astype(np.uint32)
"""For each byte, the places of its set bits, and then the others."""


@kernel
def _positions(mask: Array, out: Array) -> None:
    words, found, top = mask.view(np.uint64), np.uint64(0), np.uint64(56)
    for i in range(len(words)):
        # One product gathers the eight bytes' low bits into its top byte, and the other adds them.
        bits = words[i] * np.uint64(0x0102040810204080) >> top
        _store_eight(out, found, _SET_FIRST, bits, np.uint32(8 * i))  # pyright: ignore[reportCallIssue]
        found += words[i] * np.uint64(0x0101010101010101) >> top


@intrinsic
def _pack_vector(context: Any, array: Any, mask: Any, out: Any, at: Any, found: Any) -> Any:
    """Copy the chosen ones of the 64 bytes of values from `at` to `found`, and count them."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def vector(which: int, index: int, kind: Any) -> Any:
            return _vector_at(
                context, builder, signature.args[which], arguments[which], arguments[index], kind
            )

        bits = array.dtype.bitwidth
        lanes = 512 // bits
        values, flags = (ir.VectorType(ir.IntType(width), lanes) for width in (bits, 8))
        chosen = builder.icmp_unsigned(
            "!=", builder.load(vector(1, 3, flags), align=1), flags(None)
        )
        kind = ir.FunctionType(values, [values, values, chosen.type])
        name = f"llvm.x86.avx512.mask.compress.v{lanes}i{bits}"
        given = builder.load(vector(0, 3, values), align=1)
        packed = builder.call(
            get_or_insert_function(builder.module, kind, name), [given, given, chosen]
        )
        builder.store(packed, vector(2, 4, values), align=1)
        return builder.ctpop(
            builder.zext(builder.bitcast(chosen, ir.IntType(lanes)), ir.IntType(64))
        )

    return types.int64(array, mask, out, types.int64, types.int64), generate


@kernel
def _pack(array: Array, mask: Array, out: Array) -> None:
    lanes, found = 64 // array.itemsize, 0
    whole = len(array) // lanes * lanes
    for at in range(0, whole, lanes):
        found += _pack_vector(array, mask, out, at, found)  # pyright: ignore[reportCallIssue]
    for at in range(whole, len(array)):
        out[found] = array[at]
        found += mask[at]
