"""What a file's name says about the map in it.

The words are those of ambientCG, Poly Haven, Poliigon and Substance.
"""

import re
from collections.abc import Sequence

from .map import Role

_EXTENSION = re.compile(
    r"(?i)\.(png|jpe?g|tiff?|exr|hdr|webp|tga|bmp|psd|dds|jp2|avif|npz)(\.\d{3})?$"
)
# A space stands for an optional separator. Of overlapping matches, the longest wins.
_WORDS = {
    Role.COLOR: "base colou?r|colou?r|col|albedo|diffuse|diff",
    Role.NORMAL_GL: "(normal|nor|nrm) (open )?gl",
    Role.NORMAL_DX: "(normal|nor|nrm) (dx|direct x)",
    Role.NORMAL: "normals?|nor|nrm|norm",
    Role.ROUGHNESS: "roughness|rough",
    Role.GLOSS: "glossiness|gloss|smoothness",
    Role.METALLIC: "metallic|metalness|metal",
    Role.HEIGHT: "height|displacement|disp|bump",
    Role.AO: "(ambient )?occlusion|(mixed )?ao",
    Role.ARM: "arm|orm|occlusion roughness metallic",
    Role.OPACITY: "opacity|alpha",
    Role.EMISSION: "emission|emissive",
    Role.OTHER: "specular|spec|refl|rough ao|mask|translucent|transmission|sss|cavity|curvature",
}
# These also describe surfaces ("brushed_metal.jpg"), so they count only within a set.
_EVERYDAY = {"metal", "metallic", "rough", "gloss", "bump", "arm", "alpha"}
_GAP = r"[\s_.-]"
# After the role: a bit depth, then variants, sizes, and behind a size Poliigon's workflow.
_SIZE = rf"(\d+k|hires)({_GAP}(metalness|specular))?"
_TAIL = rf"(16)?({_GAP}?map)?({_GAP}+(var\d*|\d+|16bit|png|jpg|{_SIZE}))*$"
_PATTERNS = {
    role: re.compile(rf"(?:^|{_GAP})(?P<word>{words.replace(' ', f'{_GAP}?')}){_TAIL}")
    for role, words in _WORDS.items()
}


def stem(name: str) -> str:
    """A file's or datablock's name without its extension."""
    return _EXTENSION.sub("", name) or name


def set_name(name: str) -> str:
    """The part of a name that all maps of a set share."""
    found = _find_role(name)
    return stem(name)[: found[1].start()] if found else stem(name)


def roles_of(names: Sequence[str]) -> list[Role]:
    """The roles of one surface's maps. Lacking a colour map, the first unknown one is it."""
    found = [_find_role(name) for name in names]
    if (
        len(found) == 1
        and found[0]
        and (found[0][0] is Role.OTHER or found[0][1]["word"] in _EVERYDAY)
    ):
        return [Role.COLOR]
    roles = [each[0] if each else Role.OTHER for each in found]
    if Role.COLOR not in roles and None in found:
        roles[found.index(None)] = Role.COLOR
    return roles


def same_set(name: str, others: Sequence[str]) -> list[str]:
    """A colour map's name, then those of its set's other maps, the best one for each role."""
    if roles_of([name]) != [Role.COLOR]:
        return [name]
    own = _find_role(name)
    shared = (set_name(name) if own and own[0] is Role.COLOR else stem(name)).lower()
    best: dict[Role, str] = {}
    for other in sorted(others, key=_preference):
        found = _find_role(other)
        if found and other != name and set_name(other).lower() == shared:
            best.setdefault(Role.NORMAL if found[0].is_normal else found[0], other)
    return [name, *(other for role, other in best.items() if role not in (Role.COLOR, Role.OTHER))]


def _preference(name: str) -> tuple[object, ...]:
    role, match = _find_role(name) or (Role.OTHER, None)
    deep = match is not None and "16" in match[0]
    return role is Role.NORMAL_DX, "bump" in name.lower(), not deep, name


def _find_role(name: str) -> tuple[Role, re.Match[str]] | None:
    text = "".join(letter.lower()[0] for letter in stem(name))
    found = [(role, match) for role, each in _PATTERNS.items() if (match := each.search(text))]
    return min(found, key=lambda pair: pair[1].start(), default=None)
