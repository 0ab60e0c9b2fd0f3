"""An artist at work in a real window. `python tools/dev.py test-gui` runs it."""

import importlib
import json
import runpy
import sys
import time
import traceback
from pathlib import Path
from types import SimpleNamespace

import addon_utils
import bpy
import numpy as np

hands = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("hands.py"))))
PACKAGE = "bl_ext.user_default.texton"
HEADER = 25  # Pixels from one closed sub-panel to the next.
report = {"lines": [], "passed": 0, "failed": 0}


def module(name):
    return importlib.import_module(f"{PACKAGE}.{name}")


def panel():
    return bpy.context.scene.texton


def job():
    run = module("operators.running").Run.current
    return run if run and not run.is_preview else None


def worker():
    return module("operators.running").worker


def tile_image():
    material = bpy.data.objects["Cube"].active_material
    return material["texton"]["images"]["color"] if "texton" in material else None


def pixels_of(image):
    values = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(values)
    return values.reshape(image.size[1], image.size[0], 4)


def inventory():
    return [sorted(each.keys()) for each in (bpy.data.images, bpy.data.materials, bpy.data.texts)]


def worker_processes():
    lines = [path.read_bytes() for path in Path("/proc").glob("[0-9]*/cmdline") if path.exists()]
    return [line for line in lines if PACKAGE.encode() in line and b"start.py" in line]


def measured(what, seconds):
    report["lines"].append(f"{what}: {seconds:.3f} s")


def previews_done():
    yield from hands.pause(0.3)
    yield from hands.until(lambda: not bpy.app.timers.is_registered(module("ui.previews")._tick))


def press_make_material():
    yield from hands.click((yield from hands.find_button("texton.make_material")))
    yield from hands.until(job, 5)


def toggle_section(label, below=None):
    x, y = below or (yield from hands.find_button("texton.make_material"))
    at = (x, y - 36 - HEADER * list(module("ui.sections").SECTIONS).index(label))
    yield from hands.click(at)
    return at


def install():
    bpy.ops.extensions.package_install_files(
        filepath=str(hands.FOLDER / "texton.zip"), repo="user_default", enable_on_install=True
    )
    yield from hands.show_tab("VIEW_3D")
    view = hands.main_area().spaces.active
    view.region_3d.view_distance, view.overlay.show_overlays, view.show_gizmo = 6, False, False
    yield from hands.screenshot("empty")
    assert "numba" not in sys.modules


def a_dropped_photo_has_a_draft_while_kernels_compile():
    previews, compiling = module("ui.previews"), module("ui.compiling")
    assert compiling.is_under_way() and not list(hands.FOLDER.rglob("*.done"))
    with hands.inside():
        assert bpy.types.TEXTON_FH_photos.poll_drop(bpy.context)
        files = [{"name": "gravel.png"}]
        bpy.ops.texton.open_photo("INVOKE_DEFAULT", directory=str(hands.FOLDER), files=files)
    assert panel().photo.name == "gravel.png"
    hands.main_area().tag_redraw()
    measured("First preview", (yield from hands.until(lambda: previews.state.preview)))
    assert previews.state.preview.is_draft
    yield from hands.screenshot("compiling")


def the_tile_takes_the_place_of_the_draft():
    state = module("ui.previews").state
    waited = yield from hands.until(lambda: not state.preview.is_draft, 300)
    measured("From the draft to the tile", waited)
    yield from hands.until(lambda: not module("ui.compiling").is_under_way(), 300)
    assert list(hands.FOLDER.rglob("*.done"))
    yield from hands.until(lambda: len(worker_processes()) == 1)
    panel().live_preview = False


def first_job_does_not_freeze():
    panel().method, panel().width, panel().height = "SPOT", 4096, 4096
    button = yield from hands.find_button("texton.make_material")
    run_class, ticks, gaps = module("operators.running").Run, [], []
    tick = run_class.tick

    def timed_tick(run):
        start = time.monotonic()
        try:
            return tick(run)
        finally:
            ticks.append(time.monotonic() - start)

    run_class.tick = timed_tick
    yield from hands.click(button)
    last = time.monotonic()
    # The gap in which the job ends holds Blender's loading of the image, so of that one
    # only the add-on's own last step counts.
    while not ticks or job():
        gaps.append(time.monotonic() - last)
        last = time.monotonic()
        yield
    run_class.tick = tick
    assert tuple(tile_image().size) == (4096, 4096) and "numba" not in sys.modules
    assert len(gaps) > 20  # The interface ran on beside the job.
    measured("Longest stall in a first 4096 px job", max(*gaps, *ticks))


def preview_follows_the_seed():
    previews, delays = module("ui.previews"), []
    panel().live_preview = True
    yield from previews_done()
    for seed in range(1, 8):
        before, start = previews.state.preview, time.monotonic()
        panel().seed = seed
        assert bpy.app.timers.is_registered(previews._tick)
        while previews.state.preview is before:  # The timer's own pace, without the drawing.
            time.sleep(previews._tick())
        delays.append(time.monotonic() - start)
        assert (previews.state.preview.icon != before.icon).any()
        yield from hands.pause(0.5)
    measured("Slowest spot-noise preview after a seed change", max(delays))


def preview_shows_on_the_object_and_changes_no_data():
    before, pictures = inventory(), []
    panel().method, panel().width, panel().height = "AUTO", 1024, 1024
    for seed in (1, 2):
        panel().seed = seed
        yield from previews_done()
        whole = yield from hands.screenshot("window", hands.main_area())
        pictures.append(whole[450:650, 250:450])
    assert abs(pictures[0] - pictures[1]).mean() > 5
    assert inventory() == before


def pick_a_variation_and_make_it():
    panel().estimate_maps = False  # The preview is then the tile itself, without shading.
    header = yield from toggle_section("Variations")
    yield from previews_done()
    yield from hands.click((yield from hands.find_button("pick_variation(seed=2)")))
    yield from previews_done()
    assert panel().seed == 2
    shown = module("ui.previews").state.preview.whole / 255
    yield from hands.screenshot("variations")
    yield from hands.click(header)
    yield from press_make_material()
    yield from hands.until(lambda: not job())
    assert abs(pixels_of(tile_image()) - shown).max() < 1.5 / 255
    panel().property_unset("estimate_maps")
    assert not module("ui.previews").is_pending_on(bpy.data.objects["Cube"])


def undo_and_redo():
    before = pixels_of(tile_image())
    panel().width = 256
    with hands.inside():
        bpy.ops.ed.undo_push()
    yield from press_make_material()
    yield from hands.until(lambda: not job())
    after = pixels_of(tile_image())
    assert after.shape != before.shape
    for expected, modifiers in [(before, {}), (after, {"shift": True})]:
        yield from hands.move(*hands.viewport())
        yield from hands.press("Z", hands.viewport(), ctrl=True, **modifiers)
        yield from hands.pause(0.5)
        np.testing.assert_array_equal(pixels_of(tile_image()), expected)


def start_a_long_job():
    panel().live_preview, panel().method, panel().iterations = False, "HEEGER_BERGEN", 100
    panel().width = panel().height = 2048
    yield from press_make_material()
    yield from hands.until(lambda: worker().progress > 0.1)


def esc_cancels():
    before = inventory()
    yield from start_a_long_job()
    yield from hands.screenshot("progress")
    start = time.monotonic()
    yield from hands.press("ESC", hands.viewport())
    yield from hands.until(lambda: not job())
    measured("From Esc to the end of the job", time.monotonic() - start)
    assert inventory() == before and not worker_processes()


def every_panel_draws():
    panel().live_preview, panel().method, panel().iterations = True, "SPOT", 5
    panel().width = panel().height = 1024
    yield from previews_done()
    closed = yield from hands.screenshot("main")
    button = yield from hands.find_button("texton.make_material")
    for label in module("ui.sections").SECTIONS:
        extras = {
            "Maps": ("roughness", 0.3),
            "Placement": ("udim", "RANGE"),
            "Mix and Steer": ("frames", 48),
        }
        name, value = extras.get(label, ("seed", 0))
        header = yield from toggle_section(label, button)
        setattr(panel(), name, value)
        yield from previews_done()
        opened = yield from hands.screenshot(label.lower().replace(" ", "-"))
        assert abs(opened - closed)[: header[1] - hands.region("UI").y].mean() > 0.5, label
        for method in module("core.pipeline.methods").METHODS if label == "Method" else ():
            panel().live_preview, panel().method = False, method.upper().replace("-", "_")
            yield from hands.screenshot(f"method-{method}")
            panel().live_preview, panel().method = True, "SPOT"
        panel().property_unset(name)
        hands.main_area().tag_redraw()
        yield from previews_done()
        yield from hands.click(header)


def other_editors():
    for editor in ("ShaderNodeTree", "IMAGE_EDITOR"):
        yield from hands.show_tab(editor)
        yield from hands.find_button("texton.make_material")
        yield from hands.screenshot(editor.lower(), hands.main_area())
    yield from hands.show_tab("VIEW_3D")


def open_file(name):
    with hands.inside():
        bpy.ops.texton.open_photo(directory=str(hands.FOLDER), files=[{"name": name}])
    yield from previews_done()


def drag_on_photo(start, end):
    (tool,), view = module("ui.photo_tool")._open, hands.region("WINDOW")
    places = tool.on_screen(np.array([start, end])) + np.array([view.x, view.y])
    yield from hands.drag(*np.rint(places).astype(int).tolist())
    yield from previews_done()


def a_snapshot_is_prepared_and_a_part_chosen():
    state, panel().method = module("ui.previews").state, "AUTO"
    yield from open_file("snapshot.png")
    assert state.photo.lines[0].startswith("Straightened by") and "left out" in state.photo.lines[0]
    yield from hands.screenshot("snapshot")
    found = state.photo.corners.copy()
    yield from hands.click((yield from hands.find_button("texton.pick_corners")))
    yield from hands.screenshot("choose-part", hands.main_area())
    yield from drag_on_photo(found[0], (0.2, 0.2))
    np.testing.assert_allclose(panel().corners, [0.2, 0.2, *found[1:].ravel()], atol=0.01)
    yield from drag_on_photo((0.5, 0.9), (0.1, 0.4))
    np.testing.assert_allclose(panel().crop, (0.1, 0.4, 0.5, 0.1), atol=0.01)
    assert state.photo.corners[:, 0].max() <= 0.51 and tuple(panel().corners[:2]) == (0, 0)
    yield from hands.press("ESC", hands.viewport())
    yield from previews_done()
    assert not any(panel().crop) and not module("ui.photo_tool")._open

    yield from hands.click((yield from hands.find_button("texton.pick_corners")))
    yield from drag_on_photo((0.1, 0.4), (0.5, 0.9))
    yield from hands.press("RET", hands.viewport())
    yield from hands.click((yield from hands.find_button("texton.use_whole_photo", 0.87)))
    assert not any(panel().crop)
    yield from open_file("gravel.png")


def a_marked_length_sizes_the_material():
    yield from press_make_material()
    yield from hands.until(lambda: not job())
    material, image = bpy.data.objects["Cube"].active_material, tile_image()
    placement_of = module("datablocks.materials.materials").placement_of
    assert placement_of(material).width == 2  # The button takes the width that the panel starts at.
    yield from previews_done()
    before = yield from hands.screenshot("true-size", hands.main_area())
    yield from hands.click((yield from hands.find_button("texton.mark_length", 0.87)))
    yield from drag_on_photo((0.25, 0.5), (0.5, 0.5))
    yield from hands.pause(0.5)
    yield from hands.press("RET", hands.pointer[0])  # The dialog offers 0.25 m.
    yield from previews_done()
    assert abs(panel().real_width - 1) < 0.02 and abs(placement_of(material).width - 1) < 0.02
    panel().placed_turn = 0.5
    header = yield from toggle_section("Placement")
    yield from hands.screenshot("placed")
    yield from hands.click(header)
    after = yield from hands.screenshot("turned", hands.main_area())
    assert tile_image() == image and abs(after - before)[450:650, 250:450].mean() > 5


def finish_and_depth_act_at_once():
    cube, image = bpy.data.objects["Cube"], tile_image()
    shader = cube.active_material.node_tree.nodes["Principled BSDF"]
    assert shader.inputs["Normal"].is_linked and panel().finish == "MATTE" and panel().depth > 0
    panel().finish, panel().displace = "METAL", True
    yield from previews_done()
    yield from hands.screenshot("finish", hands.main_area())
    assert shader.inputs["Metallic"].default_value == 1 and len(cube.modifiers) == 1
    assert tile_image() == image and not module("ui.previews").is_pending_on(cube)
    panel().finish, panel().displace = "MATTE", False
    assert not cube.modifiers


def a_period_is_marked_and_forgotten():
    header = yield from toggle_section("Prepare Photo")
    yield from previews_done()
    with hands.inside():
        bpy.ops.texton.mark_period("INVOKE_DEFAULT")
    yield from drag_on_photo((0.2, 0.3), (0.5, 0.6))
    yield from hands.screenshot("mark-period", hands.main_area())
    yield from hands.press("RET", hands.viewport())
    np.testing.assert_allclose(panel().period, (0.2, 0.3, 0.5, 0.3, 0.2, 0.6), atol=0.01)
    assert not module("ui.photo_tool")._open
    with hands.inside():
        bpy.ops.texton.forget_period()
    yield from previews_done()
    assert not any(panel().period)
    yield from hands.click(header)


def a_painted_spot_is_made_again():
    before = pixels_of(tile_image())
    painted = before.copy()
    painted[300:360, 300:360] = (1, 0, 1, 1)
    tile_image().pixels.foreach_set(painted.ravel())
    with hands.inside():
        bpy.ops.texton.retouch("INVOKE_DEFAULT", True)
    yield from hands.until(job, 5)
    yield from hands.until(lambda: not job())
    after = pixels_of(tile_image())
    assert after[300:360, 300:360, 1].mean() > 0.2
    np.testing.assert_array_equal(after[500:], before[500:])


def bake_from_the_panel_and_undo():
    cube = bpy.data.objects["Cube"]
    original = cube.active_material.name
    with hands.inside():
        bpy.ops.ed.undo_push()
        bpy.ops.texton.bake("INVOKE_DEFAULT", True, width=128, height=128)
    yield from hands.until(lambda: cube.active_material.name != original and not job())
    yield from hands.screenshot("baked", hands.main_area())
    yield from hands.press("Z", hands.viewport(), ctrl=True)
    yield from hands.pause(0.5)
    assert bpy.data.objects["Cube"].active_material.name == original


def the_worker_grows_a_surface_and_undo_removes_it():
    original = bpy.data.objects["Cube"].active_material.name
    with hands.inside():
        bpy.ops.ed.undo_push()
        options = {"projection": "SURFACE", "width": 256, "height": 256}
        bpy.ops.texton.make_material("INVOKE_DEFAULT", True, **options)
    yield from hands.until(lambda: not job())
    settings = module("datablocks.materials.materials").settings_of
    assert settings(bpy.data.objects["Cube"].active_material).projection == "surface"
    assert pixels_of(tile_image())[..., 0].std() > 0.015  # So few texels even out the gravel.
    yield from hands.screenshot("surface", hands.main_area())
    yield from hands.press("Z", hands.viewport(), ctrl=True)
    yield from hands.pause(0.5)
    assert bpy.data.objects["Cube"].active_material.name == original


def export_from_the_file_browser():
    (hands.FOLDER / "maps").mkdir()
    with hands.inside():
        bpy.ops.texton.export_maps("INVOKE_DEFAULT", directory=f"{hands.FOLDER}/maps/")
    yield from hands.pause(3)
    browser = bpy.context.window_manager.windows[-1]
    with bpy.context.temp_override(window=browser, area=browser.screen.areas[0]):
        bpy.ops.file.execute()
    yield from hands.until((hands.FOLDER / "maps" / "gravel_color.png").exists, 20)


def a_clip_becomes_a_loop():
    panel().method, panel().folder = "AUTO", str(hands.FOLDER / "loop")
    with hands.inside():
        files = [{"name": "drift.gif"}]
        bpy.ops.texton.open_photo("INVOKE_DEFAULT", directory=str(hands.FOLDER), files=files)
    assert panel().frames == 96
    panel().frames, panel().width, panel().height = 12, 256, 256
    yield from previews_done()
    yield from press_make_material()
    yield from hands.until(lambda: not job())
    assert tile_image().source == "SEQUENCE"
    assert len(list((hands.FOLDER / "loop").glob("*color*"))) == 12
    yield from hands.screenshot("clip", hands.main_area())
    yield from open_file("gravel.png")
    assert panel().frames == 1


def disabling_during_a_job_leaves_nothing():
    before = inventory()
    yield from start_a_long_job()
    timers = [module("ui.previews")._tick, module("operators.running")._stop_idle_worker]
    addon_utils.disable(PACKAGE, default_set=True)
    yield from hands.move(*hands.viewport())  # Blender drops a dead handler on the next event.
    yield from hands.pause(1)
    left = [worker_processes(), list(hands.window().modal_operators)]
    left.append(list(filter(bpy.app.timers.is_registered, timers)))
    addon_utils.enable(PACKAGE, default_set=True)
    yield from hands.show_tab("VIEW_3D")
    assert inventory() == before and left == [[], [], []], left


def loading_a_file_during_a_job_leaves_nothing():
    yield from start_a_long_job()
    with hands.inside():
        bpy.ops.wm.read_homefile(use_empty=True)
    yield from hands.pause(1)
    assert not job() and not worker_processes() and not bpy.data.materials


def scenario():
    errors = []
    sys.excepthook = lambda *failure: errors.append("".join(traceback.format_exception(*failure)))
    yield from hands.pause(2)
    for step in [
        install,
        a_dropped_photo_has_a_draft_while_kernels_compile,
        the_tile_takes_the_place_of_the_draft,
        first_job_does_not_freeze,
        preview_follows_the_seed,
        preview_shows_on_the_object_and_changes_no_data,
        pick_a_variation_and_make_it,
        undo_and_redo,
        esc_cancels,
        every_panel_draws,
        other_editors,
        a_snapshot_is_prepared_and_a_part_chosen,
        a_marked_length_sizes_the_material,
        finish_and_depth_act_at_once,
        a_period_is_marked_and_forgotten,
        a_painted_spot_is_made_again,
        bake_from_the_panel_and_undo,
        the_worker_grows_a_surface_and_undo_removes_it,
        export_from_the_file_browser,
        a_clip_becomes_a_loop,
        disabling_during_a_job_leaves_nothing,
        loading_a_file_during_a_job_leaves_nothing,
    ]:
        try:
            yield from step()
        except Exception:
            errors.append(traceback.format_exc())
            yield from hands.screenshot(f"failed-{step.__name__}", hands.main_area())
        report["failed" if errors else "passed"] += 1
        report["lines"] += [f"{'FAILED' if errors else 'ok'} {step.__name__}", *errors[:1]]
        errors.clear()
    (hands.FOLDER / "report.json").write_text(json.dumps(report))
    bpy.context.preferences.view.use_save_prompt = False
    with hands.inside("WINDOW"):
        bpy.ops.wm.quit_blender()


bpy.context.preferences.view.show_splash = False
bpy.context.preferences.view.show_tooltips = False
# Without a graphics card, these make every redraw slow.
bpy.context.preferences.system.viewport_aa = "OFF"
bpy.context.preferences.system.use_region_overlap = False
steps = scenario()
bpy.app.timers.register(lambda: 0.005 if next(steps, "end") is None else None, persistent=True)
