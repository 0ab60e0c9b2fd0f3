"""Models kept in the .blend file, each as the bytes of a model file on a Text datablock.

The photo is left alone, so the model points to it, and outlives it.
"""

from typing import Any

import bpy

from ...core.base.errors import TextonError
from ...core.io.sets.names import set_name
from ...worker.raw import StoredModel
from ..references import has_record, read_record, users_of

VERSION = 1
SUFFIX = " Model"


def is_model(text: Any) -> bool:
    return has_record(text) and "data" in text["texton"]


def store_model(model: StoredModel, name: str, photo: Any = None) -> Any:
    """Add a model. It takes the place of the photo's earlier one of that method, unless in use."""
    own = _models_of(photo) if photo else []
    earlier = next((each for each in own if method_of(each) == model.method), None)
    if earlier is not None and earlier["texton"]["key"] == model.key:
        return earlier
    title = f"{(set_name(name) or name)[:40]}{SUFFIX}"
    if any(each != earlier and each.name == title for each in own):
        title = title.removesuffix(SUFFIX) + f" {model.method.title()}{SUFFIX}"
    text = bpy.data.texts.new(title)
    text.write(f"The Texton model of '{name}'. It is kept in this text's custom properties.\n")
    text.use_fake_user = True
    text["texton"] = {
        "version": VERSION,
        "data": model.data,
        "key": model.key,
        "method": model.method,
        "photo": photo,
        "photo_name": photo.name if photo else "",
        "analyzed": earlier is not None and _is_analyzed(earlier),
    }
    if earlier is not None and earlier.library is None:
        earlier["texton"]["photo_name"], earlier["texton"]["photo"] = "", None
        # One that the artist has renamed is theirs to keep.
        if earlier.name.startswith(title):
            earlier["texton"]["replaced"] = True
            earlier.name, text.name = f"{earlier.name} (earlier)", earlier.name
    return text


def adopt_keys(text: Any, model: StoredModel) -> bool:
    """Whether a text holds this very model. If so, it gets the keys that the model has gained."""
    own = set(text["texton"]["key"].split())
    if not own or not own <= set(model.key.split()):
        return False
    if text.is_editable:
        text["texton"]["key"] = model.key
    return True


def drop_replaced_models() -> None:
    for text in list(bpy.data.texts):
        if is_model(text) and text["texton"].get("replaced") and not users_of(text):
            bpy.data.texts.remove(text)


def read_model(text: Any) -> StoredModel:
    if not is_model(text):
        raise TextonError(f"'{text.name}' is not a Texton model.")
    record = read_record(text, VERSION)
    return StoredModel(bytes(record["data"]), record["key"], method_of(text))


def method_of(text: Any) -> str:
    return str(text["texton"].get("method", "spot"))


def model_of(photo: Any) -> Any:
    """Of its models, that of spot noise, which takes longest to learn again."""
    return min(_models_of(photo), key=lambda text: method_of(text) != "spot", default=None)


def mark_analyzed(photo: Any, text: Any) -> None:
    """Of the photo's models, this is the one that the artist asked for."""
    for each in _models_of(photo):
        if each.is_editable:
            each["texton"]["analyzed"] = each == text


def model_to_export(photo: Any) -> Any:
    """The model that Analyze Photo last gave, or else the one that it has."""
    return next(filter(_is_analyzed, _models_of(photo)), None) or model_of(photo)


def model_named(name: str) -> Any:
    """The model of that name, or that of a deleted photo which had it."""
    for text in _models():
        record = text["texton"]
        if text.name == name or (record.get("photo") is None and record["photo_name"] == name):
            return text
    return None


def _is_analyzed(text: Any) -> bool:
    return bool(text["texton"].get("analyzed"))


def _models_of(photo: Any) -> list[Any]:
    return [text for text in _models() if text["texton"].get("photo") == photo]


def _models() -> list[Any]:
    return sorted(filter(is_model, bpy.data.texts), key=lambda text: text.library is not None)
