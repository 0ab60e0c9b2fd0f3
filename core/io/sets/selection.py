"""Which of many images make one set, and which is the best of each map."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from ...maps.map import Role
from .names import ParsedName, as_photo, parse_names
from .roles import (
    Thumbnails,
    is_bump,
    no_thumbnail,
    parse_map_names,
    photos_among,
    precedence,
    roles_of,
    unwired,
)

# From a name to its image's number of pixels and bits a channel. Zeros if unknown.
Measure = Callable[[str], tuple[int, int]]

_LOSSY = (".jpg", ".jpeg", ".webp", ".heic", ".heif", ".avif", ".dds")
_CONVENTIONS = (Role.NORMAL_GL, Role.NORMAL_DX, Role.NORMAL)
_MOST_LISTED = 12


def unmeasured(_name: str) -> tuple[int, int]:
    return 0, 0


def same_set(
    name: str,
    others: Sequence[str],
    thumbnail: Thumbnails = no_thumbnail,
    measure: Measure = unmeasured,
) -> dict[str, Role]:
    """A color map, then the best of the other maps that its name shares a set with."""
    own, *rest = parse_names(list(dict.fromkeys([name, *others])))
    group = [own, *(each for each in rest if each.key == own.key and each.word)]
    photos = photos_among(group, thumbnail)
    if own in photos:
        return {name: Role.COLOR}
    names = [each.name for each in group if each not in photos]
    roles = dict(zip(names, roles_of(names, thumbnail), strict=True))
    if own.word and roles[name] is not Role.COLOR:
        return {name: roles_of([name])[0]}
    maps = {each: role for each, role in roles.items() if role not in (Role.COLOR, Role.OTHER)}
    parsed_names = dict(zip(names, parse_map_names(names), strict=True))
    return _best({name: Role.COLOR, **maps}, parsed_names, measure)


def group_by_surface(
    names: Sequence[str], thumbnail: Thumbnails = no_thumbnail, measure: Measure = unmeasured
) -> list[list[ParsedName]]:
    """Group the images of one folder into sets and single photos. One in doubt stays apart."""
    groups = _by_key([each] for each in parse_names(sorted(names)))
    sets = {key: group for key, group in groups.items() if any(each.word for each in group)}
    apart = []
    # Without a map's word, wall.jpg, wall.png and wall (2).jpg are three photos.
    for each in (each for key, group in groups.items() if key not in sets for each in group):
        # A map of an unknown kind has its set's size, and its name with a word added.
        keys = (each.key[:end] for end in range(len(each.key) - 1, 0, -1))
        key = next((key for key in keys if len(sets.get(key, ())) > 1), "")
        is_similar = key and each.key.removeprefix(key).isalpha()
        if is_similar and measure(each.name)[0] == measure(sets[key][0].name)[0]:
            sets[key].append(each)
        else:
            apart.append([each])
    for group in sets.values():
        photos = photos_among(group, thumbnail)
        apart += [[as_photo(each.name)] for each in photos]
        maps = [each for each in group if each not in photos]
        if all(each.role is None or each.role is Role.COLOR for each in maps):
            # With no map left beside them, images without a word are neither color nor preview.
            apart += [[each] for each in maps if not each.word]
            maps = [each for each in maps if each.word]
        apart += _copies(maps)
    return sorted(apart, key=lambda group: group[0].name)


def widen_best_set(
    surfaces: Iterable[list[ParsedName]], *, all_wanted: bool
) -> list[list[ParsedName]]:
    """Merge stray images into the best group, for a caller that wants only one set.

    Copies count as one set. Strays, which are no set by themselves, join the best set if their
    names resemble its name, or with `all_wanted` in any case. The best set comes first.
    """
    main, *others = sorted(_by_key(surfaces).values(), key=completeness, reverse=True)
    if any(_is_set(group) for group in others) and _is_set(main):
        all_wanted = False
    key, apart = main[0].key, []
    for group in others:
        is_similar = bool(key) and (group[0].key.startswith(key) or key.startswith(group[0].key))
        is_rival = _has_color(main) and _is_set(group)
        fills_gap = not _has_color(main) and len(others) == 1
        is_own_photo = group[0].is_photo or not any(each.word for each in main)
        if not is_rival and (all_wanted or fills_gap or (is_similar and not is_own_photo)):
            main = main + group
        else:
            apart.append(group)
    return [main, *apart]


def completeness(parsed_names: Sequence[ParsedName]) -> tuple[int, bool]:
    """A sort key for sets: the number of roles supplied, then whether one is named as color."""
    supplied = {role for each in parsed_names for role in (each.role or Role.COLOR).supplies()}
    return len(supplied), any(each.role is Role.COLOR for each in parsed_names)


def best_maps(names: Sequence[str], thumbnail: Thumbnails, measure: Measure) -> dict[str, Role]:
    """The best image of one surface for each role, as a role for each name that is kept."""
    parsed_names = dict(zip(names, parse_map_names(names), strict=True))
    roles = dict(zip(names, roles_of(names, thumbnail), strict=True))
    keys = {each.key for each in parsed_names.values() if each.word}
    keys |= {parsed_names[name].key for name in names if roles[name] is Role.COLOR}
    for name in [name for name, each in parsed_names.items() if not each.word]:
        key = parsed_names[name].key
        if key in keys:  # Named just as the set is: its color, or a preview.
            roles[name] = Role.COLOR
        elif any(each and key.startswith(each) for each in keys):  # A map, if as large as one.
            sizes = {measure(each)[0] for each in names if parsed_names[each].key in keys}
            if measure(name)[0] not in sizes:
                del roles[name]
    return _best(roles, parsed_names, measure)


def wiring_notes(maps: Sequence[tuple[str, Role]]) -> list[str]:
    return listed("Not wired", (maps[at][0] for at in unwired([role for _, role in maps])))


def guess_notes(maps: Sequence[tuple[str, Role]]) -> list[str]:
    """A note for each map whose role came from its pixels, against its name."""
    named = roles_of([name for name, _ in maps])
    return [
        f"Took '{name}' for {role.label} by its pixels"
        for (name, role), by_name in zip(maps, named, strict=True)
        if role not in (by_name, Role.OTHER)
    ]


def listed(label: str, names: Iterable[str], *, in_full: bool = False) -> list[str]:
    """A list of one note that quotes the names, or an empty one. `in_full` never abridges it."""
    quoted = [f"'{name}'" for name in dict.fromkeys(names)]
    if len(quoted) > _MOST_LISTED and not in_full:
        return [
            f"{label}: {', '.join(quoted[:_MOST_LISTED])} and {len(quoted) - _MOST_LISTED} more"
        ]
    return [f"{label}: {', '.join(quoted)}"] if quoted else []


def _by_key(groups: Iterable[list[ParsedName]]) -> dict[str, list[ParsedName]]:
    """Merge the groups that have one name."""
    merged: dict[str, list[ParsedName]] = defaultdict(list)
    for group in groups:
        merged[group[0].key] += group
    return dict(merged)


def _copies(group: list[ParsedName]) -> list[list[ParsedName]]:
    """Numbered sets, if each has the same maps. Otherwise the numbers mark variants of a map."""
    by_copy = defaultdict(list)
    for each in group:
        by_copy[each.copy].append(each)
    kinds = {frozenset(each.word for each in copy) for copy in by_copy.values()}
    return list(by_copy.values()) if len(kinds) <= 1 else [group]


def _has_color(group: Sequence[ParsedName]) -> bool:
    return any(each.role in (None, Role.COLOR) for each in group)


def _is_set(group: Sequence[ParsedName]) -> bool:
    return _has_color(group) and any(each.word for each in group)


def _best(
    roles: Mapping[str, Role], parsed_names: Mapping[str, ParsedName], measure: Measure
) -> dict[str, Role]:
    """Keep one image for each role, and drop those that supply nothing new."""
    candidates = defaultdict(list)
    for name, role in roles.items():
        own = (parsed_names[name].key, parsed_names[name].word) if role is Role.OTHER else None
        candidates[Role.NORMAL if role.is_normal else role, own].append(name)
    colors = candidates.pop((Role.COLOR, None), [])
    color: ParsedName | None = None

    def sort_key(name: str) -> tuple[object, ...]:
        each, role, (pixels, depth) = parsed_names[name], roles[name], measure(name)
        is_stray = color is not None and each.key != color.key
        is_other_copy = color is not None and each.copy != color.copy
        fit = (is_stray, is_bump(each), not each.word, is_other_copy)
        quality = (-pixels, -depth, name.lower().endswith(_LOSSY))
        convention = _CONVENTIONS.index(role) if role.is_normal else 0
        return fit, quality, convention, len(each.copy), name

    def best_of(names: Sequence[str]) -> str:
        return names[0] if len(names) == 1 else min(names, key=sort_key)

    chosen = [best_of(colors)] if colors else []
    color = parsed_names[chosen[0]] if chosen else None
    chosen += map(best_of, candidates.values())
    supplied: set[Role] = set()
    for name in sorted(
        chosen, key=lambda each: (is_bump(parsed_names[each]), precedence(roles[each]))
    ):
        if roles[name] is not Role.OTHER and roles[name].supplies() <= supplied:
            chosen.remove(name)
        supplied |= roles[name].supplies()
    return {name: roles[name] for name in sorted(chosen, key=lambda each: roles[each].rank)}
