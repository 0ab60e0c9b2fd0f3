"""An artist's first day with the Windows zip, and their second. tools/windows_test.py runs it.

This process stands for blender.exe, so it alone is told where the C++ runtime is. There is no
window, so it drives each job as the modal operator would.
"""

import importlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
import zipfile
from pathlib import Path

import numpy as np
import probes

PACKAGE = "bl_ext.user_default.texton"
HERE = Path.cwd()
RUNTIME = Path(sys.executable).parents[3] / "blender.crt"
USER_FOLDER = Path(os.environ["APPDATA"], "Blender Foundation")
EXPORTS = HERE / "Экспорт"

os.add_dll_directory(str(RUNTIME))
bpy = importlib.import_module("bpy")


def texton(name):
    return importlib.import_module(f"{PACKAGE}.{name}")


def finish(run, until=lambda: False):
    while not run.tick() and not until():
        time.sleep(0.01)
    assert not run.warning, run.warning
    return run.summary


def ask_worker(task, argument):
    def steps():
        answers.append((yield texton("worker.session").Call(task, (argument,))))

    answers = []
    finish(texton("operators.running").Run(steps(), ""))
    return answers[0]


def start_material(name, photo, side=256, **settings):
    """Open Photo and Make Material, on a new plane."""
    bpy.ops.mesh.primitive_plane_add()
    bpy.context.object.name = name
    bpy.ops.texton.open_photo(directory=str(HERE), files=[{"name": photo}])
    panel = bpy.context.scene.texton
    for key, value in {"width": side, "height": side, "estimate_maps": True, **settings}.items():
        setattr(panel, key, value)
    recipe = texton("operators.requests").panel_request(panel)
    steps = texton("operators.jobs").material_steps(recipe, [bpy.context.object])
    return texton("operators.running").Run(steps, name)


def worn_by(name):
    material = bpy.data.objects[name].active_material
    return np.array(material["texton"]["images"]["color"].pixels).reshape(-1, 4)[:, :3]


def assert_looks_like(name, photo):
    made, wanted = worn_by(name), np.array(bpy.data.images[photo].pixels).reshape(-1, 4)[:, :3]
    np.testing.assert_allclose(made.mean(axis=0), wanted.mean(axis=0), atol=0.03)
    np.testing.assert_allclose(made.std(axis=0), wanted.std(axis=0), rtol=0.2)


def export(folder=EXPORTS, **options):
    material = bpy.data.objects["spot"].active_material.name
    bpy.ops.texton.export_maps(material=material, directory=str(folder), **options)


def exported():
    return {path.name: path.read_bytes() for path in EXPORTS.iterdir()}


def refusal(action, *arguments, **options):
    try:
        action(*arguments, **options)
    except (RuntimeError, texton("core").TextonError) as error:
        assert "Traceback" not in str(error), error
        return str(error)
    raise AssertionError("It was not refused.")


def kernels():
    return {path: path.stat().st_mtime_ns for path in USER_FOLDER.rglob("*.nbc")}


def windows_is_as_strict_as_it_can_be():
    name = Path.home().name
    assert len(name) == 20 and not name.isascii() and name in str(USER_FOLDER)
    bare = "import ctypes; ctypes.CDLL('msvcp140.dll')"
    too_long = "import os; open(os.path.abspath('x').ljust(260, 'x'), 'w')"
    for script in (bare, too_long):
        done = subprocess.run([sys.executable, "-c", script], capture_output=True)
        assert b"FileNotFoundError" in done.stderr


def the_zip_installs():
    bpy.ops.extensions.package_install_files(
        filepath=str(HERE / "texton.zip"), repo="user_default", enable_on_install=True
    )
    bpy.ops.wm.save_userpref()
    assert Path(sys.modules[PACKAGE].__file__).is_relative_to(USER_FOLDER)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def the_worker_imports_every_wheel_with_blenders_runtime():
    names = set()
    for wheel in Path(sys.modules[PACKAGE].__file__).parent.glob("wheels/*.whl"):
        with zipfile.ZipFile(wheel) as archive:
            paths = [Path(name) for name in archive.namelist()]
        names |= {path.parts[0] for path in paths if path.parts[1:] == ("__init__.py",)}
        names |= {
            path.name.split(".")[0] for path in paths if path.match("*.pyd") and not path.parts[1:]
        }
    assert {"numba", "ducc0", "isal"} <= names
    files = ask_worker(probes.files_of_modules, sorted(names))
    assert all(Path(file).is_relative_to(USER_FOLDER) for file in files)
    assert Path(ask_worker(probes.file_of_library, "msvcp140.dll")).parent == RUNTIME
    return ", ".join(sorted(names))


def the_worker_makes_spot_noise():
    assert "Spot Noise" in finish(start_material("spot", "żwir.png", method="SPOT"))
    assert_looks_like("spot", "żwir.png")


def the_worker_quilts():
    assert "Quilt" in finish(start_material("quilt", "煉瓦.png", method="QUILT"))
    assert_looks_like("quilt", "煉瓦.png")
    assert "numba" not in sys.modules


def kernels_are_kept_under_short_paths():
    longest = max(len(str(path)) for path in kernels())
    assert longest < 200
    return f"{len(kernels())} files, {longest} characters at most"


def cancelling_leaves_nothing():
    worker, before = texton("operators.running").worker, set(bpy.data.materials)
    run = start_material("cancelled", "żwir.png", 8192, method="SPOT")
    finish(run, until=lambda: worker.progress > 0.05)
    assert run.summary is None and worker.pid
    bpy.ops.texton.cancel()
    assert worker.pid is None and set(bpy.data.materials) == before
    assert not list(Path(tempfile.gettempdir()).glob("*texton-*"))


def maps_and_the_model_are_exported():
    export()
    (color,) = EXPORTS.glob("*_color.png")
    values = np.array(bpy.data.images.load(str(color)).pixels).reshape(-1, 4)[:, :3]
    np.testing.assert_array_equal(values, worn_by("spot"))
    bpy.ops.texton.export_model(image="żwir.png", filepath=str(HERE / "модель.npz"))
    assert texton("core").Model.load(HERE / "модель.npz")


def an_open_file_leaves_the_whole_set_as_it_was():
    paths = list(EXPORTS.iterdir())
    assert len(paths) > 1
    for path in paths:
        path.write_bytes(b"old")
    for path in paths:
        with path.open("rb"):
            message = refusal(export, overwrite=True)
        assert path.name in message and "open in another program" in message
        assert exported() == {each.name: b"old" for each in paths}


def a_file_that_is_held_for_a_moment_is_replaced():
    """It is let go when the export first pauses, however slow this machine is."""
    file, sleep = max(EXPORTS.iterdir()).open("rb"), time.sleep
    time.sleep = lambda _: file.close()
    try:
        export(overwrite=True)
    finally:
        time.sleep = sleep
    assert file.closed and all(data.startswith(b"\x89PNG") for data in exported().values())


def a_missing_drive_is_named():
    for message in [
        refusal(export, "Q:\\maps"),
        refusal(bpy.ops.texton.export_model, image="żwir.png", filepath="Q:\\a\\model.npz"),
        refusal(bpy.ops.texton.import_model, filepath="Q:\\model.npz"),
        refusal(lambda: finish(start_material("loop", "żwir.png", frames=2, folder="Q:\\loop"))),
    ]:
        assert "The drive Q:" in message, message
    bpy.context.scene.texton.frames = 1


def a_path_that_is_too_long_is_named():
    assert "too long" in refusal(export, str(HERE / "x").ljust(255, "x"))
    deep = Path(str(HERE / "y").ljust(235, "y"))
    deep.mkdir()
    export(deep)
    assert len(list(deep.iterdir())) == len(exported())


def the_file_is_saved():
    np.savez("pixels.npz", spot=worn_by("spot"), quilt=worn_by("quilt"))
    bpy.ops.wm.save_as_mainfile(filepath=str(HERE / "сцена.blend"))


def the_file_reopens():
    bpy.ops.preferences.addon_enable(module=PACKAGE)
    bpy.ops.wm.open_mainfile(filepath=str(HERE / "сцена.blend"))
    for name, pixels in np.load("pixels.npz").items():
        np.testing.assert_array_equal(worn_by(name), pixels)


def a_new_worker_compiles_nothing():
    before = kernels()
    finish(start_material("again", "żwir.png", method="SPOT"))
    np.testing.assert_array_equal(worn_by("again"), worn_by("spot"))
    assert kernels() == before


def without_any_runtime_the_message_names_the_remedy():
    texton("operators.running").shut_down()
    far_from_blender = shutil.copytree(
        Path(sys.executable).parent, HERE / "python", ignore=shutil.ignore_patterns("Lib")
    )
    sys.executable = str(far_from_blender / "python.exe")
    message = refusal(lambda: finish(start_material("none", "żwir.png", method="SPOT")))
    assert "MSVCP140.dll" in message and "Visual C++ Redistributable" in message, message


DAYS = {
    "first": [
        windows_is_as_strict_as_it_can_be,
        the_zip_installs,
        the_worker_imports_every_wheel_with_blenders_runtime,
        the_worker_makes_spot_noise,
        the_worker_quilts,
        kernels_are_kept_under_short_paths,
        cancelling_leaves_nothing,
        maps_and_the_model_are_exported,
        an_open_file_leaves_the_whole_set_as_it_was,
        a_file_that_is_held_for_a_moment_is_replaced,
        a_missing_drive_is_named,
        a_path_that_is_too_long_is_named,
        the_file_is_saved,
    ],
    "second": [
        the_file_reopens,
        a_new_worker_compiles_nothing,
        without_any_runtime_the_message_names_the_remedy,
    ],
}


def main(day):
    sys.stdout.reconfigure(encoding="utf-8")
    sys.stderr.reconfigure(encoding="utf-8")
    for check in DAYS[day]:
        line = check.__name__.replace("_", " ")
        try:
            line = f"ok    {line}" + (f": {note}" if (note := check()) else "")
        except Exception:
            traceback.print_exc()
            line = f"FAIL  {line}"
        print(line)
        with Path("report.txt").open("a", encoding="utf-8") as report:
            print(line, file=report)


main(sys.argv[1])
