"""Imports point one way, between the top folders and between those of the core."""

import ast

import pytest
from samples import ROOT

pytestmark = pytest.mark.quick

# From the top down. Folders in one set know nothing of each other.
LAYERS = [{"ui", "cli"}, {"operators"}, {"datablocks"}, {"worker"}, {"core"}]
CORE = [
    {"pipeline"},
    {"methods"},
    {"finish", "prepare"},
    {"io", "patterns"},
    {"maps"},
    {"color", "imaging"},
    {"kernels"},
    {"base"},
]
METHODS = [
    {"surface", "laying"},
    {"pyramids", "quilting", "make_it_tile"},
    {"gaussian"},
    {"endless"},
]
_OUTSIDE_BLENDER = {"OpenImageIO", "scipy", "tqdm"}
FORBIDDEN = {
    **dict.fromkeys(("ui", "operators", "datablocks"), _OUTSIDE_BLENDER),
    **dict.fromkeys(("worker", "core"), _OUTSIDE_BLENDER | {"bpy"}),
    "cli": {"operators", "datablocks", "worker", "bpy", "scipy"},
}


def imported_by(folder):
    """Each import in a folder, as its parts from the root."""
    for path in folder.rglob("*.py"):
        parts = path.relative_to(ROOT).parts
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (tuple(alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = (*parts[: -node.level], *filter(None, (node.module or "").split(".")))
                yield from ((*module, alias.name) for alias in node.names)


def not_below(name, layers):
    place = next(index for index, layer in enumerate(layers) if name in layer)
    return set().union(*layers[: place + 1]) - {name}


@pytest.mark.parametrize("name", sorted(FORBIDDEN))
def test_a_top_folder_imports_only_what_lies_below_it(name):
    imported = {parts[0] for parts in imported_by(ROOT / name)}
    assert imported and not imported & (not_below(name, LAYERS) | FORBIDDEN[name])


@pytest.mark.parametrize("name", sorted(set().union(*CORE)))
def test_a_folder_of_the_core_imports_only_what_lies_below_it(name):
    imported = {parts[1] for parts in imported_by(ROOT / "core" / name) if parts[0] == "core"}
    assert imported and imported <= set().union(*CORE) - not_below(name, CORE)


@pytest.mark.parametrize("name", sorted(set().union(*METHODS)))
def test_a_method_imports_only_the_methods_below_it(name):
    imported = list(imported_by(ROOT / "core" / "methods" / name))
    others = {parts[2] for parts in imported if parts[:2] == ("core", "methods")}
    assert imported and others <= set().union(*METHODS) - not_below(name, METHODS)


def test_all_of_the_core_but_its_public_names_lies_in_a_layer():
    core = ROOT / "core"
    assert {path.parent.name for path in core.glob("*/__init__.py")} == set().union(*CORE)
    assert {path.name for path in core.glob("*.py")} == {"__init__.py", "api.py"}
