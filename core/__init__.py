"""Texture synthesis on numpy arrays. Only the names listed here are public."""

from .api import analyze
from .errors import TextonError
from .gaussian.periodic import periodic_component
from .gaussian.sot import estimate_texton
from .model import Model

__all__ = ["Model", "TextonError", "analyze", "estimate_texton", "periodic_component"]
