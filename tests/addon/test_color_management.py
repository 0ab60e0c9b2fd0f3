"""A material looks like its photo, whatever the configuration and the working space."""

import os
import subprocess
import sys

import bpy
import pytest
from samples import ROOT


@pytest.mark.parametrize("setup", ["ACES", "ACEScg"])
def test_materials_look_like_their_photos(tmp_path, setup):
    if setup == "ACEScg" and bpy.app.version < (5, 0):
        pytest.skip("the working space can be chosen from Blender 5 on")
    paths = [os.environ.get("PYTHONPATH"), str(ROOT / "tests"), str(ROOT / "tools")]
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths))}
    if setup == "ACES":  # The newest that is built into this Blender's OpenColorIO.
        variables["OCIO"] = "ocio://cg-config-latest"
    command = [sys.executable, ROOT / "tests" / "addon" / "use_color_setup.py", setup]
    done = subprocess.run(
        command, cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0 and "done" in done.stdout, done.stdout + done.stderr
