"""A release's tag, and the extension platform's rules."""

import re
import subprocess
import sys

import pytest
from build_zips import LARGEST_ZIP, check_size
from samples import ROOT

from texton.cli.main import main

QUERIED = re.compile(
    r"(?<!\.)\b(__file__|__name__|sys\.path|sys\.modules|threading|subprocess|exec\(|eval\()"
)


def test_only_the_commands_version_passes_as_a_tag(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    version = capsys.readouterr().out.split()[1]
    for tag, status in ((f"v{version}", 0), (f"v{version}1", 1), (version, 1)):
        done = subprocess.run(
            [sys.executable, ROOT / "tools/check_tag.py", tag], capture_output=True
        )
        assert done.returncode == status


def test_a_zip_that_the_platform_would_reject_is_refused(tmp_path):
    archive = tmp_path / "texton.zip"
    with archive.open("wb") as file:
        file.truncate(LARGEST_ZIP - 1)
        check_size(archive)
        file.truncate(LARGEST_ZIP)
    with pytest.raises(SystemExit, match="under 200 MB"):
        check_size(archive)


@pytest.mark.quick
def test_all_that_reviewers_query_has_its_reason_in_the_docs():
    rows = (ROOT / "docs/testing.md").read_text(encoding="utf-8").splitlines()
    folders = ("core", "datablocks", "operators", "ui", "worker")
    found = {
        (path.relative_to(ROOT).as_posix(), word)
        for path in [ROOT / "__init__.py", *(p for f in folders for p in (ROOT / f).rglob("*.py"))]
        for word in QUERIED.findall(path.read_text(encoding="utf-8"))
    }
    explained = {pair for pair in found for row in rows if all(f"`{x}`" in row for x in pair)}
    assert found and found == explained
