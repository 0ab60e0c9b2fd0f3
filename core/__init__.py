"""Texture synthesis on numpy arrays. Only the names listed here are public."""

from .api import analyze, synthesize
from .base.errors import TextonError
from .gaussian.canonical import canonical_texton
from .gaussian.periodic import periodic_component
from .gaussian.sot import estimate_texton
from .gaussian.spot.mixing import mix
from .gaussian.spot.model import Model

__all__ = [
    "Model",
    "TextonError",
    "analyze",
    "canonical_texton",
    "estimate_texton",
    "mix",
    "periodic_component",
    "synthesize",
]
