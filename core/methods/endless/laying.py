"""How the artist wants units laid."""

from dataclasses import asdict, dataclass, replace
from typing import Self

from ...base.errors import TextonError
from ...base.limits import check_number, check_numbers

# .blend files store a bond by its place here, so new ones go at the end.
BONDS = {
    "auto": "As in the Photo",
    "stack": "Stack",
    "running": "Running",
    "flemish": "Flemish",
    "english": "English",
    "herringbone": "Herringbone",
    "basket": "Basket",
    "planks": "Planks",
    "courses": "Uneven Courses",
}
UNIT_SIZES = (0.1, 8)
MAX_JOINT_WIDTH = 8


@dataclass(frozen=True)
class Laying:
    """The fields are those of `Settings`, which documents them. The defaults keep the photo's."""

    bond: str = "auto"
    unit_size: tuple[float, ...] = (1.0, 1.0)
    joint_width: float = 1.0
    joint_color: tuple[float, ...] = (0.0, 0.0, 0.0)

    @classmethod
    def checked(cls, bond: str, unit_size: object, joint_width: float, joint_color: object) -> Self:
        """From values that a file holds."""
        if bond not in BONDS:
            raise TextonError(f"The model needs a newer Texton (bond {bond!r}). Update Texton.")
        return cls(
            bond,
            check_numbers("unit size", unit_size, 2, *UNIT_SIZES),
            check_number("joint width", joint_width, 0, MAX_JOINT_WIDTH),
            check_numbers("joint color", joint_color, 3, 0, 1),
        )

    def over(self, other: "Laying") -> "Laying":
        """The other's values where these are the defaults."""
        own = {
            name: value for name, value in asdict(self).items() if value != getattr(Laying, name)
        }
        return replace(other, **own)
