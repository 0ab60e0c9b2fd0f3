"""Run by test_extension.py: Texton beside an extension that brings an older Pillow."""

import sys
from pathlib import Path

import bpy

TEXTON, OTHER = "bl_ext.user_default.texton", "bl_ext.user_default.other"


def open_photo(name):
    bpy.ops.texton.open_photo(directory=str(Path.cwd()), files=[{"name": name}])


def install():
    for each in (archive, str(Path("other.zip").resolve())):
        bpy.ops.extensions.package_install_files(
            filepath=each, repo="user_default", enable_on_install=True
        )


def remove_other():
    bpy.ops.preferences.addon_disable(module=OTHER)


def follow_advice():
    open_photo("turned.jpg")
    bpy.ops.texton.generate(method="RPN", width=32, height=32)
    assert bpy.data.images["turned.jpg"]["texton"]["orientation"] == 6
    try:
        open_photo("own.avif")
    except RuntimeError as error:
        assert "Turn Texton off and on again" in str(error), error
    else:
        raise AssertionError("Pillow was left whole")
    bpy.ops.preferences.addon_disable(module=TEXTON)
    bpy.ops.preferences.addon_enable(module=TEXTON)


def open_all():
    for name in ("turned-p3.heic", "own.avif"):
        open_photo(name)
        assert tuple(bpy.data.images[name].size) == (64, 48)


step, archive = sys.argv[1:]
if step != "install":
    bpy.ops.wm.read_userpref()  # The bpy module starts with factory settings.
{each.__name__: each for each in (install, remove_other, follow_advice, open_all)}[step]()
bpy.ops.wm.save_userpref()
print(step, "done")
