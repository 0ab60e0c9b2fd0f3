"""Materials from the release whose nodes, not pixels, flipped and unpacked the maps."""

import bpy
import numpy as np
import pytest
from blender import load, pixels_of, shader_of
from samples import bumps, grain, write_set

from texton.datablocks.materials.materials import images_of
from texton.datablocks.nodes.graph import Graph
from texton.worker import session


@pytest.mark.parametrize("word", ["Gloss", "ARM"])
@pytest.mark.parametrize("operator", ["regenerate", "make_material", "add_tiles"])
def test_they_keep_their_maps_and_the_artists_nodes(plane, tmp_path, monkeypatch, word, operator):
    maps = bumps((48, 48))
    data = grain((48, 48), 3 if word == "ARM" else 1, 4)  # A colored "Gloss" is taken for a photo.
    maps = {"Color": maps["Color"], "NormalDX": maps["NormalGL"], word: data}
    color, *_ = map(load, write_set(tmp_path, maps))
    settings = {"image": color.name, "width": 32, "height": 32, "method": "SPOT"}
    tiles = {"udim": "RANGE", "udim_rows": 1} if operator == "add_tiles" else {}
    with monkeypatch.context() as release:
        release.setattr(session, "unpack_maps", lambda maps: [(each, None) for each in maps])
        bpy.ops.texton.make_material(no_repeat="ON", **settings, **tiles)
    material = plane.active_material
    graph, shader = Graph(material.node_tree), shader_of(material)
    edits = []
    for name in ("Roughness", "Normal"):
        edits.append(graph.add("VectorMath", (0, 0), {0: shader.inputs[name].links[0].from_socket}))
        graph.feed(shader.inputs[name], edits[-1].outputs[0])
    before = {key: pixels_of(image) for key, image in images_of(material).items()}
    assert before.keys() == {"color", "normal_dx", word.lower()}
    arguments = {
        "regenerate": {"no_repeat": "OFF"},
        "make_material": {"no_repeat": "OFF", **settings},
        "add_tiles": {**tiles, "udim_columns": 3},
    }
    getattr(bpy.ops.texton, operator)(**arguments[operator])
    assert plane.active_material == material and images_of(material).keys() == before.keys()
    assert all(node.inputs[0].is_linked and node.outputs[0].is_linked for node in edits)
    for key, image in images_of(material).items():
        np.testing.assert_array_equal(pixels_of(image), before[key])
