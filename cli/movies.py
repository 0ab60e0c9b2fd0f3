"""Movies, through the ffmpeg and ffprobe programs."""

import json
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ..core.base.errors import TextonError
from ..core.io.clips.collector import FrameCollector
from ..core.io.clips.files import DAMAGED, check_movie
from ..core.maps.clip import Clip

_HDR_CURVES = ("arib-std-b67", "smpte2084")
_HDR = "It is an HDR movie, so its colors may look pale. Export it as standard video"


def read_movie(path: Path) -> Clip:
    """The needed frames of a movie. ffmpeg turns them upright and reduces them."""
    check_movie(path)
    stream, seconds = _probe(path)
    rate = _number(stream.get("avg_frame_rate")) or _number(stream.get("r_frame_rate"))
    count = round(_number(stream.get("nb_frames")) or seconds * rate)
    if not count:  # As in a recording that was never closed. This reads through the file.
        count = round(_number(_probe(path, "-count_packets")[0].get("nb_read_packets")))
    collector = FrameCollector(path.name, count, (stream["height"], stream["width"]), rate)
    block, indices = collector.block, collector.indices
    # A phone's frames come at uneven times, so they are first put on a steady rate.
    steady = f"fps={rate}," if rate else ""
    filters = f"{steady}framestep={indices.step},scale=iw/{block}:ih/{block}:flags=area"
    output = ["-map", "0:v:0", "-vf", filters, "-frames:v", str(len(indices))]
    data = _run(
        "ffmpeg", path, *output, "-pix_fmt", "rgb24", "-c:v", "ppm", "-f", "image2pipe", "-"
    )
    header = re.match(rb"P6\n(\d+) (\d+)\n255\n", data)
    if header is None:
        raise TextonError(DAMAGED)
    shape = int(header[2]), int(header[1]), 3
    length = header.end() + shape[0] * shape[1] * 3
    for start in range(0, len(data) - length + 1, length):
        collector.add(np.ndarray(shape, np.uint8, data, start + header.end()))
    return collector.clip(notes=(_HDR,) if stream.get("color_transfer") in _HDR_CURVES else ())


def _probe(path: Path, *options: str) -> tuple[dict[str, Any], float]:
    """What ffprobe knows of the first video stream, and the file's length in seconds."""
    wanted = ["-select_streams", "v:0", "-show_streams", "-show_format", "-of", "json"]
    found = json.loads(_run("ffprobe", path, *options, *wanted).decode(errors="replace"))
    if not (found["streams"] and found["streams"][0].get("width")):
        raise TextonError("It holds no picture that ffmpeg can decode. Choose another clip.")
    return found["streams"][0], _number(found["format"].get("duration"))


def _run(program: str, path: Path, *options: str) -> bytes:
    found = shutil.which(program)
    if found is None:
        raise TextonError(
            f"It is a movie, and {program} is not installed. Install ffmpeg, or give the clip as "
            "an animated GIF, WebP or PNG, or as numbered frames."
        )
    # As a plain file, whatever its name or contents suggest.
    source = ["-protocol_whitelist", "file", "-i", f"file:{path}"]
    command = [found, "-v", "error", *source, *options]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if done.returncode:
        raise TextonError(DAMAGED)
    return done.stdout


def _number(text: str | None) -> float:
    """A number or a ratio, or 0 where ffprobe gives none."""
    try:
        return float(Fraction(text or ""))
    except (ValueError, ZeroDivisionError):
        return 0.0
