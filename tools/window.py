"""A real Blender on a virtual screen: that of Debian 13, in a folder of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from environment import ROOT

SYSTEM = ROOT / ".venv" / "debian-blender"
SHARED = "/exchange"  # Where the folder given to `run_in_window` appears inside.
WIDTH, HEIGHT = 1200, 1260

_TOOLS = {"mmdebstrap": "mmdebstrap", "xvfb-run": "xvfb", "xauth": "xauth"}
_PACKAGES = "blender,python3-numpy,libgl1-mesa-dri,libglx-mesa0,libegl-mesa0,libgl1,libegl1"
_ENTER = """
set -e
mount -t proc proc "$1/proc"
mount --rbind /dev "$1/dev"
mount --bind "$2" "$1$3"
system=$1
shift 3
exec chroot "$system" "$@"
"""


def install() -> None:
    """About 1.3 GB, from the apt source that this machine already uses."""
    if not shutil.which("apt-get") or os.geteuid() != 0:
        sys.exit("The window tests need Debian and root, to set up a Blender of their own.")
    if missing := [package for tool, package in _TOOLS.items() if not shutil.which(tool)]:
        subprocess.run(["apt-get", "update", "-qq"], check=True)
        subprocess.run(
            ["apt-get", "install", "-y", "-qq", *missing, "debian-archive-keyring"], check=True
        )
    if (SYSTEM / SHARED.lstrip("/")).is_dir():
        return
    shutil.rmtree(SYSTEM, ignore_errors=True)
    query = ["apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)"]
    sources = subprocess.run(query, check=True, capture_output=True, text=True).stdout.split()
    mirror = next((each for each in sources if each.rstrip("/").endswith("/debian")), None)
    options = ["--quiet", "--variant=apt", f"--include={_PACKAGES}"]
    subprocess.run(["mmdebstrap", *options, "trixie", SYSTEM, *filter(None, [mirror])], check=True)
    (SYSTEM / SHARED.lstrip("/")).mkdir()


def run_in_window(folder: Path, script: str, timeout: float) -> int:
    """Run a script from `folder` in Blender. The screen's pixels are in its Xvfb_screen0."""
    screen = f"-screen 0 {WIDTH}x{HEIGHT}x24 -fbdir ."
    command = [
        *("timeout", "--kill-after=5", str(timeout)),
        *("xvfb-run", "--auto-servernum", "-f", str(folder / "auth"), "-s", screen),
        *("unshare", "--mount", "sh", "-c", _ENTER, "sh", str(SYSTEM), str(folder), SHARED),
        *("env", f"XAUTHORITY={SHARED}/auth", f"BLENDER_USER_RESOURCES={SHARED}/user"),
        *("blender", "--factory-startup", "--enable-event-simulate", "-noaudio"),
        *("-p", "0", "0", str(WIDTH), str(HEIGHT), "--python", f"{SHARED}/{script}"),
    ]
    variables = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "HOME": "/root", "LANG": "C.UTF-8"}
    return subprocess.run(command, cwd=folder, env=variables).returncode
