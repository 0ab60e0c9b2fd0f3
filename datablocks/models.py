"""Models kept in the .blend file, each as the bytes of a model file on a Text datablock.

The photo is left alone, so the model points to it, and outlives it.
"""

from typing import Any

import bpy

from ..core.errors import TextonError, concerning
from ..core.maps.names import stem
from ..core.model import Model, model_from_bytes, model_to_bytes
from .references import has_record, read_record

VERSION = 1


def is_model(text: Any) -> bool:
    return has_record(text) and "data" in text["texton"]


def store_model(model: Model, name: str, key: str = "", photo: Any = None) -> Any:
    """Add a model. It takes the place of the photo's earlier one, unless that is in use."""
    earlier = model_of(photo.name) if photo else None
    if earlier is not None and earlier.library is None:
        if earlier["texton"]["key"] == key:
            return earlier
        earlier["texton"]["photo_name"], earlier["texton"]["photo"] = "", None
        earlier.use_fake_user = False
        if not bpy.data.user_map(subset=[earlier])[earlier]:
            bpy.data.texts.remove(earlier)
    text = bpy.data.texts.new(f"{stem(name)} Model")
    text.write(f"The Texton model of '{name}'. It is kept in this text's custom properties.\n")
    text.use_fake_user = True
    text["texton"] = {
        "version": VERSION,
        "data": model_to_bytes(model),
        "key": key,
        "photo": photo,
        "photo_name": photo.name if photo else "",
    }
    return text


def load_model(text: Any) -> tuple[Model, str]:
    """A stored model, and the fingerprint of what it was learned from."""
    if not is_model(text):
        raise TextonError(f"'{text.name}' is not a Texton model.")
    record = read_record(text, VERSION)
    with concerning(text.name):
        return model_from_bytes(bytes(record["data"])), record["key"]


def model_of(photo_name: str) -> Any:
    """The stored model of the photo with that name, even if the photo has been deleted."""
    photo = bpy.data.images.get(photo_name)
    texts: list[Any] = [text for text in bpy.data.texts if is_model(text)]
    for text in sorted(texts, key=lambda each: each.library is not None):
        record = text["texton"]
        if record.get("photo") == photo and (photo or record["photo_name"] == photo_name != ""):
            return text
    return None
