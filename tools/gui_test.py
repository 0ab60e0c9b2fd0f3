"""Install the built zip into a real Blender window, and run tests/gui/scenario.py there."""

import json
import shutil
import sys

import numpy as np
import skimage.data
import window
from build_zips import build_zip
from environment import ROOT
from PIL import Image


def main() -> None:
    window.install()
    folder = ROOT / "out" / "gui"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "tests" / "gui", folder)
    build_zip("linux-x64", folder, ["3.13"]).rename(folder / "texton.zip")
    # Gravel04 by CC0Textures (CC0), tinted like sandstone.
    tinted = skimage.data.gravel()[..., None] * np.array([1.0, 0.84, 0.62]) + (25, 20, 15)
    Image.fromarray(tinted.clip(0, 255).astype(np.uint8)).save(folder / "gravel.png")
    # scikit-image's brick wall (CC0) is in perspective. The card is to be left out.
    wall = Image.fromarray((skimage.data.brick()[..., None] * (1.2, 0.8, 0.6)).astype(np.uint8))
    wall.paste((40, 90, 200), (300, 200, 400, 300))
    wall.save(folder / "snapshot.png")
    grass = skimage.data.grass()
    first, *others = (Image.fromarray(grass[:128, at : at + 128]) for at in range(0, 48, 2))
    first.save(folder / "drift.gif", save_all=True, append_images=others, duration=40)

    status = window.run_in_window(folder, "scenario.py", timeout=900)
    shutil.rmtree(folder / "user", ignore_errors=True)
    (folder / "texton.zip").unlink()
    if not (folder / "report.json").exists():
        sys.exit(f"Blender ended with status {status} before the scenario did.")
    report = json.loads((folder / "report.json").read_text())
    for line in report["lines"]:
        print(line)
    print(f"{report['passed']} passed, {report['failed']} failed")
    print(f"The screenshots are in {folder.relative_to(ROOT)}")
    sys.exit(1 if report["failed"] or status else 0)


if __name__ == "__main__":
    main()
