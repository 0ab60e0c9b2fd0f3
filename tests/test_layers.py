"""Imports point one way."""

import ast

import pytest
from samples import ROOT

LAYERS = {"core", "datablocks", "operators", "ui", "cli"}
FORBIDDEN = {
    "core": LAYERS - {"core"} | {"bpy", "OpenImageIO", "scipy", "tqdm"},
    "datablocks": {"operators", "ui", "cli", "OpenImageIO", "scipy"},
    "operators": {"ui", "cli", "OpenImageIO", "scipy"},
    "ui": {"cli", "OpenImageIO", "scipy"},
    "cli": {"datablocks", "operators", "ui", "bpy", "scipy"},
}


def imported_by(path):
    depth = len(path.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level in (0, depth):
            yield (node.module or node.names[0].name).split(".")[0]


@pytest.mark.parametrize("layer", sorted(LAYERS))
def test_layer_imports_only_what_lies_below_it(layer):
    imported = {name for path in (ROOT / layer).rglob("*.py") for name in imported_by(path)}
    assert imported and not imported & FORBIDDEN[layer]
