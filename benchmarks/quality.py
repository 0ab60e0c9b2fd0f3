"""Scores at 1024 px on the reference photos in ../shared. Lower is better."""

import importlib.util
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from texton.core.maps.layout import plain_layout, unstack
from texton.core.maps.map import Map
from texton.core.pipeline.job import Job
from texton.core.pipeline.run import run_job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source

SHARED = Path(__file__).resolve().parents[2] / "shared"
SCORES = ("colour", "spectrum", "structure", "repeat", "seam")
_RUNS = [("micro", each) for each in ("spot", "rpn", "adsn", "pyramid", "heeger-bergen", "auto")]


@cache
def scorer() -> Any:
    spec = importlib.util.spec_from_file_location("score", SHARED / "tools" / "score.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def made_from(source: Source, method: str) -> tuple[list[Map], str]:
    """A tile's maps with default settings, and the method that made them."""
    made: list[Map] = []
    choice = run_job(Job(source, Settings(method)), lambda _, maps, __: made.extend(maps))
    return made, choice.method


def scores(
    kind: str, method: str, names: tuple[str, ...] = SCORES
) -> tuple[dict[str, Any], dict[str, str]]:
    """Each score over the micro or macro photos, and the method that each photo got."""
    rows, methods = [], {}
    for path in sorted((SHARED / "photos").glob(f"{kind}_*")):
        photo = scorer().load(path)
        (made,), methods[path.stem] = made_from(
            Source(tuple(unstack(photo, plain_layout(3)))), method
        )
        tile = made.stored(8).astype(np.float32) / 255
        both = {name: [tile] if name in ("repeat", "seam") else [photo, tile] for name in names}
        rows.append([getattr(scorer(), name)(*images) for name, images in both.items()])
    return dict(zip(names, np.array(rows).T, strict=True)), methods


def run() -> None:
    if not (SHARED / "photos").is_dir():
        print("  skipped: the photos are absent")
        return
    print(f"  {'median, but the worst seam':<28}", *(f"{name:>10}" for name in SCORES))
    for kind, method in [*_RUNS, ("macro", "auto")]:
        found, _ = scores(kind, method)
        figures = (
            np.max(each) if name == "seam" else np.median(each) for name, each in found.items()
        )
        print(f"  {kind + ', ' + method:<28}", *(f"{each:>10.3f}" for each in figures), flush=True)
