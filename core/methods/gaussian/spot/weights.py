"""What an impulse's 16-bit mark decides: its sign, and when in a loop it is alive."""

from dataclasses import dataclass

import numpy as np

from ....base.pixels import Array

# Multiples of unrelated irrational numbers turn one mark into independent random numbers.
_STREAMS = {"birth": 2**0.5, "thinning": 3**0.5, "surface": 7**0.5}


def random_signs(marks: Array) -> Array:
    """Weights of +1 and -1. Their mean is 0, so the noise needs no mean subtracted."""
    return (1 - 2 * (marks & 1)).astype(np.float32)


def uniform_from_marks(marks: Array, stream: str) -> Array:
    """A uniform number in [0, 1) for each impulse."""
    multiples = (marks >> 1) * _STREAMS[stream]
    return multiples - np.floor(multiples)


@dataclass(frozen=True)
class LoopTime:
    """A time in a loop, during which every impulse fades in and out once.

    Births are spread evenly over the loop, so all moments have the same statistics.
    """

    time: float  # From 0 to 1.
    life: float  # The share of the loop that an impulse lasts.

    def weights(self, marks: Array) -> Array:
        """Signs times an envelope, with a mean square of 1."""
        age = (self.time - uniform_from_marks(marks, "birth")) % 1 / self.life
        envelope = np.sin(np.pi * age) * (age < 1) * np.sqrt(2 / self.life)
        return random_signs(marks) * envelope.astype(np.float32)


def weights_at(loop_time: LoopTime | None, marks: Array) -> Array:
    """The impulses' weights: random signs, times their envelopes if in a loop."""
    return random_signs(marks) if loop_time is None else loop_time.weights(marks)
