"""What the name of a version says: its numbers, and the words that may name a product."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

from .headers import fold, vocabulary, words

USUAL_DEPTH = 2  # major.minor

# Names that stand for no version in particular.
_UNSET = vocabulary(
    "unspecified undefined undecided undetermined unassigned unset not_set none null nil nan n_a na other "
    "all any unknown tbd tba to_be_determined triage needs_triage untriaged no_version no_milestone"
)
_WHATEVER_SHIPS_NEXT = re.compile(
    r"(?:(?:the|current|latest|next|upcoming|unreleased|trunk|master|main|mainline|head|tip|git|svn|cvs|hg|"
    r"dev|devel|develop|development|nightly|nightlies|daily|snapshot|canary|edge|unstable|vnext|v next|"
    r"prerelease|pre release|in development|in progress|staging|beta|alpha|rc|preview)"
    r"(?: (?:release|version|milestone|builds?|branch|major|minor|patch))* ?)+"
)
_SOME_DAY = vocabulary(
    "backlog* future later someday some_day icebox wishlist unscheduled unplanned not_planned postponed "
    "deferred next_but_one long_term"
)
# Words beside a number that tell no product from another.
_GENERIC = re.compile(
    r"v|r|ver|vers|version|versao|versie|versione|wersja|версия|rel|release|releases|релиз|milestone|tag|"
    r"branch|x|next|and|or|later|ga|final|stable|lts|rtm|gold|alpha|beta|a|b|m|rc|cr|ea|pre|preview|"
    r"candidate|dev|devel|snapshot|nightly|build|patch|p|sp|sr|u|update|hotfix|fix|maintenance|sprint|"
    r"incubating|unreleased|current|trunk|master|main"
)
_PAST_IT = re.compile(r"(?:post|after|beyond)\W*")
_DOTTED = re.compile(r"(\d+(?:\.\d+)*)(\.(?:x|next)\b|\.\*)|(\d+(?:\.\d+)+)")
_WHOLE = re.compile(r"(\D*)(\d+)(\W*(?:alpha|beta|rc|final)\W*\d*)?")
_YEAR = re.compile(r"20\d\d")  # March 2025 is a name, and no version 2025 of March
_LONGEST_NUMBER = 18


class Version(NamedTuple):
    """Such as prefix "shop" and numbers (3, 4, 0) for shop-v3.4.0-rc1."""

    text: str  # all of it, without case
    numbers: tuple[int, ...] = ()
    prefix: str = ""
    suffix: str = ""
    is_series: bool = False  # such as 3.x, which stands for every version that begins so
    is_dotted: bool = False  # unlike Sprint 12

    def numbers_to(self, depth: int) -> tuple[int, ...]:
        """Exactly `depth` numbers, so that 3.4.1 is of 3.4, and 3.4 is 3.4.0."""
        return (*self.numbers, *[0] * depth)[:depth]

    def is_patch(self, depth: int) -> bool:
        return any(self.numbers[depth:]) or (self.is_series and len(self.numbers) >= depth)

    @property
    def is_unset(self) -> bool:
        return not re.search(r"\w", self.text) or bool(_UNSET.fullmatch(words(self.text)))

    @property
    def ships_next(self) -> bool:
        """Whether it is a name such as Unreleased or trunk."""
        return bool(_WHATEVER_SHIPS_NEXT.fullmatch(words(self.text)))

    @property
    def is_some_day(self) -> bool:
        """Whether it is a name such as Backlog, Future or post-3.4."""
        if self.numbers:
            return bool(_PAST_IT.fullmatch(self.prefix))
        return bool(_SOME_DAY.search(words(self.text)))

    @property
    def is_a_deadline(self) -> bool:
        """Whether it is a name such as pre-3.5, which takes in the releases before that."""
        return bool(self.numbers and re.match(r"(?:pre|before|by|until)\b", self.text))

    @property
    def is_a_release(self) -> bool:
        return not (self.is_unset or self.ships_next or self.is_some_day)


def _telling_words(text: str) -> str:
    """The words that may name a product."""
    found = re.findall(r"[^\W\d_][^\W_]*", text)
    return " ".join(word for word in found if not _GENERIC.fullmatch(re.sub(r"\d+$", "", word)))


@functools.lru_cache(maxsize=65536)
def parse_version(name: str) -> Version:
    text = fold(name).strip()
    if dotted := _DOTTED.search(text):
        digits = (dotted[1] or dotted[3]).split(".")
        return Version(
            text,
            tuple(int(number[:_LONGEST_NUMBER]) for number in digits),
            prefix=_telling_words(text[: dotted.start()]),
            suffix=_telling_words(text[dotted.end() :]),
            is_series=bool(dotted[2]),
            is_dotted=True,
        )
    if (whole := _WHOLE.fullmatch(text)) and not (
        whole[1] and _YEAR.fullmatch(whole[2]) and _telling_words(whole[1])
    ):
        return Version(
            text, (int(whole[2][:_LONGEST_NUMBER]),), prefix=_telling_words(whole[1]) or _step(text)
        )
    return Version(text)


def _step(text: str) -> str:
    """Sprint 3 and Build 3 are not version 3."""
    found = re.match(r"sprint|build|beta|alpha|rc|patch|update|hotfix", text)
    return found[0] if found else ""


def is_generic(word: str) -> bool:
    """Whether a word such as Beta, RC1 or 2 only tells which step of a version is meant."""
    return not _telling_words(fold(word))


class Line(NamedTuple):
    """The versions that make one release, such as ("", (3, 4)) for v3.4.0-rc1 and 3.4.1."""

    words: str
    numbers: tuple[int, ...] = ()


def line_of(name: str, depth: int = USUAL_DEPTH) -> Line | None:
    """None for a name that stands for no one release. A name without a number is a line of its own."""
    version = parse_version(name)
    if not version.is_a_release or (version.is_series and len(version.numbers) < depth):
        return None
    if not version.numbers:
        return Line(version.text)
    return Line(version.prefix, version.numbers_to(depth))


def line_name(name: str, depth: int = USUAL_DEPTH) -> str:
    """The name of a version's line, in the file's own spelling: 24.04 for 24.04.1, and not 24.4."""
    name = name.strip()
    number = _DOTTED.search(name.lower()) or re.search(r"\d+", name)
    if not (number and parse_version(name).numbers):
        return name
    kept = re.findall(r"\d+", number[0])[:depth]
    return name[: number.start()] + ".".join(kept)
