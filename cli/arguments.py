"""The command line. Flags for settings come from the table in the core."""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NoReturn

from ..core.errors import TextonError
from ..core.methods import METHODS
from ..core.settings import ANALYSIS, OPTIONS, Settings


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise TextonError(f"{message}. See '{self.prog} --help'.")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="texton", description="Seamless textures of any size from one photo.")
    commands = parser.add_subparsers(dest="command", required=True)

    synth = _command(commands, "synth", "make a seamless tile", "the image to write")
    synth.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="an image or a model")
    synth.add_argument("--method", type=str.lower, choices=METHODS, help="default: auto")
    synth.add_argument("--size", type=_pair, metavar="N|WxH", help="in pixels (default: 1024)")
    _add_settings(synth, (name for name in OPTIONS if name not in ("width", "height")))

    analyze = _command(commands, "analyze", "learn a model from a photo", "the .npz to write")
    analyze.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="an image")
    _add_settings(analyze, ANALYSIS)
    return parser


def settings_from(arguments: argparse.Namespace) -> Settings:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    values = {name: given[name] for name in ("method", *OPTIONS) if name in given}
    if "size" in given:
        values["width"], values["height"] = given["size"]
    return Settings.of(values)


def _command(commands: Any, name: str, summary: str, output: str) -> argparse.ArgumentParser:
    # No abbreviations: a flag added later would change what they mean.
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=output)
    parser.add_argument("-q", "--quiet", action="store_true", help="print nothing but errors")
    return parser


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
        parser.add_argument(f"--{name.replace('_', '-')}", help=text, **kind)


def _pair(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,12})(?:[xX\u00d7](\d{1,12}))?", text.strip())
    if found is None:
        raise argparse.ArgumentTypeError(f"'{text}' is neither one number nor two, as in 4x2")
    return int(found[1]), int(found[2] or found[1])
