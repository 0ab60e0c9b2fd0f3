"""No input to a public function gives anything but a finite result or a TextonError."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from samples import grain

from texton import core
from texton.core.methods.endless.model import model_from_bytes, model_to_bytes
from texton.core.pipeline.methods import METHODS
from texton.core.pipeline.settings import ADDON_ONLY, OPTIONS

more = settings(max_examples=4 * settings().max_examples)

junk = st.sampled_from(
    [
        None,
        "x",
        b"",
        (),
        {},
        [[1], [1, 2]],
        1j,
        -1,
        0,
        1.5,
        10**400,
        np.nan,
        np.inf,
        np.zeros(2),
        print,
    ]
)
sizes = st.tuples(st.integers(16, 40), st.integers(16, 40), st.integers(1, 6))
textured = st.builds(
    lambda size, seed, gain, offset, power: grain(size[:2], size[2], seed) ** power * gain + offset,
    sizes,
    st.integers(0, 9),
    st.sampled_from([1, 1, 1, -1, 1e-40, 1e-7, 255, 9e8]),
    st.sampled_from([0, 0, -0.5, 1e4]),
    st.sampled_from([1, 1, 30]),
)
sparse = arrays.arrays(
    st.sampled_from(["?", "u1", "i1", ">u2", "i8", "u8", "f2", "f4", "f8"]), sizes
)
odd = arrays.arrays(arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, max_dims=4, min_side=0))


def mostly(good, bad):
    return st.integers(0, 11).flatmap(lambda chance: bad if chance == 11 else good)


images = mostly(textured | sparse, odd | junk)
shapes = mostly(st.tuples(st.integers(1, 50), st.integers(1, 50)), junk | st.tuples(junk, junk))
seeds = mostly(st.integers(-(2**63), 2**64 - 1), junk)


def values_of(name):
    option = OPTIONS[name]
    # Cut short where the top of the range only takes longer.
    high = {"iterations": 2, "support": 50, "scale": 2, "count": 999, "impacts": 99}.get(
        name, option.high
    )
    numbers = st.floats(option.low, high)
    if option.choices:
        return st.sampled_from(list(option.choices))
    if isinstance(option.default, tuple):
        return st.tuples(*(st.just(each) | numbers for each in option.default))
    return numbers if isinstance(option.default, float) else st.integers(int(option.low), int(high))


NAMES = [name for name in OPTIONS if name not in (*ADDON_ONLY, "width", "height", "frames", "seed")]
EXTRAS = ["mask", "mix_with", "direction_map", "size_map", "blend_map"]
options = st.lists(st.sampled_from(NAMES + EXTRAS), max_size=3).flatmap(
    lambda names: st.fixed_dictionaries(
        {name: images if name in EXTRAS else mostly(values_of(name), junk) for name in names}
    )
)


accepted = []


@pytest.fixture(autouse=True)
def not_all_is_refused():
    """Each test here would pass if every input were refused."""
    accepted.clear()
    yield
    assert len(accepted) >= 5


def check(result):
    accepted.append(result.shape)
    assert result.dtype == np.float32 and result.ndim == 3 and np.isfinite(result).all()


@more
@given(images, shapes, mostly(st.sampled_from(list(METHODS)), junk), seeds, options)
def test_synthesize(pixels, shape, method, seed, options):
    with suppress(core.TextonError):
        check(core.synthesize(pixels, shape, method=method, seed=seed, **options))


@given(images, mostly(st.integers(1, 50), junk), mostly(st.integers(0, 3), junk), seeds, junk)
def test_textons(pixels, support, iterations, seed, flag):
    with suppress(core.TextonError):
        check(core.periodic_component(pixels))
        check(core.canonical_texton(pixels))
        check(core.estimate_texton(pixels, support=support, iterations=iterations, seed=seed))
        check(core.estimate_texton(pixels, iterations=1, correct_colors=flag))


@given(
    images,
    mostly(st.none() | st.integers(1, 50), junk),
    shapes,
    mostly(st.integers(-(2**62), 2**62), junk),
    mostly(st.floats(0.001, 99), junk),
    mostly(st.floats(0, 1), junk),
    st.booleans(),
)
def test_models(pixels, support, shape, corner, impacts, amount, match_colors):
    with suppress(core.TextonError):
        model = core.analyze(pixels, support=support)
        check(model.tile(shape, impacts=impacts, match_colors=match_colors))
        mixed = core.mix(model, core.analyze(grain((16, 16), len(model.mean))), amount)
        check(mixed.window(corner, corner, shape, impacts=impacts, match_colors=match_colors))
        data = model_to_bytes(mixed)
    if "data" in locals():
        check(model_from_bytes(data).tile((2, 2)))  # What is saved can always be loaded.
