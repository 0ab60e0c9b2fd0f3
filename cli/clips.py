"""Clips on the command line: when the inputs are one, and reading it."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ..core.base.errors import TextonError, concerning
from ..core.base.limits import check_number
from ..core.base.pixels import shape_of
from ..core.io.clips.animations import decode_animation, is_animated_file
from ..core.io.clips.collector import FrameCollector
from ..core.io.clips.files import frames_of_pattern, is_movie, numbered_frames
from ..core.io.codecs.kinds import read_file
from ..core.maps.clip import Clip
from ..core.maps.map import Role
from ..core.pipeline.source import Source
from .images import read_map
from .inputs import read_source
from .movies import read_movie
from .outputs import FRAME_TOKEN

_FRAME_RATES = 1, 1000  # Frames a second.


def read_photo_or_clip(arguments: Namespace) -> Source:
    """The source of `synth`. What could also be a photo or a set is a clip only for a loop."""
    paths, rate = arguments.inputs, arguments.frame_rate
    if rate is not None:
        check_number("frame rate", rate, *_FRAME_RATES)
    is_loop = arguments.flipbook or FRAME_TOKEN in str(arguments.output)
    is_loop = is_loop if arguments.frames is None else arguments.frames > 1
    clip = None if arguments.roles else _read_clip(paths, is_loop)
    if rate and not (clip and clip.rate):
        raise TextonError("--frame-rate needs a movie or an animation, which has a rate to change.")
    if clip:
        mask = read_map(arguments.mask, Role.OTHER).as_mask() if arguments.mask else None
        return Source.of_clip(clip.played_at(rate or 0), mask)
    source = read_source(paths, arguments.roles, arguments.mask)
    if len(paths) > 1 or not is_animated_file(paths[0]):
        return source
    note = "It has a single frame, so it is used as a photo"
    if not is_loop or arguments.roles:
        note = "Only its first frame is used. If it moves, --frames makes a loop of it"
    return replace(source, notes=(*source.notes, f"'{paths[0].name}': {note}"))


def frame_files(paths: list[Path]) -> list[Path]:
    """The files that a pattern among the inputs stands for."""
    with concerning(paths[0].name):
        return frames_of_pattern(paths[0]) if len(paths) == 1 else []


def _read_clip(paths: list[Path], is_loop: bool) -> Clip | None:
    if frames := frame_files(paths):
        return _read_frames(frames)
    if is_loop and (frames := numbered_frames(paths)):
        return _read_frames(frames)
    with concerning(paths[0].name):
        if len(paths) == 1 and is_movie(paths[0]):
            return read_movie(paths[0])
        if len(paths) == 1 and is_loop and is_animated_file(paths[0]):
            return decode_animation(read_file(paths[0]), paths[0].name)
    return None


def _read_frames(paths: list[Path]) -> Clip:
    first = read_map(paths[0], Role.COLOR)
    with concerning(paths[0].name):
        collector = FrameCollector(paths[0].name, len(paths), shape_of(first.pixels))
    for index in collector.indices:
        frame = read_map(paths[index], Role.COLOR) if index else first
        samples = frame.stored(8) if first.format.depth == 8 else frame.pixels
        with concerning(paths[index].name):
            collector.add(samples)
    with concerning(paths[0].name):
        return collector.clip(first.format.depth)
