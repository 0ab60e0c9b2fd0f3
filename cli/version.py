"""Texton's version. Blender needs it spelled out in the manifest, so all else reads it there.

setuptools runs this file alone, so it imports nothing of Texton's.
"""

import tomllib
from pathlib import Path

_MANIFEST = Path(__file__).parents[1] / "blender_manifest.toml"

VERSION: str = tomllib.loads(_MANIFEST.read_text(encoding="utf-8"))["version"]
