"""What a material's nodes do with an image, on each way from it to a shader."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.base.pixels import Array
from ...core.maps.map import ALPHA, Role

_INPUTS = {
    "Base Color": Role.COLOR,
    "Roughness": Role.ROUGHNESS,
    "Metallic": Role.METALLIC,
    "Alpha": Role.OPACITY,
    "Emission Color": Role.EMISSION,
}
_SEPARATORS = ("SEPARATE_COLOR", "SEPXYZ", "SEPRGB")
_COMBINERS = {"COMBINE_COLOR", "COMBXYZ", "COMBRGB"}

Triple = tuple[float, ...]


@dataclass(frozen=True)
class ImageUse:
    """The shader gets `gain * value + offset`, of one channel or of all three."""

    role: Role = Role.OTHER
    channel: int | None = None
    gain: Triple = (1.0, 1.0, 1.0)
    offset: Triple = (0.0, 0.0, 0.0)
    passed: tuple[str, ...] = ()  # The types of the nodes on the way, and at its end.
    unfollowed: tuple[str, ...] = ()  # The names of those whose effect is not in the gain.

    @property
    def is_plain(self) -> bool:
        return self.does(1, 0)

    def does(self, gain: float, offset: float) -> bool:
        return np.allclose([self.gain, self.offset], [[gain], [offset]], atol=1e-3)

    def then(self, gain: Array | float, offset: Array | float = 0.0) -> "ImageUse":
        moved = np.multiply(self.offset, gain) + offset
        return replace(self, gain=tuple(np.multiply(self.gain, gain)), offset=tuple(moved))


def uses_of(texture: Any) -> list[ImageUse]:
    """The uses of an Image Texture node."""
    color, alpha = texture.outputs["Color"], texture.outputs["Alpha"]
    return [*_follow(color, ImageUse()), *_follow(alpha, ImageUse(channel=ALPHA))]


def _follow(socket: Any, so_far: ImageUse) -> Iterator[ImageUse]:
    for link in socket.links:
        if not link.is_valid or link.is_muted:
            continue
        node, entered = link.to_node, link.to_socket
        use = replace(so_far, passed=(*so_far.passed, node.type))
        if node.mute:
            for bypass in node.internal_links:
                if bypass.from_socket == entered:
                    yield from _follow(bypass.to_socket, so_far)
        elif arrival := _use_at_end(node, entered, use):
            yield arrival
        else:
            for index, output in enumerate(node.outputs):
                if output.is_linked:
                    yield from _follow(output, _pass(node, entered, index, use))


def _use_at_end(node: Any, entered: Any, use: ImageUse) -> ImageUse | None:
    """The finished use if a link ends in a shader, a Normal Map or a relief node. Else None."""
    bare = replace(use, gain=ImageUse.gain, offset=ImageUse.offset)
    if node.type == "NORMAL_MAP" and entered.name == "Color":
        strength = _constant(node.inputs["Strength"])
        slopes = np.ones(3) if strength is None else np.array([*strength[:2], 1.0])
        return replace(bare, role=Role.NORMAL, unfollowed=()).then(slopes, (1 - slopes) / 2)
    if node.type in ("BUMP", "DISPLACEMENT") and entered.name == "Height":
        return replace(bare, role=Role.HEIGHT)  # The new material sets its own relief.
    if node.type == "GROUP" and entered.name == "Occlusion" and not node.outputs:  # glTF's.
        role = Role.AO
    elif entered.name in _INPUTS and node.type.startswith("BSDF"):
        role = _INPUTS[entered.name]
    else:
        return None
    if use.unfollowed:  # Factors mean nothing without what lies between them.
        use = bare.then(-1, 1) if role is Role.ROUGHNESS and "INVERT" in use.passed else bare
    if role is Role.EMISSION and "Emission Strength" in node.inputs:
        strength = _constant(node.inputs["Emission Strength"])
        use = use if strength is None or not strength.any() else use.then(strength)
    if role is Role.ROUGHNESS and use.does(-1, 1):
        role, use = Role.GLOSS, use.then(-1, 1)
    return replace(use, role=role, channel=None if _COMBINERS & {*use.passed} else use.channel)


def _pass(node: Any, entered: Any, output: int, use: ImageUse) -> ImageUse:
    """The use after it has passed through a node."""
    if node.type in _SEPARATORS and getattr(node, "mode", "RGB") == "RGB":
        if use.channel is not None:
            return use
        gain, offset = (use.gain[output],) * 3, (use.offset[output],) * 3
        return replace(use, channel=output, gain=gain, offset=offset)
    if line := _linear_effect(node, entered):
        return use.then(*line)
    return replace(use, unfollowed=(*use.unfollowed, node.name))


def _linear_effect(node: Any, entered: Any) -> tuple[Any, Any] | None:
    """The gain and offset of a node that applies a factor, as importers add them."""
    inputs = [each for each in node.inputs if each.enabled]
    values = [_constant(each) for each in inputs]
    at = inputs.index(entered) if entered in inputs else None
    if node.type == "REROUTE":
        return 1, 0
    if node.type == "INVERT" and at == 1 and values[0] is not None:
        return 1 - 2 * values[0], values[0]
    if node.type == "MATH" and len(inputs) == 2 and at is not None:
        if (other := values[1 - at]) is None:
            return None
        minus = (-1, other) if at else (1, -other)
        return {"MULTIPLY": (other, 0), "ADD": (1, other), "SUBTRACT": minus}.get(node.operation)
    if node.type in ("MIX", "MIX_RGB") and at in (1, 2) and (amount := values[0]) is not None:
        is_product = getattr(node, "data_type", "RGBA") == "RGBA" and node.blend_type == "MULTIPLY"
        other, share = values[3 - at], amount if at == 2 else 1 - amount
        if other is None:  # Occlusion or vertex colors, which are maps of their own.
            return (1, 0) if is_product else None
        if is_product and at == 1:
            return 1 - amount + amount * other, 0
        if is_product:
            return amount * other, (1 - amount) * other
        return (share, (1 - share) * other) if node.blend_type == "MIX" else None
    return None


def _constant(socket: Any) -> Array | None:
    if socket.is_linked or socket.type not in ("VALUE", "RGBA", "VECTOR"):
        return None
    return np.resize(np.array(socket.default_value, np.float64), 3)
