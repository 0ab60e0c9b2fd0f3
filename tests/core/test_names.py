import pytest
from samples import bumps

from texton.core.maps.map import Role
from texton.core.maps.names import roles_of, same_set
from texton.core.maps.normals import is_directx

SETS = {
    "Metal032_2K-JPG_{}.jpg": "Color color, NormalGL normal_gl, NormalDX normal_dx, "
    "Roughness roughness, Metalness metallic, Displacement height, AmbientOcclusion ao, "
    "Opacity opacity, Emission emission",
    "rusty_metal_05_{}_1k.png": "diff color, nor_gl normal_gl, nor_dx normal_dx, rough roughness, "
    "metal metallic, disp height, ao ao, arm arm, rough_ao other",
    "RoughWall001_{}_3K_METALNESS.tif": "COL_VAR1 color, NRM16 normal, GLOSS gloss, "
    "METALNESS metallic, DISP16 height, BUMP height, AO ao, REFL other",
    "Poliigon_Wall_7078_{}.jpg": "BaseColor color, Normal normal, ORM arm, Metallic metallic",
    "wall_low_{}.exr.001": "Base_Color color, Normal_DirectX normal_dx, Normal_OpenGL normal_gl, "
    "Mixed_AO ao, height height, OcclusionRoughnessMetallic arm, emissive emission",
}


@pytest.mark.parametrize("case", [str, str.lower, str.upper])
@pytest.mark.parametrize("pattern", SETS)
def test_vendor_names_in_any_letter_case(pattern, case):
    words, roles = zip(*(pair.split() for pair in SETS[pattern].split(",")), strict=True)
    assert roles_of([case(pattern.format(word)) for word in words]) == list(roles)


@pytest.mark.parametrize(
    "name", ["IMG_0042.JPG", "brushed_metal.jpg", "rough concrete.png", "farm.png", "İz.png", ""]
)
def test_a_lone_photo_is_color_whatever_it_shows(name):
    assert roles_of([name]) == [Role.COLOR]


def test_an_unmarked_name_in_a_set_is_its_color():
    assert roles_of(["wall_normal.png", "wall.png", "x.png"]) == ["normal", "color", "other"]


def test_a_set_is_found_among_other_images():
    others = ["a_NormalDX.png", "A_NormalGL.png", "b_Roughness.png", "a_rough.png", "a_diff.jpg"]
    assert set(same_set("a_Color.png", others)) == {"a_Color.png", "A_NormalGL.png", "a_rough.png"}
    assert same_set("a_rough.png", others) == ["a_rough.png"]


def test_the_normal_convention_shows_in_the_pixels():
    normal = bumps()["NormalGL"]
    assert not is_directx(normal)
    assert is_directx(normal * (1, -1, 1) + (0, 1, 0))
