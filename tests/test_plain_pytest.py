"""pytest needs nothing from tools/dev.py but the installed packages."""

import subprocess
import sys

import pytest
from samples import HAS_BPY, NO_BPY, ROOT, environment_without

ADDON_TESTS = "addon/test_uv_layout.py"
CHILD_TEST = "test_plain_pytest.py::test_child_processes_import_this_checkout"


def run_pytest(*arguments, hidden=()):
    """pytest's report, from a subfolder, with no PYTHONPATH and without the `hidden` modules."""
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({hidden})); "
        "import pytest; sys.exit(pytest.main())"
    )
    variables = environment_without("PYTHONPATH")
    command = [sys.executable, "-c", script, "-p", "no:cacheprovider", *arguments]
    done = subprocess.run(
        command, cwd=ROOT / "tests", env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.skipif(not HAS_BPY, reason=NO_BPY)
def test_a_file_of_the_addons_tests_can_be_named():
    assert "2 passed" in run_pytest(ADDON_TESTS, CHILD_TEST, "-k", "islands0-True-7 or child")


def test_without_bpy_the_addons_tests_skip():
    report = run_pytest("addon", CHILD_TEST, hidden=("bpy",))
    assert NO_BPY in report and "1 passed" in report


def test_child_processes_import_this_checkout(tmp_path):
    command = [sys.executable, "-c", "import texton; print(texton.__file__)"]
    found = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert (ROOT / "__init__.py").samefile(found.strip())
