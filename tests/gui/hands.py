"""Simulated input and screenshots. Every action is a generator, stepped by a timer."""

import time
from pathlib import Path

import bpy
import numpy as np

FOLDER = Path(__file__).parent
pointer = [(0, 0)]  # Where the mouse was last moved.


def window():
    return bpy.context.window_manager.windows[0]


def main_area():
    return max(window().screen.areas, key=lambda area: area.width * area.height)


def region(kind):
    return next(each for each in main_area().regions if each.type == kind)


def inside(kind="UI"):
    return bpy.context.temp_override(window=window(), area=main_area(), region=region(kind))


def pause(seconds):
    end = time.monotonic() + seconds
    yield
    while time.monotonic() < end:
        yield


def until(reached, seconds=120):
    """Returns how long it took."""
    start = time.monotonic()
    while not reached():
        assert time.monotonic() - start < seconds, "timed out"
        yield
    return time.monotonic() - start


def move(x, y):
    pointer[0] = x, y
    window().event_simulate("MOUSEMOVE", "NOTHING", x=x, y=y)
    yield


def press(key, at, **modifiers):
    for value in ("PRESS", "RELEASE"):
        window().event_simulate(key, value, x=at[0], y=at[1], **modifiers)
        yield


def click(at):
    yield from move(at[0], at[1] + 1)
    yield from move(*at)
    yield from press("LEFTMOUSE", at)


def drag(start, end):
    for place, value in ((start, "PRESS"), (end, "RELEASE")):
        yield from move(*place)
        yield from pause(0.2)
        window().event_simulate("LEFTMOUSE", value, x=place[0], y=place[1])
        yield


def viewport():
    return region("WINDOW").x + 200, region("WINDOW").y + 200


def find_button(command, across=0.3):
    """The middle of the sidebar's button for an operator, found by hovering from the top down."""
    sidebar, hits = region("UI"), []
    x = sidebar.x + int(across * sidebar.width)
    yield from pause(0.3)
    for y in range(sidebar.y + sidebar.height - 30, sidebar.y, -8):
        yield from move(x, y)
        with inside():
            copy = bpy.ops.ui.copy_python_command_button
            if copy.poll() and copy() and command in bpy.context.window_manager.clipboard:
                hits.append(y)
            elif hits:
                break
    assert hits, f"there is no button for {command}"
    return x, (hits[0] + hits[-1]) // 2


def show_tab(editor):
    main_area().ui_type = editor
    main_area().spaces.active.show_region_ui = True
    yield from pause(1.0)
    region("UI").active_panel_category = "Texton"
    main_area().tag_redraw()
    yield from pause(0.5)


def screen(area):
    """RGB with the bottom row first, straight from the X server's frame buffer."""
    width, height = window().width, window().height
    pixels = np.frombuffer((FOLDER / "Xvfb_screen0").read_bytes()[-4 * width * height :], np.uint8)
    whole = pixels.reshape(height, width, 4)[::-1, :, 2::-1]
    return whole[area.y : area.y + area.height, area.x : area.x + area.width]


def screenshot(name, area=None):
    yield from move(*viewport())
    yield from pause(0.7)
    pixels = screen(area or region("UI"))
    image = bpy.data.images.new("screenshot", pixels.shape[1], pixels.shape[0])
    rgba = np.pad(pixels, ((0, 0), (0, 0), (0, 1)), constant_values=255)
    image.pixels.foreach_set(rgba.ravel() / np.float32(255))
    image.save(filepath=str(FOLDER / f"{name}.png"))
    bpy.data.images.remove(image)
    return pixels.astype(float)
