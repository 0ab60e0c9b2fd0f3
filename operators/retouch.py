"""Making a painted spot of a finished tile again."""

from collections.abc import Sequence
from typing import Any

from ..core.base.errors import TextonError
from ..core.maps.map import Role
from ..core.pipeline.settings import Settings
from ..datablocks.images import retouching
from ..datablocks.images.photos import read_image
from ..datablocks.images.sets import Maps
from ..datablocks.materials.inputs import find_image
from ..datablocks.references import Ref, all_or_nothing
from ..worker.retouching import retouch_images
from ..worker.session import Call
from .base import JobOperator
from .properties import material_property, name_property, setting_properties, with_properties
from .requests import editable_material
from .running import Steps


@with_properties(
    material=material_property(),
    image=name_property(
        "Tile", "Any map of the tile. If empty, the editor's image or the material's"
    ),
    mask=name_property(
        "Mask", "Black areas of this image are made again, instead of the painted ones"
    ),
    **setting_properties(("seed",), Settings(), for_operator=True),
)
class TEXTON_OT_retouch(JobOperator):
    """Paint over a spot of the tile in any color, then press this to make it again in every map"""

    bl_idname = "texton.retouch"
    bl_label = "Remake Painted Spot"
    bl_options = {"UNDO"}

    def steps(self, context: Any) -> Steps:
        maps, mask = self._maps(context), find_image(self.mask) if self.mask else None
        if mask is None and not any(image.is_dirty for image, _ in maps):
            raise TextonError(
                f"'{maps[0][0].name}' has no unsaved paint. Paint over the spot in any color, "
                "and press this before you save."
            )
        refs = [(Ref.to(image), role) for image, role in maps]
        return retouch_steps(refs, Ref.maybe(mask), Settings(seed=self.seed).seed)

    def _maps(self, context: Any) -> Maps:
        if self.image:
            return retouching.maps_of_tile(find_image(self.image))
        shown = getattr(context.space_data, "image", None)
        if shown is not None and shown.is_dirty and not (self.material or self.mask):
            return retouching.maps_of_tile(shown)
        return retouching.maps_of_material(editable_material(self, context))


def retouch_steps(maps: Sequence[tuple[Ref, Role]], mask: Ref | None, seed: int) -> Steps:
    """With a mask, paint is the artist's own and stays. Without one it only marks the spot."""
    read = retouching.read_unpainted if mask is None else read_image
    stored, painted = [], []
    for index, (ref, role) in enumerate(maps):
        stored.append(read(ref.get(), role))
        if mask is None and ref.get().is_dirty:
            painted.append((index, read_image(ref.get(), role)))
        yield None
    shades = None if mask is None else read_image(mask.get(), Role.OTHER)
    results = yield Call(retouch_images, (stored, painted, shades, seed))
    old = [ref.get() for ref, _ in maps]
    with all_or_nothing():
        new = retouching.new_images(old, results)
    for pair in zip(old, new, strict=True):
        retouching.replace_image(*pair)
    more = f" and {len(new) - 1} more" if new[1:] else ""
    return f"Remade the spot in '{new[0].name}'{more}"
