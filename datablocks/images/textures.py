"""A finished job's files as Blender images."""

import uuid
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...core.base.errors import TextonError
from ...core.base.files import with_retries
from ...core.finish.engines import keys_of
from ...core.finish.estimates import ESTIMATES_VERSION
from ...core.maps.conventions import packed_parts
from ...core.maps.map import MapFormat, Role
from ...worker.exporting import Shading, write_image
from ...worker.session import Call, Texture, WrittenMap, write_texture
from ..materials import materials
from ..nodes.sampling.sources import Layer
from ..references import Ref, has_record
from . import folders, result_images


def layer_keys(maps: Sequence[WrittenMap]) -> list[str]:
    return keys_of(each.format.role for each in maps)


def writer_for(material: Any) -> Callable[..., Texture]:
    """The task that writes a material's next images, or with None, a new one's.

    A stored material whose nodes flip or unpack its maps must get them that way again.
    """
    old = materials.images_of(material).values() if material else ()
    roles = (Role(image["texton"]["role"]) for image in old if has_record(image))
    is_converting = bool(packed_parts([MapFormat("", role, 4) for role in roles]))
    return partial(write_texture, keep_conventions=is_converting)


def store_texture(texture: Texture, name: str, is_udim: bool, folder: Path | None) -> list[Layer]:
    """Packed images, or with a folder, images whose files have been moved there."""
    keys = layer_keys(texture.maps)
    files = [each.files for each in texture.maps]
    if folder is not None:
        stem = folders.unused_stem(folder, name)
        files = [
            {n: folder / f"{stem}_{key}.{n:04}{path.suffix}" for n, path in each.files.items()}
            for key, each in zip(keys, texture.maps, strict=True)
        ]
        pairs = zip(texture.maps, files, strict=True)
        folders.publish({each.files[n]: path for each, new in pairs for n, path in new.items()})
    layers, batch = [], uuid.uuid4().hex
    for key, each, paths in zip(keys, texture.maps, files, strict=True):
        form = each.format
        title = f"{name} {'Tile' if form.role is Role.COLOR else form.role.label}"
        if is_udim:
            image = result_images.tiled_image(title, form, paths, pack=folder is None)
        elif 0 in paths:
            data = with_retries(paths[0].read_bytes)
            image = result_images.packed_image(title, form, data, paths[0].suffix)
        else:
            image = result_images.sequence_image(title, form, paths)
        image["texton"]["set"] = batch  # By which maps without a material find each other.
        image["texton"]["estimates"] = ESTIMATES_VERSION
        if each.origin is not None:
            image["texton"]["origin"] = str(each.origin)
        statistics = result_images.as_shaded(each.statistics, form)
        layers.append(Layer(key, form, image, statistics, each.icon, texture.shapes))
    return layers


def have_current_estimates(images: Iterable[Any]) -> bool:
    """Whether a material's images were made by a release that estimates maps as this one does."""
    records = (image["texton"] for image in images if has_record(image))
    return any(record.get("estimates") == ESTIMATES_VERSION for record in records)


def copy_earlier_tiles(
    texture: Texture, old: Mapping[str, Ref], *, renews_estimates: bool
) -> Generator[Call | None, Any, Texture]:
    """Put the tiles that older images have, painted or not, beside a job's new ones.

    With `renews_estimates`, the job has made every tile, and its estimated maps stay as they are.
    """
    renewed = texture.choice.estimated if renews_estimates else ()
    for key, each in zip(layer_keys(texture.maps), texture.maps, strict=True):
        if each.format.role in renewed:
            continue
        if key not in old:
            raise TextonError(f"The material's {key} image was deleted. Press Regenerate instead.")
        number, sample = next(iter(each.files.items()))
        for tile, file in result_images.files_of(old[key].get()).items():
            path = each.files[tile] = sample.with_name(sample.name.replace(str(number), str(tile)))
            data = file if isinstance(file, bytes) else with_retries(file.read_bytes)
            if result_images.is_exr(data) and each.format.depth == 16:  # Repacked by Blender.
                raw = result_images.read_result(old[key].get(), data)
                yield Call(write_image, (raw.role, [raw], Shading(), "png16", None, path))
            else:
                path.write_bytes(data)
                yield None
    if not renewed:
        return texture
    remark = "The old tiles' estimated maps were made again, so that they meet the new ones"
    choice = replace(texture.choice, remarks=(*texture.choice.remarks, remark))
    return replace(texture, choice=choice)
