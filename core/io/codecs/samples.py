"""From the samples that a decoder hands over to a map, by what the file says of them."""

from dataclasses import replace

from ...base.pixels import Array
from ...color.profiles import convert_to_srgb
from ...maps.map import FLOAT_DEPTH, Map, Role
from .header import Header


def to_map(
    samples: Array,
    name: str,
    role: Role,
    depth: int,
    header: Header,
    notes: list[str] | None,
    *,
    linear: bool,
    premultiplied: bool,
    color_space: str = "",
) -> Map:
    """Convert decoded samples to a map with straight alpha and sRGB color.

    `linear` says that the samples need the sRGB curve, unless they are a tagged file's floats. What
    was guessed or lost on the way is added to `notes`.
    """
    tags = header.color if role.is_color else None
    is_tagged_float = tags is not None and header.numbers == "float"
    image = Map.decoded(
        samples,
        name,
        role,
        depth,
        linear=linear and not is_tagged_float,
        premultiplied=premultiplied,
        color_space=color_space,
    )
    found = [*header.notes, *(header.color_notes if role.is_color else ())]
    if header.unknown_space and role.is_color:
        found.append(
            f"Its color space, {header.unknown_space}, is not known, so its colors may be off. "
            "Convert it to sRGB or linear Rec. 709"
        )
    if header.extra in ("spare", "unmarked") and image.format.has_alpha:
        is_padding = not image.pixels[..., -1].any()
        # A data map keeps it: engines pack data there, whatever the file calls it.
        if is_padding or (role.is_color and header.extra == "spare"):
            image = image.with_pixels(image.pixels[..., :-1])
            found += [] if is_padding else ["Its last channel is not alpha, and was left out"]
    if tags is not None:
        depth = FLOAT_DEPTH if tags.is_hdr else depth
        pixels = convert_to_srgb(
            image.pixels, tags, depth == FLOAT_DEPTH, found, linear=is_tagged_float
        )
        image = Map(replace(image.format, depth=depth), pixels)
    if notes is not None:
        notes.extend(f"'{name}': {note}" for note in found)
    is_doubtful = bool(header.stated_length) and not header.focal_length
    return replace(image, focal_length=header.focal_length, is_lens_doubtful=is_doubtful)
