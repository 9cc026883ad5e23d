"""Asking the processor for memory before it is needed. That changes no result."""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, overload

from pbrlib.numerics.jit import inlined

_CACHE_LINE = 64


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_: object, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, whole = ir.PointerType(ir.IntType(8)), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, whole])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        # For writing; into the second cache; of data.
        builder.call(function, [builder.inttoptr(arguments[0], pointer), *map(whole, (1, 2, 1))])

    return numba.void(address), generate


def _fetch(address: int) -> None:
    """Plain Python has nothing to do."""


@overload(_fetch)  # type: ignore[untyped-decorator]
def _compiled_fetch(address: Any) -> Any:
    def compiled(address: Any) -> Any:
        _prefetch(address)

    return compiled


@inlined
def fetch_part(address: int, size: int, part: int, parts: int) -> None:
    """One of so many equal parts of ``size`` bytes. An address that is not ours is ignored."""
    for offset in range(size * part // parts, size * (part + 1) // parts, _CACHE_LINE):
        _fetch(address + offset)
