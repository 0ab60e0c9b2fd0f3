"""The docs keep up with the tables, and their links lead somewhere."""

import re

import pytest
from samples import ROOT

from texton import core
from texton.core.maps.map import Role
from texton.core.pipeline.methods import METHODS
from texton.core.pipeline.settings import OPTIONS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page(name):
    return (ROOT / "docs" / "reference" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", METHODS)
def test_each_method_is_listed_with_its_settings(name):
    method = METHODS[name]
    (row,) = re.findall(rf"(?m)^\| {method.label} \| `{name}` \|.*", page("methods.md"))
    assert tuple(re.findall("`(.*?)`", row)[1:]) == method.settings


def test_each_setting_role_and_public_name_is_described():
    rows = re.findall(r"(?m)^\| `(\w+)` \| (.*?) \|", page("settings.md"))
    assert dict(rows) == {name: option.label for name, option in OPTIONS.items()}
    assert all(f"`{role}`" in page("sets.md") for role in Role)
    assert all(f"| `{name}" in page("scripting.md") for name in core.__all__)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
        target = path.parent / file if file else path
        assert target.is_file()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
