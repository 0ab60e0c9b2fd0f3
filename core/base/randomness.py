"""Random numbers that are the same under every numpy version.

numpy may change what `Generator` draws. It has frozen the raw bit streams and the
methods of `RandomState`, so Texton uses only those.
"""

import hashlib

import numpy as np

from .pixels import Array


def random_state(seed: int, *stream: int) -> np.random.RandomState:
    """An independent source for each seed and stream number."""
    return np.random.RandomState(_bits(seed, stream))


def uniform(start: int, stop: int, seed: int, *stream: int) -> Array:
    """Numbers start to stop of a float32 stream inside (0, 1), at the cost of those alone."""
    bits = _bits(seed, stream)
    bits.advance(start // 2)
    words = bits.random_raw((stop + 1) // 2 - start // 2).view(np.uint32)[start % 2 :]
    odd = (words[: stop - start] >> np.uint32(8)) | np.uint32(1)
    numbers: Array = odd.view(np.int32).astype(np.float32) * np.float32(2.0**-24)
    return numbers


def hashed(*numbers: int) -> int:
    """64 random bits that depend only on some integers of any size and sign."""
    return int.from_bytes(hashlib.blake2b(repr(numbers).encode(), digest_size=8).digest())


def scrambled(bits: Array) -> Array:
    """Random bits for each uint64, by the finalizer of SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return bits


def _bits(seed: int, stream: tuple[int, ...]) -> np.random.PCG64:
    return np.random.PCG64(np.random.SeedSequence(seed, spawn_key=stream))
