"""The docs keep up with the code, and every link, picture and source path in them exists."""

import re

import pytest
from samples import ROOT

from texton import core
from texton.core.finish.engines import PRESETS
from texton.core.maps.map import Role
from texton.core.pipeline.methods import METHODS
from texton.core.pipeline.settings import OPTIONS

pytestmark = pytest.mark.quick

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SOURCE_FOLDERS = ("ui", "operators", "datablocks", "worker", "cli", "core")
TOP_FOLDERS = (*SOURCE_FOLDERS, "tests", "tools", "benchmarks", "docs", ".ci", ".github")
BRITISH = r"colour|grey|centre|metre|neighbour|licence|anticlockwise|cancelling"

each_page = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)


def text_of(path):
    return path.read_text(encoding="utf-8")


def page(name):
    return text_of(ROOT / "docs" / "reference" / name)


def links_of(path):
    """The file and the anchor of each link and picture."""
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(path)):
        yield (path.parent / file).resolve() if file else path, anchor


def anchors_of(path):
    prose = re.sub(r"(?s)```.*?```", "", text_of(path))
    headings = re.findall(r"(?m)^#+ (.*)", prose)
    return [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


@pytest.mark.parametrize("name", METHODS)
def test_each_method_is_listed_with_its_settings(name):
    method = METHODS[name]
    (row,) = re.findall(rf"(?m)^\| {method.label} \| `{name}` \|.*", page("methods.md"))
    assert tuple(re.findall("`(.*?)`", row)[1:]) == method.settings


def test_each_setting_role_preset_and_public_name_is_described():
    rows = re.findall(r"(?m)^\| `(\w+)` \| (.*?) \|", page("settings.md"))
    assert dict(rows) == {name: option.label for name, option in OPTIONS.items()}
    assert all(f"`{role}`" in page("sets.md") for role in Role)
    assert all(f"`{name}`" in page("engines.md") for name in PRESETS)
    assert all(f"| `{name}" in page("scripting.md") for name in core.__all__)


@each_page
def test_links_and_pictures_lead_somewhere(path):
    for target, anchor in links_of(path):
        assert target.is_file()
        assert not anchor or anchor in anchors_of(target)


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    assert set(PAGES[1:]) <= {target for target, _ in links_of(PAGES[0])}
    linked = {target for path in PAGES for target, _ in links_of(path)}
    assert set((ROOT / "docs" / "images").glob("[!.]*")) <= linked


@each_page
def test_source_paths_exist(path):
    """Paths are written from the root, so any other name of a Python file counts as missing."""
    code = " ".join(re.findall(r"(?s)```.*?```|`.*?`", text_of(path)))
    words = re.findall(r"[\w.*/-]+", code)
    named = [w for w in words if w.endswith(".py") or ("/" in w and w.split("/")[0] in TOP_FOLDERS)]
    assert [name for name in named if not any(ROOT.glob(name))] == []


@each_page
def test_names_are_in_the_files_that_are_given_for_them(path):
    for name, file in re.findall(r"`(\w+)`\s+in\s+`([\w/]+\.py)`", text_of(path)):
        assert re.search(rf"(?m)^\s*(def |class )?{name}\b", text_of(ROOT / file)), (name, file)


def test_the_architecture_lists_every_folder_of_the_core():
    text = text_of(ROOT / "docs" / "development.md")
    folders = {path.parent.name for path in ROOT.glob("core/*/__init__.py")}
    assert set(re.findall(r"(?m)^\| `core/(\w+)/` \|", text)) == folders


def test_pages_that_the_source_names_exist():
    files = [
        path for folder in (*SOURCE_FOLDERS, "tools") for path in (ROOT / folder).rglob("*.py")
    ]
    named = {name for path in files for name in re.findall(r"docs/[\w/-]+\.md", text_of(path))}
    assert named and [name for name in named if not (ROOT / name).is_file()] == []


@each_page
def test_spelling_is_american(path):
    assert re.findall(BRITISH, text_of(path).lower()) == []
