"""Install the built Windows zip under Wine, and run tests/windows/scenario.py there."""

import shutil
import sys

import numpy as np
import skimage.data
import wine
from build_zips import build_zip
from environment import ROOT
from PIL import Image


def main() -> None:
    wine.install()
    folder = wine.PROFILE / "Texton"
    for used in (folder, wine.PROFILE / "AppData" / "Roaming" / "Blender Foundation"):
        shutil.rmtree(used, ignore_errors=True)
    for script in (ROOT / "tests" / "windows").glob("*.py"):
        shutil.copy(script, wine.SITE_PACKAGES)
    build_zip("windows-x64", folder).rename(folder / "texton.zip")
    # Gravel04 and Bricks25 by CC0Textures (CC0), tinted.
    for name, grey in {"żwir.png": skimage.data.gravel(), "煉瓦.png": skimage.data.brick()}.items():
        tinted = grey[:256, :256, None] * np.array([1.0, 0.84, 0.62])
        Image.fromarray(tinted.astype(np.uint8)).save(folder / name)

    report = folder / "report.txt"
    report.touch()
    statuses = {
        day: wine.run_python(folder, "-m", "scenario", day, timeout=1200)
        for day in ("first", "second")
    }
    lines = report.read_text(encoding="utf-8").splitlines()
    crash = wine.run_python(folder, "-c", "import faulthandler as f; f._read_null()", timeout=60)
    lines.append(f"{'ok' if crash else 'FAIL':6}a crash, here caused on purpose, is noticed")
    for day, status in statuses.items():
        lines.append(
            f"{'FAIL' if status else 'ok':6}Blender ends its {day} day with status {status}"
        )
    failed = sum(line.startswith("FAIL") for line in lines)
    print("", *lines, f"{len(lines) - failed} passed, {failed} failed", sep="\n")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
