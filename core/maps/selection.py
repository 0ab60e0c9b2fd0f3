"""Which of many images make one set, and which is the best of each map."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from .map import Role
from .names import Reading, read_names
from .roles import Look, blind, is_bump, precedence, readings_of, roles_of, unwired

# From a name to its image's number of pixels and bits a channel. Zeros if unknown.
Measure = Callable[[str], tuple[int, int]]

_LOSSY = (".jpg", ".jpeg", ".webp", ".heic", ".heif", ".avif", ".dds")
_CONVENTIONS = (Role.NORMAL_GL, Role.NORMAL_DX, Role.NORMAL)
_MOST_LISTED = 12


def unmeasured(_name: str) -> tuple[int, int]:
    return 0, 0


def same_set(
    name: str, others: Sequence[str], look: Look = blind, measure: Measure = unmeasured
) -> dict[str, Role]:
    """A colour map, then the best of the other maps that its name shares a set with."""
    own, *rest = read_names(list(dict.fromkeys([name, *others])))
    names = [name, *(each.name for each in rest if each.key == own.key and each.word)]
    roles = dict(zip(names, roles_of(names, look), strict=True))
    if own.word and roles[name] is not Role.COLOR:
        return {name: roles_of([name])[0]}
    maps = {each: role for each, role in roles.items() if role not in (Role.COLOR, Role.OTHER)}
    readings = dict(zip(names, readings_of(names), strict=True))
    return _best({name: Role.COLOR, **maps}, readings, measure)


def sets_among(names: Sequence[str], *, all_wanted: bool) -> list[list[Reading]]:
    """The names in one folder, by surface.

    Strays, which are no set by themselves, join the folder's only set if their names are akin
    to its name. Where the artist has picked the files, `all_wanted`, they join it anyway.
    """
    by_key = defaultdict(list)
    for each in read_names(sorted(names)):
        by_key[each.key].append(each)
    main, *others = sorted(by_key.values(), key=completeness, reverse=True)
    if any(_is_set(group) for group in others) and _is_set(main):
        all_wanted = False
    key, apart = main[0].key, []
    for group in others:
        is_akin = bool(key) and (group[0].key.startswith(key) or key.startswith(group[0].key))
        is_rival = _has_color(main) and _is_set(group)
        fills_gap = not _has_color(main) and len(others) == 1
        is_photo_of_many = not any(each.word for each in main)
        if not is_rival and (all_wanted or fills_gap or (is_akin and not is_photo_of_many)):
            main = main + group
        else:
            apart.append(group)
    return [main, *apart]


def completeness(readings: Sequence[Reading]) -> tuple[int, bool]:
    """Greater for the better set."""
    supplied = {role for each in readings for role in (each.role or Role.COLOR).supplies()}
    return len(supplied), any(each.role is Role.COLOR for each in readings)


def best_maps(names: Sequence[str], look: Look, measure: Measure) -> dict[str, Role]:
    """Of one surface's images, those that no other does better, with their roles."""
    readings = dict(zip(names, readings_of(names), strict=True))
    roles = dict(zip(names, roles_of(names, look), strict=True))
    keys = {each.key for each in readings.values() if each.word}
    keys |= {readings[name].key for name in names if roles[name] is Role.COLOR}
    for name in [name for name, each in readings.items() if not each.word]:
        key = readings[name].key
        if key in keys:  # Named just as the set is: its colour, or a preview.
            roles[name] = Role.COLOR
        elif any(each and key.startswith(each) for each in keys):  # A map, if as large as one.
            sizes = {measure(each)[0] for each in names if readings[each].key in keys}
            if measure(name)[0] not in sizes:
                del roles[name]
    return _best(roles, readings, measure)


def wiring_notes(maps: Sequence[tuple[str, Role]]) -> list[str]:
    return listed("Not wired", (maps[at][0] for at in unwired([role for _, role in maps])))


def guess_notes(maps: Sequence[tuple[str, Role]]) -> list[str]:
    """Where pixels have overruled a name."""
    named = roles_of([name for name, _ in maps])
    return [
        f"Took '{name}' for {role.label} by its pixels"
        for (name, role), by_name in zip(maps, named, strict=True)
        if role not in (by_name, Role.OTHER)
    ]


def listed(label: str, names: Iterable[str]) -> list[str]:
    """One note, or none if there are no names."""
    quoted = [f"'{name}'" for name in dict.fromkeys(names)]
    more = f" and {len(quoted) - _MOST_LISTED} more" * (len(quoted) > _MOST_LISTED)
    return [f"{label}: {', '.join(quoted[:_MOST_LISTED])}{more}"] if quoted else []


def _has_color(group: Sequence[Reading]) -> bool:
    return any(each.role in (None, Role.COLOR) for each in group)


def _is_set(group: Sequence[Reading]) -> bool:
    return _has_color(group) and any(each.word for each in group)


def _best(
    roles: Mapping[str, Role], readings: Mapping[str, Reading], measure: Measure
) -> dict[str, Role]:
    rivals = defaultdict(list)
    for name, role in roles.items():
        own = (readings[name].key, readings[name].word) if role is Role.OTHER else None
        rivals[Role.NORMAL if role.is_normal else role, own].append(name)
    colors = rivals.pop((Role.COLOR, None), [])
    color: Reading | None = None

    def inferiority(name: str) -> tuple[object, ...]:
        each, role, (pixels, depth) = readings[name], roles[name], measure(name)
        is_stray = color is not None and each.key != color.key
        is_other_copy = color is not None and each.copy != color.copy
        fit = (is_stray, is_bump(each), not each.word, is_other_copy)
        quality = (-pixels, -depth, name.lower().endswith(_LOSSY))
        convention = _CONVENTIONS.index(role) if role.is_normal else 0
        return fit, quality, convention, len(each.copy), name

    def best_of(names: Sequence[str]) -> str:
        return names[0] if len(names) == 1 else min(names, key=inferiority)

    chosen = [best_of(colors)] if colors else []
    color = readings[chosen[0]] if chosen else None
    chosen += map(best_of, rivals.values())
    supplied: set[Role] = set()
    for name in sorted(chosen, key=lambda each: (is_bump(readings[each]), precedence(roles[each]))):
        if roles[name] is not Role.OTHER and roles[name].supplies() <= supplied:
            chosen.remove(name)
        supplied |= roles[name].supplies()
    return {name: roles[name] for name in sorted(chosen, key=lambda each: roles[each].rank)}
