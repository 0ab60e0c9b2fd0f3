import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from samples import read_image

from texton.core import TextonError
from texton.core.codecs.formats import FORMATS
from texton.core.files import safe_name, writing
from texton.core.maps.map import Map, MapFormat, Role


@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_everything_as_it_was(tmp_path, failure):
    (tmp_path / "old.png").write_bytes(b"old")
    with pytest.raises((TextonError, KeyboardInterrupt)), writing() as draft_for:
        draft_for(tmp_path / "old.png").write_bytes(b"new")
        draft_for(tmp_path / "a" / "b" / "new.png").write_bytes(b"half")
        raise failure
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"old.png": b"old"}


@given(st.text() | st.sampled_from(["..", "../x", "/etc/x", "C:\\x", "NUL.png", "", "é" * 300]))
def test_safe_names_stay_in_their_folder(tmp_path_factory, name):
    folder = tmp_path_factory.mktemp("names")
    (folder / safe_name(name)).touch()
    assert [path.is_file() for path in folder.iterdir()] == [True]


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("name", "depth", "kind"),
    [("png8", 8, "uint8"), ("png16", 16, "uint16"), ("tiff", 16, "uint16"), ("exr", 32, "float")],
)
def test_encoded_files_read_back_in_other_decoders(tmp_path, channels, name, depth, kind):
    pixels = np.random.RandomState(0).random_sample((700, 801, channels)).astype(np.float32)
    image = Map(MapFormat("x", Role.OTHER, channels, depth), pixels)
    path = tmp_path / f"x{FORMATS[name].suffix}"
    path.write_bytes(FORMATS[name].encode(image, None))
    values, found = read_image(path)
    assert found == kind
    if depth == 32:
        expected = image.stored(depth)
        np.testing.assert_array_equal(values[..., 2:] if channels < 3 else values, expected)
    else:
        np.testing.assert_allclose(values, pixels, atol=0.51 / (2**depth - 1))
    if path.suffix == ".png":
        with Image.open(path) as strict:
            strict.load()  # Verifies the joined zlib checksum.
