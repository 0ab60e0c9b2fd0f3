"""Looking at data in the real bpy."""

from time import monotonic, sleep

import bpy
import numpy as np
import pytest
import staging
from samples import read_image

SMALL = {"width": 96, "height": 64}


def reset():
    staging.empty_scene()


def load(path):
    return bpy.data.images.load(str(path))


def pixels_of(image):
    """RGBA with row 0 at the top."""
    values = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(values)
    return values.reshape(image.size[1], image.size[0], -1)[::-1]


def generate(name, **settings):
    """The images that `generate` adds."""
    before = set(bpy.data.images)
    assert bpy.ops.texton.generate(image=name, **(SMALL | settings)) == {"FINISHED"}
    return [image for image in bpy.data.images if image not in before]


def tick_until(run, reached=lambda: False):
    """Drive a job as the interface's timer does, until it ends or `reached()` is true."""
    deadline = monotonic() + 120
    while not run.tick() and not reached():
        assert monotonic() < deadline
        sleep(0.002)


def inventory():
    kinds = ("images", "materials", "texts", "node_groups")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    reset()
    bpy.ops.wm.open_mainfile(filepath=str(path))


def shader_of(material):
    return next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")


def upstream(socket):
    """Every node that feeds a socket."""
    nodes = [link.from_node for link in socket.links]
    return {*nodes, *(far for node in nodes for each in node.inputs for far in upstream(each))}


def image_on(material, input_name="Base Color"):
    nodes = upstream(shader_of(material).inputs[input_name])
    (image,) = {node.image for node in nodes if node.type == "TEX_IMAGE"}
    return image


def render_color(target, path, size=64):
    """The base colour of an object 2 units wide, seen from above, as sRGB."""
    material = target.active_material
    shader = shader_of(material)
    material.node_tree.links.new(
        shader.inputs["Base Color"].links[0].from_socket, shader.inputs["Emission Color"]
    )
    shader.inputs["Emission Strength"].default_value = 1
    return render_from_above(path, size)


def view_of(socket, path, at, toward, span, size=128):
    """A socket's exact values, seen level from `toward` over `span` units around a point."""
    tree, scene = socket.id_data, bpy.context.scene
    output = next(node for node in tree.nodes if node.type == "OUTPUT_MATERIAL")
    shader = output.inputs["Surface"].links[0].from_socket
    tree.links.new(socket, output.inputs["Surface"])
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", span
    axes, matrix = axes_seen_from(toward), np.eye(4)
    matrix[:3, :3], matrix[3, :3] = axes, at + 20 * axes[2]
    scene.camera.matrix_world = matrix.tolist()  # Column by column.
    scene.render.image_settings.file_format, scene.cycles.filter_width = "OPEN_EXR", 0.01
    staging.render(path.with_suffix(".exr"), (size, size), 1)
    tree.links.new(shader, output.inputs["Surface"])
    return read_image(path.with_suffix(".exr"))[0][..., :3]


def axes_seen_from(toward):
    """A level camera's right, up and back, as rows."""
    back = np.divide(toward, np.linalg.norm(toward))
    right = np.cross((0, 0, 1), back) if abs(back[2]) < 0.9999 else np.array([1.0, 0, 0])
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(back, right), back])


def use_eevee(request):
    if not request.config.getoption("eevee"):
        pytest.skip("give --eevee to render in EEVEE")
    scene = bpy.context.scene
    scene.render.engine = "BLENDER_EEVEE" if bpy.app.version >= (5, 0) else "BLENDER_EEVEE_NEXT"
    scene.eevee.taa_render_samples = 2
    bpy.context.preferences.system.anisotropic_filter = "FILTER_0"  # Very slow in software.


def render_from_above(path, size, samples=1):
    active = bpy.context.object
    camera = staging.add_camera((0, 0, 5), 0)
    bpy.context.view_layer.objects.active = active
    camera.type, camera.ortho_scale = "ORTHO", 2
    scene = bpy.context.scene
    scene.cycles.filter_width, scene.render.dither_intensity = 0.01, 0
    staging.render(path, (size, size), samples)
    return read_image(path)[0][..., :3]
