import numpy as np
import pytest
from samples import grain

from texton.core import Model, TextonError, analyze, estimate_texton
from texton.core.base import limits


@pytest.fixture(scope="module")
def model():
    return analyze(grain((32, 32)))


@pytest.mark.parametrize("function", [analyze, estimate_texton])
@pytest.mark.parametrize(
    ("pixels", "cause"),
    [
        (np.zeros((0, 0, 3)), "empty"),
        (np.zeros((15, 64, 3)), "64x15 px; it needs at least 16"),
        (np.full((16, 16), np.nan), "NaN"),
        (np.full((16, 16), np.inf), "infinite"),
        (np.full((16, 16), 1e30), "beyond"),
        (np.zeros(400), "shape"),
        (np.zeros((16, 16), complex), "real numbers"),
        ("photo.png", "real numbers"),
        ([[1, 2], [3]], "rectangular"),
        (np.broadcast_to(np.uint8(0), (15000, 15000)), "200 megapixels"),
    ],
)
def test_bad_photos(function, pixels, cause):
    with pytest.raises(TextonError, match=cause):
        function(pixels)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"shape": (16385, 4)}, "height in pixels must be from 1 to 16384"),
        ({"shape": (4, 0)}, "width"),
        ({"shape": 64}, "height, width"),
        ({"shape": (4.5, 4)}, "whole number"),
        ({"impacts": 0}, "impacts"),
        ({"impacts": float("nan")}, "impacts"),
        ({"seed": 2**64}, "seed"),
    ],
)
def test_bad_arguments(model, arguments, cause):
    with pytest.raises(TextonError, match=cause):
        model.tile(**{"shape": (4, 4), **arguments})


def test_output_past_the_available_memory(model, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 2**30)
    with pytest.raises(TextonError, match=r"3\.0 GB of memory and 1\.0 GB is available"):
        model.tile((16384, 16384))


@pytest.mark.parametrize("path", [None, 3, "", ".", "a\0b", "x" * 5000, "\ud800.npz"])
def test_bad_paths(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for use in (Model.load, analyze(grain((16, 16))).save):
        with pytest.raises(TextonError):
            use(path)
    assert not list(tmp_path.iterdir())
