"""Which file each result goes to, and writing it there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..core.base.errors import TextonError
from ..core.base.files import safe_name
from ..core.base.progress import Progress
from ..core.finish.engines import NEUTRAL, Preset, outputs_for
from ..core.finish.finishes import with_flat_maps
from ..core.io.codecs.formats import FORMAT_OF_DEPTH
from ..core.io.sets.names import set_name, stem
from ..core.io.sets.selection import listed
from ..core.maps.conventions import composed, in_srgb
from ..core.maps.map import Map, MapFormat
from ..core.pipeline import udim
from ..core.pipeline.job import Job
from .images import check_writable, is_image_name, write_maps, written_depth

FRAME_TOKEN = "####"


class Outputs:
    """OUT is an image for one map, and a folder for the maps of a set."""

    def __init__(self, out: Path, job: Job, *, as_set: bool) -> None:
        source = job.source
        self._out = out
        self._token, self.finish = token_of(job), job.settings.finish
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
        """The file of each map, for a UDIM tile or frame number, or 0 for a single tile."""
        patterns = [self._pattern(form, index) for index, form in enumerate(formats)]
        paths = [
            Path(str(each).replace(self._token, f"{number:04}")) if self._token else each
            for each in patterns
        ]
        if len({str(path).lower() for path in paths}) < len(paths):
            raise TextonError("Two maps have the same file name. Rename one.")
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
    if job.udim_tiles:
        return udim.TOKEN
    return FRAME_TOKEN if job.settings.frames > 1 else ""


@dataclass
class ResultWriter:
    """Writes the maps of a job, for an engine if there is a preset, and sums up what it wrote."""

    outputs: Outputs
    draft_for: Callable[[Path], Path]
    check: Callable[[Sequence[Path]], None]  # Refuses paths that would overwrite an input.
    preset: Preset | None = None
    name: str = "texture"  # For an engine's files, if the maps have none in common.
    extension: str | None = None  # Of every file, if not the map's own.
    _written: list[Path] = field(default_factory=list)
    _changed: list[str] = field(default_factory=list)  # Files in another format than was asked.
    _notes: list[str] = field(default_factory=list)

    def write(self, number: int, maps: list[Map], progress: Progress) -> None:
        """Write the maps of one tile or frame."""
        maps = with_flat_maps(maps, self.outputs.finish)
        if self.preset:
            maps = self._for_engine(self.preset, maps)
        paths = self.outputs.paths([each.format for each in maps], number)
        if self.extension:
            paths = [path.with_suffix(f".{self.extension}") for path in paths]
        if self.preset:
            for at, (image, path) in enumerate(zip(maps, paths, strict=True)):
                maps[at], paths[at] = self._readable(self.preset, image, path)
        self.check(paths)
        write_maps(maps, paths, self.draft_for, progress)
        self._written += paths

    def summary(self) -> str:
        changed = listed(self.preset.note_on_change, self._changed) if self.preset else []
        more = f" and {len(self._written) - 1} more" if self._written[1:] else ""
        return ". ".join([*dict.fromkeys(self._notes), *changed, f"Wrote {self._written[0]}{more}"])

    def _for_engine(self, preset: Preset, maps: Sequence[Map]) -> list[Map]:
        """The maps that an engine wants, named as their files."""
        first, *others = (each.format.name for each in maps)
        name = set_name(first, others) or self.name
        made = []
        for output in outputs_for(preset, name, [each.format.role for each in maps]):
            image = composed(output.role, [maps[index] for index in output.sources], NEUTRAL)
            image = in_srgb(image, self._notes)
            file = safe_name(output.name) + FORMAT_OF_DEPTH[image.format.depth].suffix
            made.append(Map(replace(image.format, name=file), image.pixels))
        return made

    def _readable(self, preset: Preset, image: Map, path: Path) -> tuple[Map, Path]:
        """A map and its path in a depth and format that the engine reads correctly."""
        asked = path.suffix.lower(), written_depth(image.format.depth, path)
        suffix, depth = preset.readable(image.format, *asked)
        if (suffix, depth) == asked:
            return image, path
        self._changed.append(path.with_suffix(suffix).name)
        return Map(replace(image.format, depth=depth), image.pixels), path.with_suffix(suffix)


def protect(inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """Refuse outputs that would overwrite an input, or a file in an input folder."""
    for output in outputs:
        if output.exists() and any(each.exists() and each.samefile(output) for each in inputs):
            raise TextonError(f"'{output}' is an input and would be lost. Choose another output.")
        if output.exists() and {each.resolve() for each in inputs} & {*output.resolve().parents}:
            raise TextonError(
                f"'{output}' lies in the input folder and would be lost. Choose another output."
            )
