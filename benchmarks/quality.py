"""Scores at 1024 px, on a folder or on the reference photos in ../shared. Lower is better."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import contact_sheets
import numpy as np
import scoring
from PIL.Image import Image

from texton.cli.images import read_map
from texton.cli.inputs import read_chosen
from texton.core.base.errors import TextonError
from texton.core.base.files import safe_name
from texton.core.base.pixels import Array
from texton.core.io.sets.batches import BatchEntry, find_batch, why_failed
from texton.core.maps.layout import plain_layout, unstack
from texton.core.maps.map import Map, Role
from texton.core.pipeline.choice import Choice
from texton.core.pipeline.job import Job
from texton.core.pipeline.run import run_job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source

SHARED = Path(__file__).resolve().parents[2] / "shared"
OUT = Path(__file__).resolve().parents[1] / "out" / "quality"
_RUNS = [("micro", each) for each in ("spot", "rpn", "adsn", "pyramid", "heeger-bergen", "auto")]
# With Fit, the tile of a large photo shows all of it, so the two can be compared.
_FOLDER_SETTINGS = Settings(fit=True)
_SUMMARY = "median, but the worst seam"

Scores = dict[str, float]


def rgb_of(image: Map) -> Array:
    """(height, width, 3) from 0 to 1 in 8-bit steps, as the scores and the sheets take it."""
    levels = image.stored(8)[..., : image.format.color_channels]
    return np.broadcast_to(levels, (*levels.shape[:2], 3)).astype(np.float32) / 255


def read_photo(path: Path) -> Array:
    return rgb_of(read_map(path, Role.COLOR))


def made_from(source: Source, settings: Settings) -> tuple[list[Map], Choice]:
    """A tile's maps, and the method that made them."""
    made: list[Map] = []
    choice = run_job(Job(source, settings), lambda _, maps, __: made.extend(maps))
    return made, choice


def scores(
    kind: str, method: str, names: Sequence[str] = scoring.NAMES
) -> tuple[dict[str, Array], dict[str, str]]:
    """Each score over the micro or macro reference photos, and the method that each photo got."""
    rows, methods = [], {}
    for path in sorted((SHARED / "photos").glob(f"{kind}_*")):
        photo = read_photo(path)
        source = Source(tuple(unstack(photo, plain_layout(3))))
        (tile,), choice = made_from(source, Settings(method))
        methods[path.stem] = choice.method
        rows.append(scoring.score(photo, rgb_of(tile), names))
    return _by_name(rows), methods


def run() -> None:
    if not (SHARED / "photos").is_dir():
        print("  skipped: the photos are absent. Name a folder of your own: bench quality FOLDER")
        return
    _print_row(_SUMMARY, scoring.NAMES)
    for kind, method in [*_RUNS, ("macro", "auto")]:
        _print_row(f"{kind}, {method}", _figures(_summary(scores(kind, method)[0])))


def run_folder(folder: Path, out: Path = OUT, settings: Settings = _FOLDER_SETTINGS) -> None:
    """Score every photo or set that `texton batch` finds in a folder or zip.

    Contact sheets and scores.csv replace those in a subfolder of `out`. What cannot be read is
    named and skipped. Raises TextonError if that leaves nothing.
    """
    out = out / safe_name(folder.resolve().name)
    batch = find_batch([folder.resolve()], out)
    results: list[tuple[str, Choice, Scores]] = []
    panels: list[Image] = []
    _print_row("", scoring.NAMES)
    for entry in batch.entries:
        try:
            choice, found, panel = _scored(entry, settings)
        except Exception as error:
            print(f"  skipped {entry.title}: {why_failed(error, entry)}", flush=True)
            continue
        if not results:
            _clear(out)
        _print_row(entry.title, [*_figures(found), choice.method])
        results.append((entry.title, choice, found))
        # Saved after each photo, so that a long run can be watched or stopped.
        page, place = divmod(len(results) - 1, contact_sheets.PANELS_PER_SHEET)
        panels = [*panels[:place], panel]
        contact_sheets.sheet(panels).save(out / f"sheet-{page + 1:03}.jpg", quality=92)
        _write_table(out / "scores.csv", results)
    for note in batch.notes:
        print(f"  {note}")
    if not results:
        raise TextonError(f"Nothing in '{folder}' could be scored.")
    _print_row(_SUMMARY, _figures(_summary(_by_name([found for _, _, found in results]))))
    print(f"  Scored {len(results)} of {len(batch.entries)}. The contact sheets are in {out}")


def _scored(entry: BatchEntry, settings: Settings) -> tuple[Choice, Scores, Image]:
    """Of a set, the first map is scored, which is its color if it has one."""
    with entry.opened() as chosen:
        source = read_chosen(chosen)
    maps, choice = made_from(source, settings)
    # Against the photo as it was taken, straightening and even light would count as faults.
    exemplar, tile = source.exemplar(settings), rgb_of(maps[0])
    found = scoring.score(rgb_of(unstack(exemplar.pixels, exemplar.layout)[0]), tile)
    figures = "    ".join(f"{name} {value:.3f}" for name, value in found.items())
    caption = entry.title, figures, str(choice)
    return choice, found, contact_sheets.panel(rgb_of(source.maps[0]), tile, caption)


def _clear(out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    for old in out.glob("sheet-*.jpg"):
        old.unlink()


def _write_table(path: Path, results: Iterable[tuple[str, Choice, Scores]]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        table = csv.writer(file)
        table.writerow(["photo", "method", *scoring.NAMES, "remarks"])
        for title, choice, found in results:
            table.writerow([title, choice.method, *_figures(found), ". ".join(choice.remarks)])


def _by_name(rows: Sequence[Scores]) -> dict[str, Array]:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _summary(found: dict[str, Array]) -> Scores:
    """Without the photos that are too small for a score."""
    summary = dict.fromkeys(found, math.nan)
    for name, values in found.items():
        if (known := values[~np.isnan(values)]).size:
            summary[name] = float(known.max() if name == "seam" else np.median(known))
    return summary


def _figures(found: Scores) -> list[str]:
    return [f"{value:.3f}" for value in found.values()]


def _print_row(title: str, cells: Iterable[str]) -> None:
    print(f"  {title:<36}", *(f"{cell:>10}" for cell in cells), flush=True)
