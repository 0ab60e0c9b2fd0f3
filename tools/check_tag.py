"""Refuse a release whose tag is not the manifest's version: check_tag.py TAG."""

import sys
import tomllib

from environment import ROOT

if __name__ == "__main__":
    (tag,) = sys.argv[1:]
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    if tag != (wanted := f"v{manifest['version']}"):
        sys.exit(f"The tag is {tag}, but blender_manifest.toml asks for {wanted}.")
