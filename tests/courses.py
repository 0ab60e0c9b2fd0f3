"""A photo of courses, and measuring their size and direction in renders."""

import math

import bpy
import numpy as np
import pytest
from blender import load, shader_of, view_of
from samples import grain, write_image

WIDTH, PIXELS = 2.0, 192
COURSE, BRICK = (WIDTH * side / PIXELS for side in (16, 32))
TILE = {"width": 160, "height": 96, "straighten": False, "find_surface": False, "support": 5}
FRONT, TOP = (0, -1, 0), (0, 0, 1)


def courses_photo(folder):
    """Red rises slowly up each course and green along each brick, so both ways can be told."""
    rows, columns = np.indices((PIXELS, PIXELS))
    ramps = np.dstack([-rows % 16 / 16, columns % 32 / 32, 0 * rows])
    return load(write_image(folder / "courses.png", 0.6 * ramps + 0.3 * grain(rows.shape)))


def make(photo, **settings):
    bpy.ops.texton.make_material(image=photo.name, **(TILE | {"real_width": WIDTH} | settings))
    return bpy.context.object.active_material


def add(kind, scale=(1, 1, 1), degrees=(0, 0, 0), **options):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(rotation=np.radians(degrees), **options)
    bpy.context.object.scale = scale
    return bpy.context.object


def seen(folder, toward, at=(0, 0, 0), span=1.5, name="Base Color"):
    socket = shader_of(bpy.context.object.active_material).inputs[name].links[0].from_socket
    return view_of(socket, folder / "view", at, toward, span)


def wave(channel, span):
    """The spacing of a sawtooth, and the direction in degrees in which it rises slowly."""
    side = len(channel)
    window = np.outer(*[np.hanning(side)] * 2)
    spectrum = abs(np.fft.fft2((channel - channel.mean()) * window, (512, 512)))
    down, right = np.fft.fftfreq(512)[[*np.unravel_index(spectrum.argmax(), spectrum.shape)]]
    slopes = np.tensordot((down, right), np.gradient(channel), 1)
    sign = -np.sign((slopes**3).mean())
    return span / side / math.hypot(down, right), math.degrees(
        math.atan2(-down * sign, right * sign)
    )


def assert_true(picture, span=1.5, size=1.0, turn=0):
    for channel, spacing, direction in ((0, COURSE, 90), (1, BRICK, 0)):
        found, angle = wave(picture[..., channel], span)
        assert found == pytest.approx(size * spacing, rel=0.05)
        assert abs(math.remainder(angle - direction - turn, 360)) < 2


def heading(degrees, rise=0):
    """The direction that a face at the front has after a turn, and a tilt backward."""
    turn, tilt = np.radians([degrees, rise])
    return np.sin(turn) * np.cos(tilt), -np.cos(turn) * np.cos(tilt), np.sin(tilt)
