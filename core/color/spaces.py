"""Color spaces that a file gives only by name."""

import re

from .profiles import D65, PRIMARIES, ColorTags

_ACES_WHITE = (0.32168, 0.33767)
# The two halves of the Color Interop Forum's IDs, such as "lin_ap1_scene".
_GAMMAS = {"lin": 1.0, "srgb": 0.0, "g18": 1.8, "g22": 2.2, "g24": 2.4, "g26": 2.6}
_GAMUTS = {
    "rec709": PRIMARIES[1],
    "rec2020": PRIMARIES[9],
    "p3d65": PRIMARIES[12],
    "adobergb": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *D65),
    "ap0": (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, *_ACES_WHITE),
    "ap1": (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, *_ACES_WHITE),
}
# Names in Blender's and the ACES configurations, by their letters and digits alone.
_ALIASES = {
    **dict.fromkeys(("acescg", "acesacescg"), "lin_ap1"),
    **dict.fromkeys(("aces20651", "acesaces20651"), "lin_ap0"),
    **dict.fromkeys(
        ("linsrgb", "linearsrgb", "linearrec709", "linearrec709srgb", "utilitylinearsrgb"),
        "lin_rec709",
    ),
    **dict.fromkeys(("linearp3d65", "lineardcip3d65"), "lin_p3d65"),
    "displayp3": "srgb_p3d65",
    "rec1886": "g24_rec709",
    "linearrec2020": "lin_rec2020",
    **dict.fromkeys(("srgb", "srgbtexture"), "srgb_rec709"),
}
_NO_SPACE = ("", "data", "raw", "noncolor", "unknown", "linear", "scenelinear")

ADOBE_RGB = ColorTags(chromaticities=_GAMUTS["adobergb"], gamma=563 / 256)


def named_space(name: str) -> ColorTags | None:
    """The primaries and curve behind an interop ID or an OpenColorIO name.

    None for a name such as "data", which states neither. Raises KeyError for an unknown one.
    """
    name = name.lower().rpartition(":")[2]  # Without a namespace, such as "blender:".
    letters = re.sub(r"[^a-z\d]", "", name)
    if letters in _NO_SPACE:
        return None
    curve, _, rest = _ALIASES.get(letters, name).partition("_")
    return ColorTags(chromaticities=_GAMUTS[rest.partition("_")[0]], gamma=_GAMMAS[curve])
