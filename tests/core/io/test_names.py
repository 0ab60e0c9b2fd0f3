import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import bumps, grain

from texton.core.io.sets.names import set_name
from texton.core.io.sets.roles import roles_of
from texton.core.io.sets.selection import same_set
from texton.core.maps.map import Role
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
    "T_Sand_{}.png": "D color, N normal, R roughness, M metallic, H height, AO ao, E emission, "
    "B height, S other",
    "T_Rock_01_{}.tga": "BC color, N normal, ORM arm, D height, RMA rma, MRA mra, A opacity",
    "T_vjbk2_4K_{}.exr": "B color, N normal, ORDp ord, H height",
    "Mossy_Wall_xk3_4K_{}.jpg": "BaseColor color, Normal_LOD0 normal, Cavity other, Fuzz other",
    "Sand_{}.png": "BaseMap color, MaskMap mask_map, MetallicSmoothness metallic_smoothness, "
    "OcclusionMap ao, ParallaxMap height, SpecGlossMap specular_smoothness, Detail_Normal other",
    "Material.001_{}.png": "baseColor color, metallicRoughness metallic_roughness, OCC ao",
    "old_stone_base_{}.png": "color color, metal metallic, normal-ogl normal_gl",
    "Sand_{}.tif": "BaseColor_sRGB color, AO_Raw ao, Normal_Non-Color normal, Height_linear "
    "height, Roughness_Utility - Raw roughness, Emissive_ACES - ACEScg emission",
    "{}.heic": "albedo color, normal normal, roughness roughness",
}


@pytest.mark.parametrize("case", [str, str.lower, str.upper])
@pytest.mark.parametrize("pattern", SETS)
def test_vendor_names_in_any_letter_case(pattern, case):
    words, roles = zip(
        *(pair.strip().rsplit(" ", 1) for pair in SETS[pattern].split(",")), strict=True
    )
    assert roles_of([case(pattern.format(word)) for word in words]) == list(roles)


def test_camel_case_needs_no_separators():
    names = ["RedSandAO.png", "RedSandBaseColor.png", "RedSandNormalDX.png", "RedSandRough.png"]
    assert roles_of(names) == ["ao", "color", "normal_dx", "roughness"]
    assert set_name(names[1], names) == "RedSand"


@pytest.mark.parametrize(
    "mark",
    [
        *("{} (1).png", "{}(2).png", "{}[1].png", "{}-1.png", "{}.png.001", "{}.002"),
        *("{} - Copy.png", "{} - Copy (3).png", "{} - Kopie.png", "Copy of {}.png"),
        *("{} copy.png", "{} copy 2.png", "{} 2.png", "{}のコピー.png", "{} (1) - Copy.png"),
        *("{} (copy).png", "{} (another copy).png", "{} (3rd copy).png", "{} (Copy 2).png"),
    ],
)
def test_the_marks_of_a_copy_change_nothing(mark):
    normal, rough = mark.format("sand_normal"), mark.format("sand_r")
    expected = {"sand_color.png": "color", normal: "normal", rough: "roughness"}
    assert same_set("sand_color.png", [normal, rough]) == expected


def test_a_copy_of_a_set_keeps_to_its_own_maps():
    names = [f"s_{word}{mark}.png" for word in ("col", "nrm") for mark in ("", " (1)")]
    assert list(same_set("s_col (1).png", names)) == ["s_col (1).png", "s_nrm (1).png"]
    assert list(same_set("s_col.png", names)) == ["s_col.png", "s_nrm.png"]


@pytest.mark.parametrize(
    "name",
    [
        *("IMG_0042.JPG", "brushed_metal.jpg", "rough concrete.png", "farm.png", "İz.png", ""),
        *("wall_n.jpg", "IMG_0001 (1).heic", "BrushedMetal.jpg", "SpeedBump.avif", "4f9ao3.jpg"),
        *("rusty_metal_rough.jpg", "manor.jpg", "floor_raw.png", "tile_R - Copy.jpg"),
    ],
)
def test_a_lone_photo_is_color_whatever_it_shows(name):
    assert roles_of([name]) == [Role.COLOR]


@pytest.mark.parametrize("letters", ["ab", "bc", "abcdefgh", "nsew"])
def test_letters_that_tell_photos_apart_are_no_roles(letters):
    names = [f"wall_{letter}.jpg" for letter in letters]
    assert all(same_set(name, names) == {name: Role.COLOR} for name in names)


def test_a_photo_named_after_its_material_is_the_color_of_its_maps():
    names = ["brushed_metal_roughness.png", "brushed_metal.jpg"]
    assert roles_of(names) == ["roughness", "color"]
    assert set_name(names[1], names[:1]) == "brushed_metal"


@pytest.mark.parametrize(
    ("word", "picture", "role"),
    [
        *[("N", "normal", "normal"), ("N", "grey", "other"), ("N", "photo", "other")],
        *[("BumpMap", "normal", "normal"), ("BumpMap", "grey", "height")],
        *[("M", "grey", "metallic"), ("M", "photo", "other"), ("Mask", "packed", "mask_map")],
        *[("Metallic", "grey and alpha", "metallic_smoothness"), ("Mask", "grey", "other")],
    ],
)
def test_pixels_settle_what_a_name_leaves_open(word, picture, role):
    grey, photo = grain(channels=1), bumps()["Color"]
    pictures = {"normal": bumps()["NormalGL"], "grey": grey, "photo": photo}
    pictures |= {"packed": np.dstack([photo, grey]), "grey and alpha": np.dstack([grey, grey])}
    look = {"s_Color.png": photo, f"s_{word}.png": pictures[picture]}
    assert roles_of(list(look), look.get) == ["color", role]


def test_of_two_letters_for_color_the_grey_one_is_height():
    look = {"T_s_B.png": grain(), "T_s_D.png": grain(channels=1), "T_s_ORM.png": grain()}
    assert roles_of(list(look), look.get) == ["color", "height", "arm"]


PIECES = ["sand", "_", " ", ".", "N", "d", "Color", "normal", "bump", "metal", "2K", "(1)", "é"]


@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=5).map("".join), min_size=1, max_size=5))
def test_any_names_give_a_set_that_starts_with_the_photo_and_repeats_no_role(names):
    assert len(roles_of(names)) == len(names)
    found = same_set(names[0], names)
    assert next(iter(found)) == names[0] and len(set(found.values())) == len(found)


def test_an_unmarked_name_in_a_set_is_its_color():
    assert roles_of(["wall_normal.png", "wall.png", "x.png"]) == ["normal", "color", "other"]


def test_a_set_is_found_among_other_images():
    others = ["a_NormalDX.png", "A_NormalGL.png", "b_Roughness.png", "a_rough.png", "a_diff.jpg"]
    assert set(same_set("a_Color.png", others)) == {"a_Color.png", "A_NormalGL.png", "a_rough.png"}
    assert list(same_set("a_rough.png", others)) == ["a_rough.png"]


def test_the_normal_convention_shows_in_the_pixels():
    normal = bumps()["NormalGL"]
    assert not is_directx(normal)
    assert is_directx(normal * (1, -1, 1) + (0, 1, 0))
