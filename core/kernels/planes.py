"""Moving WIDTH pixels at a time between an image's interleaved channels and vectors.

Four vectors hold up to four channels of those pixels, in one of two orders. As planes, vector i is
channel i. As pixels, it is pixel i and then pixel i + 4. `transposed` turns each into the other.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..base.pixels import Array
from .jit import subroutine
from .simd import (
    INDEX,
    WIDTH,
    Lanes,
    add_scaled,
    address,
    convert,
    join,
    load,
    pick,
    prefetch,
    read,
    store,
    write,
)

FOUR_VECTORS = types.UniTuple(Lanes(WIDTH), 4)
# (channels of the image, channels that are moved, pixels that are left in the row)
_EXTENT = types.UniTuple(types.intp, 3)
_AHEAD = (192, 208)  # Floats: the two cache lines that lie 64 RGB pixels further on.


@intrinsic
def transposed(_typing: Any, vectors: Any) -> Any:
    """Lane j of vector i and lane i of vector j change places, in each half of the vectors."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        mix, four = partial(_in_halves, builder), cgutils.unpack_tuple(builder, arguments[0])
        zipped = [
            [mix(*pair, at, WIDTH + at, at + 1, WIDTH + at + 1) for pair in (four[:2], four[2:])]
            for at in (0, 2)
        ]
        result = [
            mix(*pair, at, at + 1, WIDTH + at, WIDTH + at + 1) for pair in zipped for at in (0, 2)
        ]
        return cgutils.pack_array(builder, result)

    return vectors(vectors), generate


def _by_extent(
    builder: Any,
    extent: Any,
    rgb: Callable[[], None],
    whole: Callable[[int], None],
    short: Callable[[], None],
) -> None:
    """Branch to code for an RGB image, for some channels of any other, or for a row's end."""
    channels, size, count = cgutils.unpack_tuple(builder, extent)
    cases: list[Callable[[], None]] = [short, *(partial(whole, size) for size in (1, 2, 3, 4)), rgb]
    is_rgb = builder.and_(*(builder.icmp_signed("==", each, INDEX(3)) for each in (channels, size)))
    chosen = builder.select(is_rgb, INDEX(cases.index(rgb)), size)
    chosen = builder.select(builder.icmp_signed("<", count, INDEX(WIDTH)), INDEX(0), chosen)
    blocks, end = [builder.append_basic_block() for _ in cases], builder.append_basic_block()
    switch = builder.switch(chosen, blocks[-1])
    for value, block in enumerate(blocks[:-1]):
        switch.add_case(INDEX(value), block)
    for case, block in zip(cases, blocks, strict=True):
        builder.position_at_end(block)
        case()
        builder.branch(end)
    builder.position_at_end(end)


def _in_halves(builder: Any, one: Any, other: Any, *pattern: int) -> Any:
    """The same four lanes of two vectors in each half, which is how CPUs shuffle fastest."""
    return pick(builder, one, other, [half + lane for half in (0, 4) for lane in pattern])


def _pixel_address(builder: Any, first: Any, extent: Any, pixel: Any) -> Any:
    return builder.gep(first, [builder.mul(builder.extract_value(extent, 0), pixel)])


@contextmanager
def _each_float(builder: Any, first: Any, extent: Any, buffer: Any) -> Iterator[tuple[Any, Any]]:
    """A loop over each float's address in the image, and in a buffer of four vectors of pixels."""
    _, size, count = cgutils.unpack_tuple(builder, extent)
    floats = builder.bitcast(buffer, ir.FloatType().as_pointer())
    with cgutils.for_range(builder, builder.mul(count, size)) as loop:
        pixel, channel = builder.udiv(loop.index, size), builder.urem(loop.index, size)
        vector, half = builder.urem(pixel, INDEX(4)), builder.and_(pixel, INDEX(4))
        lane = builder.add(builder.mul(vector, INDEX(WIDTH)), builder.add(half, channel))
        in_image = builder.gep(_pixel_address(builder, first, extent, pixel), [channel])
        yield in_image, builder.gep(floats, [lane])


@intrinsic
def _load_pixels(_typing: Any, image: Any, start: Any, extent: Any) -> Any:
    """WIDTH pixels from the flat index `start` on. Lanes beyond the extent hold any number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, extent = address(context, builder, signature, arguments), arguments[2]
        kind = context.get_value_type(FOUR_VECTORS)
        result, buffer = (cgutils.alloca_once(builder, kind) for _ in range(2))

        def gather(lengths: list[int]) -> None:
            pixels = []
            for at, length in enumerate(lengths):
                pixel = read(builder, _pixel_address(builder, first, extent, INDEX(at)), length)
                pixels.append(pick(builder, pixel, pixel, [lane % length for lane in range(4)]))
            vectors = [join(builder, pixels[at::4]) for at in range(4)]
            builder.store(cgutils.pack_array(builder, vectors), result)

        def rgb() -> None:
            gather([4] * (WIDTH - 1) + [3])  # Four floats are quicker to read than three.

        def whole(size: int) -> None:
            gather([size] * WIDTH)

        def short() -> None:
            builder.store(kind(None), buffer)
            with _each_float(builder, first, extent, buffer) as (in_image, in_buffer):
                builder.store(builder.load(in_image), in_buffer)
            builder.store(builder.load(buffer), result)

        _by_extent(builder, extent, rgb, whole, short)
        return builder.load(result)

    return FOUR_VECTORS(image, types.intp, _EXTENT), generate


@intrinsic
def store_pixels(_typing: Any, image: Any, start: Any, extent: Any, pixels: Any) -> Any:
    """Write WIDTH pixels from the flat index `start` on, but nothing beyond the `_EXTENT`.

    The memory further on is fetched, so that the next writes need not wait for it.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, extent = address(context, builder, signature, arguments), arguments[2]
        vectors = cgutils.unpack_tuple(builder, arguments[3])
        for floats in _AHEAD:
            prefetch(builder, builder.gep(first, [INDEX(floats)]))

        def rgb() -> None:
            thirds = [  # Of the twelve floats of pixels 0 to 3, and of pixels 4 to 7.
                _in_halves(builder, *vectors[at : at + 2], *[0, 1, 2, 8, 9, 10][at : at + 4])
                for at in range(3)
            ]
            for at in range(0, 6, 2):
                lanes = [at // 3 * 4 + lane for lane in range(4)]
                lanes += [WIDTH + (at + 1) // 3 * 4 + lane for lane in range(4)]
                part = pick(builder, thirds[at % 3], thirds[(at + 1) % 3], lanes)
                write(builder, builder.gep(first, [INDEX(4 * at)]), part)

        def whole(size: int) -> None:
            for at in range(WIDTH):
                vector, half = vectors[at % 4], at // 4 * 4
                pixel = pick(builder, vector, vector, range(half, half + size))
                write(builder, _pixel_address(builder, first, extent, INDEX(at)), pixel)

        def short() -> None:
            buffer = cgutils.alloca_once_value(builder, arguments[3])
            with _each_float(builder, first, extent, buffer) as (in_image, in_buffer):
                builder.store(builder.load(in_buffer), in_image)

        _by_extent(builder, extent, rgb, whole, short)
        return context.get_dummy_value()

    return types.void(image, types.intp, _EXTENT, FOUR_VECTORS), generate


@subroutine
def interleave(
    source: tuple[Array, int, int], target: tuple[Array, int], count: int, base: Array, gains: Array
) -> None:
    """Write `count` pixels to (image, flat index), from (planes, flat index, pitch).

    Each channel is its base plus its gain times its plane. The planes may hold integers. They
    have room for a multiple of WIDTH pixels.
    """
    (planes, start, pitch), (image, first) = source, target
    channels = image.shape[2]
    for red in range(0, channels, 3):
        size = 3 if red + 3 < channels else channels - red
        green, blue = red + size // 2, red + size - 1
        bases, factors = (
            (base[red], base[green], base[blue]),
            (gains[red], gains[green], gains[blue]),
        )
        for at in range(0, count, WIDTH):
            reds = convert(load(planes, start + red * pitch + at, WIDTH), np.float32)
            greens = convert(load(planes, start + green * pitch + at, WIDTH), np.float32)
            blues = convert(load(planes, start + blue * pitch + at, WIDTH), np.float32)
            reds = add_scaled(bases[0], factors[0], reds)
            greens = add_scaled(bases[1], factors[1], greens)
            blues = add_scaled(bases[2], factors[2], blues)
            pixels = transposed((reds, greens, blues, blues))
            store_pixels(image, first + at * channels + red, (channels, size, count - at), pixels)


@subroutine
def deinterleave(source: tuple[Array, int], target: tuple[Array, int, int], count: int) -> None:
    """Copy `count` pixels from (image, flat index) to (planes, flat index, pitch).

    There must be two planes to spare, and room for a multiple of WIDTH pixels.
    """
    (image, first), (planes, start, pitch) = source, target
    channels = image.shape[2]
    for red in range(0, channels, 3):
        size = 3 if red + 3 < channels else channels - red
        for at in range(0, count, WIDTH):
            extent = (channels, size, count - at)
            three = transposed(_load_pixels(image, first + at * channels + red, extent))
            store(planes, start + red * pitch + at, three[0])
            store(planes, start + (red + 1) * pitch + at, three[1])
            store(planes, start + (red + 2) * pitch + at, three[2])
