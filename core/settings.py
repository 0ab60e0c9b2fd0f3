"""Every setting, once. The panel, the operators and the command are built from these rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from . import limits
from .errors import TextonError
from .model import IMPACTS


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

    @property
    def shape(self) -> limits.Shape:
        return self.height, self.width


OPTIONS: dict[str, Option] = {
    each.name: each.metadata["option"] for each in fields(Settings) if each.metadata
}

# The settings that a model depends on. Changing any other needs no new analysis.
ANALYSIS = ("support",)
