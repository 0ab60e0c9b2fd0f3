"""Every setting, once. The panel, the operators and the command are built from these rows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from ..base import limits
from ..base.errors import TextonError
from ..finish.estimates import MAX_RELIEF, EstimateSettings
from ..finish.finishes import FINISHES, NO_FINISH
from ..methods.endless.field import IMPACTS
from ..methods.endless.laying import BONDS, MAX_JOINT_WIDTH, UNIT_SIZES, Laying
from ..prepare.preparation import Preparation
from . import udim as udim_grid


@dataclass(frozen=True)
class Option:
    """A setting's words and range. Its type is that of its default."""

    label: str
    description: str
    default: Any
    low: float = 0
    high: float = 1
    soft_high: float | None = None  # Where a slider ends, if before `high`.
    choices: Mapping[str, str] = field(default_factory=dict)  # Value: label.

    def check(self, name: str, value: Any) -> Any:
        words = name.replace("_", " ")
        if self.choices:
            if not isinstance(value, str) or value not in self.choices:
                raise TextonError(
                    f"The {words} must be one of {', '.join(self.choices)}; not {value!r}."
                )
            return value
        if isinstance(self.default, str):
            return str(value)
        if isinstance(self.default, bool):
            return limits.check_flag(words, value)
        if isinstance(self.default, int):
            return limits.check_integer(words, value, int(self.low), int(self.high))
        if isinstance(self.default, tuple):
            return limits.check_numbers(words, value, len(self.default), self.low, self.high)
        return limits.check_number(words, value, self.low, self.high)


def _option(default: Any, label: str, description: str, *bounds: Any, **more: Any) -> Any:
    option = Option(label, description, default, *bounds, **more)
    return field(default=default, metadata={"option": option})


@dataclass(frozen=True)
class Settings:
    """How to make a texture. The names are stored in .blend files and are command flags."""

    method: str = "auto"
    width: int = _option(1024, "Width", "Width of the tile in pixels", 1, limits.MAX_SIDE)
    height: int = _option(1024, "Height", "Height of the tile in pixels", 1, limits.MAX_SIDE)
    seed: int = _option(
        0,
        "Variation",
        "Each number gives another tile of the same surface",
        -(2**63),
        limits.MAX_SEED,
    )
    match_colors: bool = _option(True, "True Colors", "Use only colors that are in the photo")
    impacts: float = _option(
        float(IMPACTS),
        "Density",
        "Mean number of spots over each pixel. More is smoother and slower",
        limits.MIN_IMPACTS,
        limits.MAX_IMPACTS,
        soft_high=200,
    )
    support: int = _option(
        0,
        "Texton Size",
        "Size in pixels of the largest feature that is learned. 0 chooses it from the photo",
        0,
        limits.MAX_SUPPORT,
    )

    periodic: bool = _option(
        True,
        "Remove Borders",
        "Use the periodic component, so the photo's borders leave no streaks",
    )
    extension: str = _option(
        "spot",
        "Extend By",
        "How the photo is fitted to a tile of another size",
        choices={"spot": "Softened Photo", "texton": "Canonical Texton"},
    )
    iterations: int = _option(
        5, "Iterations", "How many times the statistics are matched", 1, 100, soft_high=20
    )
    orientations: int = _option(4, "Directions", "How many directions are told apart", 1, 8)
    patch_size: int = _option(
        0,
        "Patch Size",
        "Size in pixels of the pieces taken from the photo. 0 chooses it from the photo",
        0,
        limits.MAX_SIDE,
        soft_high=512,
    )
    keep_pattern: bool = _option(
        True, "Keep Pattern", "Find rows of bricks, tiles or planks, and keep them unbroken"
    )
    blend_tone: bool = _option(
        True, "Blend Tone", "Smooth steps of tone between patches. Off, every pixel is the photo's"
    )
    count: int = _option(
        200,
        "Marks",
        "Exact number of marks. 0 draws a random number by Density",
        0,
        limits.MAX_MARKS,
        soft_high=10_000,
    )
    background: tuple[float, ...] = _option(
        (0.5, 0.5, 0.5), "Background", "Color behind a mark that has transparency"
    )
    bond: str = _option(Laying.bond, "Bond", "How the units are arranged", choices=BONDS)
    unit_size: tuple[float, ...] = _option(
        Laying.unit_size,
        "Unit Size",
        "Length and width of a unit, relative to the photo's. Its grain keeps its size",
        *UNIT_SIZES,
        soft_high=3,
    )
    joint_width: float = _option(
        Laying.joint_width,
        "Joint Width",
        "Width of the joints, relative to the photo's",
        0,
        MAX_JOINT_WIDTH,
        soft_high=4,
    )
    joint_color: tuple[float, ...] = _option(
        Laying.joint_color, "Joint Color", "Color of the joints. Pure black keeps the photo's"
    )
    mix: float = _option(0.5, "Mix", "How far the surface moves toward the second one")
    feature_size: float = _option(
        1.0, "Feature Size", "Size of the surface's features, relative to the photo", 0.25, 4
    )
    rotation: float = _option(
        0.0, "Rotation", "Turn the texture counterclockwise, in degrees", -360, 360
    )
    control_span: tuple[float, ...] = _option(
        (1.0, 1.0),
        "Control Span",
        "How many UDIM tiles the control images cover, across and up",
        1,
        100,
    )
    frames: int = _option(
        1,
        "Frames",
        "Above 1, the length of a loop in which the texture evolves",
        1,
        9999,
        soft_high=250,
    )
    speed: float = _option(2.0, "Speed", "How many times the texture is renewed in one loop", 1, 16)
    corners: tuple[float, ...] = _option(
        (0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0),
        "Corners",
        "X and Y of a rectangle seen in perspective, clockwise from the top left, from 0 to 1",
    )
    crop: tuple[float, ...] = _option(
        (0.0, 0.0, 0.0, 0.0), "Crop", "Share to cut from the left, top, right and bottom"
    )
    find_surface: bool = _option(
        True,
        "Find Surface",
        "Cut off a frame. Without a mask, also leave out sky, things lying about and blurred parts",
    )
    straighten: bool = _option(
        True,
        "Straighten",
        "Undo the camera's angle and a cloth's waves. Picked corners set the angle",
    )
    fit: bool = _option(False, "Fit to Tile", "Shrink a large photo until the tile shows all of it")
    scale: float = _option(
        1.0, "Scale", "Resize the photo first. Lower it for a large close-up", 0.01, 16, soft_high=2
    )
    even_light: float = _option(
        1.0,
        "Even Light",
        "0 keeps the light, 1 evens it where it is clearly uneven, 2 flattens all broad patches",
        0,
        2,
    )
    alpha: str = _option(
        "omit",
        "Transparency",
        "What becomes of the photo's transparent areas",
        choices={"omit": "Leave Out", "channel": "Synthesize"},
    )
    period: tuple[float, ...] = _option(
        (0.0,) * 6,
        "Period",
        "X and Y of a corner of one repeat, then of the two corners beside it, from 0 to 1. "
        "All 0 looks for a pattern",
    )
    estimate_maps: bool = _option(
        False, "Estimate Maps", "Add the height, normal and roughness maps that are missing"
    )
    finish: str = _option(
        NO_FINISH,
        "Finish",
        "Sets roughness, metal, sheen and how much of the color counts as relief. "
        "A set's own maps win",
        choices={name: each.label for name, each in FINISHES.items()},
    )
    relief: float = _option(
        EstimateSettings.relief,
        "Relief",
        "Strength of the estimated normals and occlusion",
        0,
        MAX_RELIEF,
        soft_high=4,
    )
    invert_relief: bool = _option(
        False, "Invert Relief", "Turn the estimated relief over, where hollows came out as ridges"
    )
    roughness: float = _option(
        EstimateSettings.roughness,
        "Roughness",
        "Level of the estimated roughness. Any but the default overrules Finish",
    )
    occlusion: bool = _option(True, "Occlusion", "Estimate an ambient occlusion map as well")

    real_width: float = _option(
        0.0,
        "Photo Width",
        "How wide the whole photo is in the world. 0 lays one tile over each object",
        0,
        100_000,
        soft_high=10,
    )
    no_repeat: str = _option(
        "auto",
        "Hide Repeats",
        "Shuffle the tile at render time. Auto does where it repeats",
        choices={"auto": "Auto", "on": "On", "off": "Off"},
    )
    projection: str = _option(
        "auto",
        "Projection",
        "How the tile is laid on the object. Auto uses the UVs if they give the true size. "
        "Surface grows the texture over the mesh, into images on its UVs",
        choices={"auto": "Auto", "uv": "UV", "triplanar": "Triplanar", "surface": "Surface"},
    )
    grain_direction: str = _option(
        "up",
        "Grain Direction",
        "Which way the texture runs when it is grown on a surface",
        choices={"up": "Up", "along": "Along the Shape", "strokes": "Annotation Strokes"},
    )
    blend_attribute: str = _option(
        "",
        "Blend By",
        "A vertex group or color attribute. Where it is 1 or white, the second surface is grown",
    )

    udim: str = _option(
        "off",
        "UDIM",
        "Fill UDIM tiles with one surface that never repeats",
        choices={"off": "Off", "range": "Range", "mesh": "Under the UVs"},
    )
    udim_columns: int = _option(2, "Columns", "Number of UDIM tiles across", 1, udim_grid.COLUMNS)
    udim_rows: int = _option(2, "Rows", "Number of UDIM tiles upward", 1, udim_grid.ROWS)
    folder: str = _option(
        "",
        "Folder",
        "Folder for UDIM tiles or frames. If empty, tiles are packed and frames go to //textures",
    )

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            object.__setattr__(self, name, option.check(name, getattr(self, name)))
        object.__setattr__(self, "seed", limits.check_seed(self.seed))

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """Settings from names that a caller chose."""
        if unknown := sorted(values.keys() - {"method", *OPTIONS}):
            raise TextonError(f"There is no setting named {', '.join(unknown)}.")
        return cls(**values)

    def values(self, names: Iterable[str]) -> tuple[tuple[str, Any], ...]:
        return tuple((name, getattr(self, name)) for name in names)

    def with_size_in_scale(self) -> Self:
        """For methods that work on the photo, where larger features mean a larger photo."""
        scale = OPTIONS["scale"]
        combined = min(max(self.scale * self.feature_size, scale.low), scale.high)
        return replace(self, scale=combined, feature_size=1.0)

    @property
    def shape(self) -> limits.Shape:
        return self.height, self.width

    @property
    def estimates(self) -> EstimateSettings:
        return EstimateSettings(**dict(self.values(each.name for each in fields(EstimateSettings))))

    @property
    def laying(self) -> Laying:
        return Laying(**dict(self.values(LAYING)))

    @property
    def preparation(self) -> Preparation:
        values = {**dict(self.values(PREPARATION)), "fit": self.shape if self.fit else None}
        # Asked by name, as the table of methods is built on this module.
        return Preparation(**values, shows_holes=self.method == "wrap")


OPTIONS: dict[str, Option] = {
    each.name: each.metadata["option"] for each in fields(Settings) if each.metadata
}

MARKED = ("corners", "crop", "period")  # On one photo, so of no use for another.
LAYING = tuple(each.name for each in fields(Laying))
UDIM = ("udim", "udim_columns", "udim_rows")
SURFACE = ("grain_direction", "blend_attribute")
ADDON_ONLY = ("real_width", "no_repeat", "projection", *SURFACE, *UDIM, "folder")
PREPARATION = (
    "corners",
    "crop",
    "find_surface",
    "straighten",
    "fit",
    "scale",
    "even_light",
    "alpha",
)
# The settings that a model depends on. Changing any other needs no new analysis.
ANALYSIS = ("support", *PREPARATION, "period")
