import re
import subprocess
import sys
import tomllib

import bpy
import pytest
from samples import ROOT, environment_without

from texton.core.pipeline.methods import METHODS
from texton.core.pipeline.settings import OPTIONS
from texton.ui import overlay

ENABLE_TWICE = """
import sys, warnings
import bpy, texton

def everything():
    handlers = [list(x) for x in bpy.app.handlers if isinstance(x, list)]
    return handlers, dir(bpy.types), bpy.types.Scene.bl_rna.properties.keys(), dir(bpy.ops.texton)

warnings.simplefilter("error")
before = everything()
for _ in range(2):
    texton.register()
    assert everything() != before and "numba" not in sys.modules
    texton.unregister()
    assert everything() == before
texton.register()  # A script that ends like this must still exit cleanly.
"""

MAKE_AND_EXPORT = """
import sys
import bpy, texton

texton.register()
image = bpy.data.images.load(sys.argv[1])
bpy.ops.texton.make_material(image=image.name, width=32, height=32, no_repeat="OFF")
bpy.ops.export_scene.gltf(filepath=sys.argv[2])
assert "numba" in sys.modules
texton.unregister()
"""


def run_script(script, *arguments):
    variables = environment_without("OCIO")  # bpy's.
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=180, env=variables)


def test_enabling_twice_imports_no_numba_and_leaves_nothing():
    done = run_script(ENABLE_TWICE)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_the_bpy_module_exits_after_a_gltf_export(photo, tmp_path):
    done = run_script(MAKE_AND_EXPORT, photo.filepath, tmp_path / "cube.glb")
    assert done.returncode == 0 and "Not freed" not in done.stdout + done.stderr, done.stderr


def test_the_manifest_admits_no_blender_that_takes_the_wrong_wheels():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    assert (
        (4, 2, 0) < tuple(map(int, manifest["blender_version_min"].split("."))) <= bpy.app.version
    )


def test_the_preview_shader_casts_no_matrix():
    """Metal in Blender 4.4 compiles no mat3(mat4)."""
    assert not re.search(r"\bmat\d\(", overlay._VERTEX + overlay._FRAGMENT)


def test_the_tab_is_in_three_editors():
    panels = [getattr(bpy.types, name) for name in dir(bpy.types) if name.startswith("TEXTON_PT")]
    editors = {
        each.bl_space_type for each in panels if getattr(each, "bl_category", "") == "Texton"
    }
    assert editors == {"VIEW_3D", "NODE_EDITOR", "IMAGE_EDITOR"}


def test_every_property_has_a_tooltip_and_every_method_known_settings():
    properties = bpy.context.scene.texton.bl_rna.properties
    assert all(each.description for each in properties if each.is_runtime)
    assert {name for method in METHODS.values() for name in method.settings} <= OPTIONS.keys()


@pytest.mark.quick
def test_stored_menus_keep_their_numbers():
    """A .blend file holds a menu's number, not its name."""
    panel = bpy.context.scene.texton
    stored = {
        "method": "AUTO SPOT QUILT RPN ADSN PYRAMID HEEGER_BERGEN MARKS",
        "extension": "SPOT TEXTON",
        "alpha": "OMIT CHANNEL",
        "no_repeat": "AUTO ON OFF",
        "projection": "AUTO UV TRIPLANAR",
        "udim": "OFF RANGE MESH",
        "role": "COLOR NORMAL NORMAL_GL NORMAL_DX ROUGHNESS GLOSS METALLIC HEIGHT AO ARM OPACITY "
        "EMISSION OTHER",
    }
    for name, words in stored.items():
        items = (panel.maps.add() if name == "role" else panel).bl_rna.properties[name].enum_items
        assert [items[word].value for word in words.split()] == list(range(len(words.split())))
