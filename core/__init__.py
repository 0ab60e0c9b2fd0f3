"""Texture synthesis on numpy arrays. Only the names listed here are public."""

from .api import analyze, animate, retouch, synthesize
from .base.errors import TextonError
from .methods.endless.model import Model
from .methods.gaussian.canonical import canonical_texton
from .methods.gaussian.periodic import periodic_component
from .methods.gaussian.sot import estimate_texton
from .pipeline.models import mix

__all__ = [
    "Model",
    "TextonError",
    "analyze",
    "animate",
    "canonical_texton",
    "estimate_texton",
    "mix",
    "periodic_component",
    "retouch",
    "synthesize",
]
