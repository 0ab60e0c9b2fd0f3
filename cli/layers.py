"""Which channels of an EXR are the picture."""

from typing import Any

from ..core.base.errors import TextonError

# Renderers' names for a color layer, the best first. The main layer has no name.
_COLOR_NAMES = (
    *("", "rgba", "rgb", "combined", "beauty", "image", "c", "color", "basecolor", "albedo"),
    *("diffcol", "diffusecolor", "diffuse"),
)


def color_layer(reader: Any) -> tuple[int, list[int], list[str]]:
    """The part and the channels, in order, with a note if other layers are left out."""
    layers: dict[tuple[int, str], dict[str, int]] = {}
    part = 0
    while reader.seek_subimage(part, 0):
        spec = reader.spec()
        if spec.deep:
            raise TextonError("It is a deep EXR. Flatten it, and save it as a plain EXR.")
        for index, name in enumerate(spec.channelnames):
            layer, _, channel = name.rpartition(".")
            layers.setdefault((part, layer), {})[channel.upper()] = index
        part += 1
    reader.geterror()  # Seeking past the last part may leave one.
    if part > 1:  # The parts' names stand in for those of their layers.
        layers = {
            (number, layer or reader.spec(number, 0).get_string_attribute("name")): channels
            for (number, layer), channels in layers.items()
        }
    if len(layers) == 1:
        (channels,) = layers.values()
        return 0, _picture(channels) or list(channels.values())[:3], []
    pictures = [key for key, channels in layers.items() if _picture(channels)]
    named = [key for name in _COLOR_NAMES for key in pictures if _plain(key[1]) == name]
    if not named:
        listed = ", ".join(name or "unnamed" for _, name in layers)
        raise TextonError(
            f"It is a multilayer EXR with no color layer among {listed}. Save the layer you "
            "need as its own file."
        )
    part, name = named[0]
    note = f"Of its {len(layers)} layers, {repr(name) if name else 'the main one'} was used"
    return part, _picture(layers[part, name]), [note]


def _picture(channels: dict[str, int]) -> list[int]:
    """RGB or gray, then alpha. Depth and other further channels are no part of it."""
    for names in (("R", "G", "B"), ("RED", "GREEN", "BLUE"), ("Y",)):
        if channels.keys() >= set(names) and "X" not in channels:
            return [channels[name] for name in (*names, "A", "ALPHA") if name in channels][:4]
    return []


def _plain(layer: str) -> str:
    return "".join(filter(str.isalpha, layer.rpartition(".")[2].lower())).removeprefix("subimage")
