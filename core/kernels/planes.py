"""Pixels as one plane of floats for each channel, from and to an image's interleaved ones."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..base.pixels import Array
from .jit import subroutine
from .simd import FLOATS, INDEX, WIDTH, Lanes, address, join, load, pick, read, store, write

PLANES = types.UniTuple(Lanes(WIDTH), 4)
# CPUs shuffle fastest within groups of four lanes. These are the groups' first lanes.
_QUADS = range(0, WIDTH, 4)


def transposed(builder: Any, vectors: Sequence[Any]) -> list[Any]:
    """Lane j of vector i and lane i of vector j change places, in each group of four lanes."""

    def mix(one: Any, other: Any, *pattern: int) -> Any:
        return pick(builder, one, other, (quad + lane for quad in _QUADS for lane in pattern))

    halves = [
        [mix(*pair, at, WIDTH + at, at + 1, WIDTH + at + 1) for pair in (vectors[:2], vectors[2:])]
        for at in (0, 2)
    ]
    return [mix(*pair, at, at + 1, WIDTH + at, WIDTH + at + 1) for pair in halves for at in (0, 2)]


def _picked(builder: Any, vectors: Sequence[Any], sources: Sequence[int]) -> Any:
    """A vector of lanes from up to three others, numbered through all."""
    two = pick(builder, vectors[0], vectors[:2][-1], (at % (2 * WIDTH) for at in sources))
    rest = (lane if at < 2 * WIDTH else at - WIDTH for lane, at in enumerate(sources))
    return pick(builder, two, vectors[-1], rest)


def _by_layout(
    builder: Any,
    channels: Any,
    count: Any,
    few: Callable[[int], None],
    many: Callable[[], None],
    short: Callable[[], None],
) -> None:
    """Branch to code for up to three channels, for more, or for fewer than WIDTH pixels."""
    cases: list[Callable[[], None]] = [short, *(partial(few, size) for size in (1, 2, 3)), many]
    end = builder.append_basic_block()
    blocks = [builder.append_basic_block() for _ in cases]
    kind = builder.select(builder.icmp_signed("<", count, INDEX(WIDTH)), INDEX(0), channels)
    switch = builder.switch(kind, blocks[-1])
    for value, block in enumerate(blocks[:-1]):
        switch.add_case(INDEX(value), block)
    for case, block in zip(cases, blocks, strict=True):
        builder.position_at_end(block)
        case()
        builder.branch(end)
    builder.position_at_end(end)


@contextmanager
def _each_float(builder: Any, first: Any, channels: Any, count: Any, buffer: Any) -> Iterator[Any]:
    """A loop over each float's address in the image and in a buffer of four planes."""
    floats = builder.bitcast(buffer, ir.FloatType().as_pointer())
    with cgutils.for_range(builder, INDEX(4 * WIDTH)) as loop:
        channel, pixel = (each(loop.index, INDEX(WIDTH)) for each in (builder.udiv, builder.urem))
        inside = builder.icmp_signed("<", channel, channels), builder.icmp_signed("<", pixel, count)
        with builder.if_then(builder.and_(*inside)):
            at = builder.add(builder.mul(pixel, channels), channel)
            yield builder.gep(first, [at]), builder.gep(floats, [loop.index])


@intrinsic
def _load_planes(_typing: Any, image: Any, start: Any, channels: Any, count: Any) -> Any:
    """Four channels of WIDTH pixels, from the flat index `start` on.

    Channels that the image lacks, and pixels beyond the first `count`, are 0 and are not read.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, (stride, count) = address(context, builder, signature, arguments), arguments[2:]
        kind = context.get_value_type(PLANES)
        result, buffer = (cgutils.alloca_once(builder, kind) for _ in range(2))

        def give(*planes: Any) -> None:
            zeros = [FLOATS(None)] * (4 - len(planes))
            builder.store(cgutils.pack_array(builder, [*planes, *zeros]), result)

        def few(size: int) -> None:
            places = (builder.gep(first, [INDEX(at * WIDTH)]) for at in range(size))
            parts = [read(builder, place, WIDTH) for place in places]
            give(*(_picked(builder, parts, range(at, size * WIDTH, size)) for at in range(size)))

        def many() -> None:
            places = (builder.gep(first, [builder.mul(stride, INDEX(at))]) for at in range(WIDTH))
            pixels = [read(builder, place, 4) for place in places]
            give(*transposed(builder, [join(builder, pixels[at::4]) for at in range(4)]))

        def short() -> None:
            builder.store(kind(None), buffer)
            with _each_float(builder, first, stride, count, buffer) as (interleaved, planar):
                builder.store(builder.load(interleaved), planar)
            builder.store(builder.load(buffer), result)

        _by_layout(builder, stride, count, few, many, short)
        return builder.load(result)

    return PLANES(image, types.intp, types.intp, types.intp), generate


@intrinsic
def _store_planes(
    _typing: Any, image: Any, start: Any, channels: Any, count: Any, planes: Any
) -> Any:
    """The inverse of `_load_planes`: it writes the floats that the other reads."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, (stride, count) = address(context, builder, signature, arguments), arguments[2:4]
        planes = cgutils.unpack_tuple(builder, arguments[4])

        def few(size: int) -> None:
            for start in range(0, size * WIDTH, WIDTH):
                sources = [at % size * WIDTH + at // size for at in range(start, start + WIDTH)]
                part = _picked(builder, planes[:size], sources)
                write(builder, builder.gep(first, [INDEX(start)]), part)

        def many() -> None:
            pixels = transposed(builder, planes)
            for quad in _QUADS:
                for at, part in enumerate(pixels, quad):
                    place = builder.gep(first, [builder.mul(stride, INDEX(at))])
                    write(builder, place, pick(builder, part, part, range(quad, quad + 4)))

        def short() -> None:
            buffer = cgutils.alloca_once_value(builder, arguments[4])
            with _each_float(builder, first, stride, count, buffer) as (interleaved, planar):
                builder.store(builder.load(planar), interleaved)

        _by_layout(builder, stride, count, few, many, short)
        return context.get_dummy_value()

    return types.void(image, types.intp, types.intp, types.intp, PLANES), generate


@subroutine
def interleave(
    planes: Array, start: int, pitch: int, image: Array, target: int, count: int
) -> None:
    """Write `count` pixels from the flat index `target` on, from planes `pitch` floats apart.

    There must be four planes at least, with room for a multiple of WIDTH pixels.
    """
    channels = image.shape[2]
    for channel in range(0, channels, 4):
        # The last four overlap those before, so as to stay within the pixel.
        first = channels - 4 if channel and channel > channels - 4 else channel
        for at in range(0, count, WIDTH):
            source = start + first * pitch + at
            four = (
                load(planes, source, WIDTH),
                load(planes, source + pitch, WIDTH),
                load(planes, source + 2 * pitch, WIDTH),
                load(planes, source + 3 * pitch, WIDTH),
            )
            _store_planes(image, target + first + at * channels, channels, count - at, four)


@subroutine
def deinterleave(
    planes: Array, start: int, pitch: int, image: Array, source: int, count: int
) -> None:
    """The inverse of `interleave`."""
    channels = image.shape[2]
    for channel in range(0, channels, 4):
        first = channels - 4 if channel and channel > channels - 4 else channel
        for at in range(0, count, WIDTH):
            four = _load_planes(image, source + first + at * channels, channels, count - at)
            target = start + first * pitch + at
            store(planes, target, four[0])
            store(planes, target + pitch, four[1])
            store(planes, target + 2 * pitch, four[2])
            store(planes, target + 3 * pitch, four[3])
