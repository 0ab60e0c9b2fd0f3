import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quilts import pictures_of
from samples import FIXTURES, as_8_bit, assert_same_picture, grain

from texton.core import Model, TextonError, analyze, mix
from texton.core.base import limits
from texton.core.io import model_file
from texton.core.maps.map import Role
from texton.core.methods.endless.model import model_from_bytes, model_to_bytes

pytestmark = pytest.mark.quick

HALF_A_LEVEL = 0.5 / 255


@pytest.fixture(scope="module")
def model():
    return analyze(grain((32, 32), 2), support=5)


def rewritten(model, path, **changes):
    model.save(path)
    with np.load(path) as archive:
        arrays = {**archive, **changes}
    np.savez(path, **{name: value for name, value in arrays.items() if value is not None})
    return path


def test_round_trip_under_any_name(model, tmp_path):
    model.save(tmp_path / "wäll.model")
    assert [path.name for path in tmp_path.iterdir()] == ["wäll.model"]
    loaded = Model.load(str(tmp_path / "wäll.model"))
    for match_colors in (False, True):
        tiles = [each.tile((20, 30), match_colors=match_colors) for each in (model, loaded)]
        assert_same_picture(*tiles)


@pytest.mark.parametrize("version", range(1, model_file.VERSION + 1))
def test_every_version_gives_the_picture_it_always_gave(version):
    model = Model.load(FIXTURES / f"model-v{version}.npz")
    with np.load(FIXTURES / f"model-v{version}-pictures.npz") as expected:
        np.testing.assert_allclose(
            model.tile((24, 40), seed=5), expected["tile"], atol=HALF_A_LEVEL
        )
        window = model.window(-(10**9), 77, (24, 40), seed=6, match_colors=False)
        np.testing.assert_allclose(window, expected["window"], atol=HALF_A_LEVEL)


def test_laid_units_are_too_new_for_earlier_releases_also_in_a_mix(tmp_path):
    laid = Model.load(FIXTURES / "model-v3.npz")
    for each in (laid, mix(laid, laid, 0.5)):
        each.save(tmp_path / "model.npz")
        with np.load(tmp_path / "model.npz") as archive:
            assert archive["version"] == 3


def test_roles_keep_the_numbers_that_blend_files_store():
    stored = (
        "color normal normal_gl normal_dx roughness gloss metallic height ao arm opacity emission "
        "other metallic_roughness metallic_smoothness specular_smoothness mask_map rma mra ord"
    )
    assert " ".join(Role).startswith(stored)


def test_a_later_role_is_stored_where_the_first_release_does_not_look(model, tmp_path):
    packed = replace(model, layout=(replace(model.layout[0], role=Role.MASK_MAP),))
    packed.save(tmp_path / "a.npz")
    assert Model.load(tmp_path / "a.npz").layout == packed.layout
    with np.load(tmp_path / "a.npz") as archive:
        assert archive["version"] == 1
        assert json.loads(archive["layout"].item())[0]["role"] == "other"
    future = rewritten(packed, tmp_path / "b.npz", roles='["velvet"]')
    assert Model.load(future).layout[0].role is Role.OTHER


def test_analysis_is_the_same_under_every_numpy():
    stored = Model.load(FIXTURES / "analysis.npz")
    fresh = analyze(grain(), support=15)
    np.testing.assert_allclose(fresh.texton, stored.texton, atol=1e-6)
    np.testing.assert_allclose(fresh.tile((64, 64)), stored.tile((64, 64)), atol=HALF_A_LEVEL)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 99}, "newer Texton"),
        ({"version": None}, "not a Texton model"),
        ({"texton": np.full((5, 5, 2), np.nan)}, "bad texton"),
        ({"mean": np.zeros(3)}, "bad mean"),
        ({"table_0": np.zeros((3, 1))}, "bad table_0"),
        ({"layout": "[]"}, "bad layout"),
        ({"roles": "[]"}, "bad roles"),
        ({"mean": np.array([print, print], object)}, "damaged"),
    ],
)
def test_wrong_contents_are_named(model, tmp_path, changes, cause):
    with pytest.raises(TextonError, match=rf"'bad\.npz': .*{cause}"):
        Model.load(rewritten(model, tmp_path / "bad.npz", **changes))


def test_missing_and_oversized_files_are_named(tmp_path, monkeypatch):
    with pytest.raises(TextonError, match="No such file"):
        Model.load(tmp_path / "absent.npz")
    with zipfile.ZipFile(tmp_path / "big.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version.npy", bytes(2**21))
    monkeypatch.setattr(limits, "MAX_MODEL_BYTES", 2**20)
    with pytest.raises(TextonError, match="limit of 1 MB"):
        Model.load(tmp_path / "big.npz")


@given(st.data())
def test_any_damage_is_refused_or_harmless(model, data):
    damaged = bytearray(model_to_bytes(model))
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(damaged)))
        damaged[start : start + data.draw(st.integers(0, 40))] = data.draw(st.binary(max_size=8))
    try:
        loaded = model_from_bytes(bytes(damaged))
    except TextonError:
        return
    np.testing.assert_array_equal(loaded.tile((8, 8)), model.tile((8, 8)))


@pytest.mark.parametrize("name", ["shapes", "lattice", "wall"])
def test_a_stored_quilt_keeps_its_pictures(name):
    model = Model.load(FIXTURES / f"quilt-1-{name}.npz")
    with np.load(FIXTURES / "quilt-1-pictures.npz") as expected:
        for index, picture in enumerate(pictures_of(model)):
            np.testing.assert_allclose(picture, expected[f"{name}_{index}"], atol=1e-4)


def test_a_quilt_is_stored_whole_with_its_engine(tmp_path):
    valid = np.arange(96) < np.full((96, 1), 200)
    valid[40:50, 40:50] = False
    quilt = analyze(as_8_bit(grain()), method="quilt", mask=valid)
    quilt.save(tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as archive:
        assert (archive["version"], archive["engine"], archive["map_0"].dtype) == (2, 1, np.uint8)
    assert_same_picture(Model.load(tmp_path / "a.npz").tile((99, 99)), quilt.tile((99, 99)))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"engine": 2}, "newer Texton"),
        ({"method": "weaving"}, "bad method"),
        ({"map_0": np.zeros((4, 4, 1), np.uint8)}, "bad map_0"),
        ({"map_0": np.full((32, 32, 1), np.nan, np.float32)}, "bad map_0"),
        ({"size": 0.0}, "bad size"),
        ({"periods": np.zeros((2, 2))}, "bad periods"),
        ({"drift": np.zeros((1, 1, 2))}, "bad drift"),
        ({"valid": np.zeros(3, np.uint8)}, "damaged"),
    ],
)
def test_wrong_contents_of_a_quilt_are_named(tmp_path, changes, cause):
    quilt = Model.load(FIXTURES / "quilt-1-lattice.npz")
    with pytest.raises(TextonError, match=rf"'bad\.npz': .*{cause}"):
        Model.load(rewritten(quilt, tmp_path / "bad.npz", **changes))
