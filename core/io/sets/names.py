"""What a file's name says about the map in it.

A name can often be parsed in several ways: "rusty_metal_rough" is a photo, the roughness of
"rusty_metal", or the packed map of "rusty". The names beside it decide.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

from ...maps.map import Role
from .words import (
    COPY_MARK,
    DOUBTFUL,
    EDITION,
    IMAGE_EXTENSIONS,
    PREVIEW,
    RENDER,
    ROLE_OF_WORD,
    TAIL,
)

_EXTENSION = re.compile(rf"(?i)\.({'|'.join(IMAGE_EXTENSIONS)}|npz)(\.\d{{3}})?$")
_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_a-zA-Z]+")
_NUMBER = re.compile(r"[ _.-](?!(?:16|32|709)\b)(\d+)[ _.-]*$")  # No depth or color space.
_MOST_TOKENS = 16  # Of a role's word and all that follows it.


@dataclass(frozen=True)
class ParsedName:
    """One way to split a file's name into a set's title and the word for a role."""

    name: str
    title: str  # The text before the word.
    word: str = ""  # Empty if the name is taken to have none.
    copy: str = ""  # The number or marks that one copy of a set has on all its maps.
    is_apart: bool = True  # Whether a separator stands before the word.
    is_photo: bool = False  # Whether its pixels show that it is no map, whatever its name says.

    @property
    def role(self) -> Role | None:
        return ROLE_OF_WORD.get(self.word)

    @property
    def key(self) -> str:
        """Equal for the maps of one set."""
        return _plain(self.title)

    @property
    def is_initial(self) -> bool:
        """Whether the word is an abbreviation of one or two letters, as in wall_n."""
        return self.word in DOUBTFUL and len(self.word) <= 2

    def is_preview(self, beside_color: bool) -> bool:
        text = "" if self.word else EDITION.sub("", self.title)
        return bool(PREVIEW.search(text) or (beside_color and RENDER.search(text)))


def stem(name: str) -> str:
    """A file's or datablock's name without its extension."""
    return _EXTENSION.sub("", name) or name


def set_name(name: str, others: Sequence[str] = ()) -> str:
    """The part of a name that all maps of a set share."""
    own = parse_names([name, *others])[0]
    if not (own.word or others):
        own = with_doubtful_word(own)
    return own.title if own.word else stem(name)


def parse_names(names: Sequence[str]) -> list[ParsedName]:
    """For each name, the parse that puts it in the largest set."""
    options = [_parses(name) for name in names]
    words = defaultdict(set)
    for parsed_names in options:
        for each in parsed_names:
            words[each.key].add(each.word)
    chosen = [max(parsed_names, key=lambda each: len(words[each.key])) for parsed_names in options]
    sets = defaultdict(set)
    for each in chosen:
        sets[each.key].add(each.word)
    return [
        _without_word(each.name) if each.is_initial and _is_series(sets[each.key]) else each
        for each in chosen
    ]


def with_doubtful_word(parsed: ParsedName) -> ParsedName:
    """Parse a name that is known to be a map's, accepting a doubtful word such as 'rough'."""
    marked = (each for each in _parses(parsed.name) if each.word and not each.is_initial)
    return next((each for each in marked if each.is_apart), parsed)


def as_photo(name: str) -> ParsedName:
    """The parse of a name whose pixels have shown it to be a photo of its own."""
    return replace(_without_word(name), is_photo=True)


def _is_series(words: set[str]) -> bool:
    """Whether letters only tell photos apart, as in wall_a and wall_b, or wall_n and wall_s."""
    letters = words - {""}
    is_alphabet = letters <= set(ascii_lowercase[: max(len(letters) + ("" in words), 4)])
    return is_alphabet or words <= set("nsew")


def _parses(name: str) -> list[ParsedName]:
    """All parses of a name, the likeliest first: sure words, then none, then doubtful ones."""
    marked = list(_with_word(name))
    sure = [each for each in marked if each.word not in DOUBTFUL]
    return [*sure, _without_word(name), *(each for each in marked[::-1] if each.word in DOUBTFUL)]


def _without_word(name: str) -> ParsedName:
    text, marks = _without_copy_marks(name)
    return ParsedName(name, text, copy=marks)


def _with_word(name: str) -> Iterator[ParsedName]:
    """Each parse that ends the name in a role's word and a tail, the longest first."""
    text, marks = _without_copy_marks(name)
    tokens = list(_TOKEN.finditer(text))[-_MOST_TOKENS:]
    parts = [token[0].lower() for token in tokens]
    for start, token in enumerate(tokens):
        before = text[: token.start()]
        is_apart, title = not before[-1:].isalnum(), before.rstrip(" _.-")
        for end in range(len(tokens), start, -1):
            word = "".join(parts[start:end])
            if word not in ROLE_OF_WORD:
                word = re.sub("(map|tex|texture)$", "", word)
            if word in ROLE_OF_WORD and TAIL.fullmatch("".join(parts[end:])):
                number = _NUMBER.search(EDITION.sub("", text[tokens[end - 1].end() :]))
                found = ParsedName(
                    name, title, word, (number[1] if number else "") + marks, is_apart
                )
                stands_out = is_apart or token[0][0].isupper() or len(word) > 3
                if stands_out and (title or not found.is_initial):
                    yield found
                break


def _without_copy_marks(name: str) -> tuple[str, str]:
    """A name's stem, and the marks that were on it."""
    extension = _EXTENSION.search(name)
    text, marks = unicodedata.normalize("NFC", stem(name)), (extension and extension[2]) or ""
    while found := COPY_MARK.search(text):
        text, marks = text[: found.start()] + text[found.end() :], found[0] + marks
    return text, marks


def _plain(text: str) -> str:
    """Without editions, letter case and separators, except between two numbers."""
    spaced = re.sub(r"[\s_.-]+", " ", EDITION.sub("", text))
    return re.sub(r"(?<!\d) | (?!\d)", "", spaced).casefold()
