"""Which file each result goes to."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..core.base.errors import TextonError
from ..core.base.files import safe_name
from ..core.finish.engines import NEUTRAL, Preset, outputs_for
from ..core.io.codecs.formats import FORMAT_OF_DEPTH
from ..core.io.sets.names import set_name, stem
from ..core.io.sets.selection import listed
from ..core.maps.conventions import composed
from ..core.maps.map import Map, MapFormat
from ..core.pipeline import udim
from ..core.pipeline.job import Job
from .images import check_writable, is_image_name, written_depth

FRAME_TOKEN = "####"


class Outputs:
    """OUT is an image for one map, and a folder for the maps of a set."""

    def __init__(self, out: Path, job: Job, inputs: Sequence[Path], *, as_set: bool) -> None:
        source = job.source
        self._out, self._inputs = out, inputs
        self._token = token_of(job)
        count = len(source.maps or (source.model.layout if source.model else ()))
        self._is_set = as_set or count > 1
        if udim.TOKEN in str(out) and not job.udim_tiles:
            raise TextonError(f"OUT contains {udim.TOKEN}. Say which tiles with --udim or --tiles.")
        if not self._is_set:
            check_writable(out)
            if self._token not in str(out):
                raise TextonError(f"OUT must contain {self._token}, as in tile.{self._token}.png.")
        elif is_image_name(out) and not (self._token and self._token in out.name):
            cause = "--preset names the files" if as_set else "There are several maps"
            raise TextonError(f"{cause}, so OUT must be a folder, not '{out.name}'.")

    def paths(self, formats: Sequence[MapFormat], number: int) -> list[Path]:
        patterns = [self._pattern(form, index) for index, form in enumerate(formats)]
        paths = [
            Path(str(each).replace(self._token, f"{number:04}")) if self._token else each
            for each in patterns
        ]
        if len({str(path).lower() for path in paths}) < len(paths):
            raise TextonError("Two maps have the same file name. Rename one.")
        protect(self._inputs, paths)
        return paths

    def _pattern(self, form: MapFormat, index: int) -> Path:
        out = self._out
        if not self._is_set:  # Any further maps are estimates, and lie beside the first.
            if index == 0:
                return out
            base, token, rest = (
                out.stem.partition(f".{self._token}") if self._token else (out.stem, "", "")
            )
            return out.with_name(f"{base}_{form.role}{token}{rest}{out.suffix}")
        name = Path(safe_name(form.name))
        if is_image_name(out):
            return out.with_name(f"{stem(name.name)}.{self._token}{out.suffix}")
        if not is_image_name(name):
            name = Path(stem(name.name) + FORMAT_OF_DEPTH[form.depth].suffix)
        if self._token in str(out):
            return out / name
        return out / f"{name.stem}.{self._token}{name.suffix}"


def token_of(job: Job) -> str:
    """What stands for the number in the names of its files, if they have one."""
    return udim.TOKEN if job.udim_tiles else FRAME_TOKEN * (job.settings.frames > 1)


def for_engine(preset: Preset, maps: Sequence[Map], unnamed: str = "texture") -> list[Map]:
    """The maps that an engine wants, named as their files."""
    first, *others = (each.format.name for each in maps)
    name = set_name(first, others) or unnamed
    made = []
    for output in outputs_for(preset, name, [each.format.role for each in maps]):
        image = composed(output.role, [maps[index] for index in output.sources], NEUTRAL)
        file = safe_name(output.name) + FORMAT_OF_DEPTH[image.format.depth].suffix
        made.append(Map(replace(image.format, name=file), image.pixels))
    return made


def made_readable(
    preset: Preset, maps: Sequence[Map], paths: Sequence[Path], changed: list[Path]
) -> tuple[list[Map], list[Path]]:
    """The maps and their paths in depths and formats that the engine reads correctly.

    The paths for which that changes anything are added to `changed`.
    """
    new_maps, new_paths = [], []
    for image, path in zip(maps, paths, strict=True):
        asked = path.suffix.lower(), written_depth(image.format.depth, path)
        suffix, depth = preset.readable(image.format, *asked)
        if (suffix, depth) != asked:
            image, path = (
                Map(replace(image.format, depth=depth), image.pixels),
                path.with_suffix(suffix),
            )
            changed.append(path)
        new_maps.append(image)
        new_paths.append(path)
    return new_maps, new_paths


def summary_of(
    written: Sequence[Path], preset: Preset | None = None, changed: Sequence[Path] = ()
) -> str:
    """What was written, after a note on the files that `made_readable` has changed."""
    notes = listed(preset.note_on_change, (path.name for path in changed)) if preset else []
    more = f" and {len(written) - 1} more" if len(written) > 1 else ""
    return ". ".join([*notes, f"Wrote {written[0]}{more}"])


def protect(inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    for output in outputs:
        if output.exists() and any(each.exists() and each.samefile(output) for each in inputs):
            raise TextonError(f"'{output}' is an input and would be lost. Choose another output.")
        if output.exists() and {each.resolve() for each in inputs} & {*output.resolve().parents}:
            raise TextonError(
                f"'{output}' lies in the input folder and would be lost. Choose another output."
            )
