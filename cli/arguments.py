"""The command line. Flags for settings come from the table in the core."""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NoReturn

from ..core.base.errors import TextonError
from ..core.finish.engines import PRESETS
from ..core.maps.map import Role
from ..core.methods.endless.controls import CONTROLS
from ..core.pipeline.methods import METHODS
from ..core.pipeline.models import ANALYZING
from ..core.pipeline.settings import ADDON_ONLY, ANALYSIS, OPTIONS, Settings
from .images import EXTENSIONS
from .version import VERSION

_SYNTH_SETTINGS = [name for name in OPTIONS if name not in ("width", "height", *ADDON_ONLY)]
_NOT_FOR_MANY = ("mix", "control_span", "period")


class _Parser(argparse.ArgumentParser):
    """Raises TextonError, so that bad arguments are reported like any other refusal."""

    def error(self, message: str) -> NoReturn:
        raise TextonError(f"{message}. See '{self.prog} --help'.")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="texton", description="Seamless textures of any size from one photo.")
    parser.add_argument("--version", action="version", version=f"texton {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)

    synth = _command(commands, "synth", "make a seamless tile", "an image; a folder for a set")
    _add_inputs(synth, "an image, a set (its maps, folder or zip), a model, or a clip")
    _add_tile(synth)
    synth.add_argument("--udim", type=_pair, metavar="COLSxROWS", help="OUT must contain <UDIM>")
    synth.add_argument(
        "--tiles", type=_tiles, metavar="LIST", help="only these, as in 1001,1011-1013"
    )
    synth.add_argument("--flipbook", action="store_true", help="a loop's frames on one sheet")
    synth.add_argument(
        "--frame-rate", type=float, metavar="FPS", help="of a clip's loop (default: the clip's)"
    )
    synth.add_argument("--mix-with", nargs="+", type=Path, metavar="INPUT", help="a second surface")
    for name, text in CONTROLS.items():
        synth.add_argument(_flag(name), type=Path, metavar="IMAGE", help=text)
    _add_settings(synth, _SYNTH_SETTINGS)

    batch = _command(commands, "batch", "make a tile of every photo and set", "a folder")
    batch.add_argument("inputs", nargs="+", type=Path, metavar="FOLDER", help="a folder or a zip")
    _add_tile(batch)
    batch.add_argument("--udim", type=_pair, metavar="COLSxROWS", help="UDIM tiles of each")
    batch.add_argument(
        "--format",
        type=str.lower,
        choices=EXTENSIONS,
        help="of every result (default: png, or exr for floats; a set's maps keep theirs)",
    )
    _add_settings(batch, [name for name in _SYNTH_SETTINGS if name not in _NOT_FOR_MANY])

    retouch = _command(
        commands, "retouch", "make a spot of a finished tile again", "an image; a folder for a set"
    )
    retouch.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="a tile, or its maps, folder or zip"
    )
    retouch.add_argument(
        "--mask", type=Path, required=True, metavar="IMAGE", help="black areas are made again"
    )
    _add_settings(retouch, ["seed"])

    analyze = _command(commands, "analyze", "learn a model from a photo", "the .npz to write")
    _add_inputs(analyze, "an image, or a set: its maps, folder or zip")
    analyze.add_argument(
        "--method", type=str.lower, choices=ANALYZING, default="spot", help="default: spot"
    )
    analyze.add_argument(
        "--pictures", type=Path, metavar="IMAGE", help="also draw the textons and the spectrum"
    )
    _add_settings(analyze, ANALYSIS)

    mix = _command(commands, "mix", "make a model between two others", "the .npz to write")
    mix.add_argument("inputs", nargs=2, type=Path, metavar="INPUT", help="a model or an image")
    mix.add_argument(
        "--method",
        type=str.lower,
        choices=ANALYZING,
        default="spot",
        help="for an INPUT that is an image (default: spot)",
    )
    mix.add_argument("--amount", type=float, default=0.5, metavar="X", help="0 to 1 (default: 0.5)")
    return parser


def settings_from(arguments: argparse.Namespace) -> Settings:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    values = {name: given[name] for name in ("method", *_SYNTH_SETTINGS) if name in given}
    if "size" in given:
        values["width"], values["height"] = given["size"]
    if "mix" in given and "mix_with" not in given:
        raise TextonError("--mix needs a second surface. Name it with --mix-with.")
    return Settings.of(values)


def _command(commands: Any, name: str, summary: str, output: str) -> argparse.ArgumentParser:
    # No abbreviations: a flag added later would change what they mean.
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=output)
    parser.add_argument("-q", "--quiet", action="store_true", help="print nothing but errors")
    return parser


def _add_tile(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", type=str.lower, choices=METHODS, help="default: auto")
    parser.add_argument("--size", type=_pair, metavar="N|WxH", help="in pixels (default: 1024)")
    parser.add_argument(
        "--preset",
        type=str.lower,
        choices=PRESETS,
        help="pack and name the maps for an engine (gltf is also for Godot); OUT is a folder",
    )


def _add_inputs(parser: argparse.ArgumentParser, text: str) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help=text)
    parser.add_argument(
        "--roles",
        type=_roles,
        metavar="LIST",
        help=f"one for each input, instead of what its name says: {', '.join(Role)}",
    )
    parser.add_argument("--mask", type=Path, metavar="IMAGE", help="black areas are left out")
    parser.add_argument(
        "--prepared", type=Path, metavar="IMAGE", help="also write the photo as it is learned from"
    )


def _add_settings(parser: argparse.ArgumentParser, names: Iterable[str]) -> None:
    for name in names:
        option = OPTIONS[name]
        kind: dict[str, Any]
        if option.choices:
            kind = {"choices": option.choices}
        elif isinstance(option.default, bool):
            kind = {"action": argparse.BooleanOptionalAction}
        elif isinstance(option.default, tuple):
            kind = {"type": float, "nargs": len(option.default), "metavar": "X"}
        else:
            kind = {"type": type(option.default), "metavar": "N"}
        text = f"{option.description} (default: {option.default})"
        parser.add_argument(_flag(name), help=text, **kind)


def _pair(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,12})(?:[xX\u00d7](\d{1,12}))?", text.strip())
    if found is None:
        raise argparse.ArgumentTypeError(f"'{text}' is neither one number nor two, as in 4x2")
    return int(found[1]), int(found[2] or found[1])


def _tiles(text: str) -> list[int]:
    if not re.fullmatch(r"\d{4}(-\d{4})?(,\d{4}(-\d{4})?)*", text):
        raise argparse.ArgumentTypeError(f"'{text}' is no list of tiles, such as 1001,1011-1013")
    ends = [sorted(map(int, part.split("-"))) for part in text.split(",")]
    return [tile for each in ends for tile in range(each[0], each[-1] + 1)]


def _roles(text: str) -> list[Role]:
    try:
        return [Role(each.strip().lower()) for each in text.split(",")]
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{error}; choose from {', '.join(Role)}") from None


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
