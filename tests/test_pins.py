"""A stored model and a seed keep their picture within one 8-bit level."""

import numpy as np
import pins
import pytest

pytestmark = pytest.mark.quick


def assert_as_pinned(name, pictures):
    with np.load(pins.path_of(f"{name}-pictures")) as pinned:
        assert set(pictures) == set(pinned)
        for view, levels in pictures.items():
            np.testing.assert_allclose(levels.astype(int), pinned[view], 0, 1, err_msg=view)


@pytest.mark.parametrize("name", pins.MODELS)
def test_a_stored_model_keeps_its_pictures(name, tmp_path):
    assert_as_pinned(name, pins.pictures_of(name, tmp_path))


def test_the_methods_without_a_model_keep_their_pictures():
    assert_as_pinned("unstored", pins.unstored_pictures())
