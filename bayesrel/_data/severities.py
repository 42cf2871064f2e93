"""The grades of severity and priority that trackers use."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

# Each scale runs from its worst grade down.
_SCALES = (
    "blocker critical major normal minor trivial",  # Bugzilla, and Jira's older priorities
    "highest high medium low lowest",  # Jira
    "immediate urgent high normal low",  # Redmine and Mantis
    "showstopper critical major normal minor",  # YouTrack
    "critical high medium low",  # Azure DevOps
    "block crash major minor tweak text trivial",  # Mantis
    "fatal severe moderate cosmetic",
    "p0 p1 p2 p3 p4 p5",
    "s1 s2 s3 s4 s5",
)
# The names of the worst grade, and of the next, in several trackers and languages.
_WORST = (
    "blocker blocking block showstopper highest immediate fatal p0 s0 s1 sofort bloquant bloqueante "
    "bloqueador блокирующий неотложная 致命 阻塞"
)
_CRITICAL = "critical urgent crash severe kritisch dringend critique crítica crítico критическая 严重 紧急"
_RANKS = dict.fromkeys(" ".join(_SCALES).split(), 2)
_RANKS |= dict.fromkeys(_CRITICAL.split(), 1) | dict.fromkeys(_WORST.split(), 0)
GRADES = tuple(_RANKS)
# Within a longer name, such as release-blocker.
_BLOCKS = re.compile(
    r"(?<![^\W_])(?:blockers?|blocking|show.?stopper|blocks.release|ship.?stopper)(?![^\W_])"
)
_DENIED = re.compile(r"(?<![^\W_])(?:no|non|not|ad|pop.?up)(?![^\W_])")
# As `grade` leaves them, without spaces or signs.
_UNSET = re.compile(
    r"|none|null|nil|nan|na|tbd|tba|unknown|empty|(?:please)?(?:select|choose)(?:one)?|tobe(?:determined|decided|defined|triaged|assessed)"
    r"|(?:un|not|notyet)(?:set|defined|decided|determined|specified|assigned|classified|rated|ranked|graded"
    r"|evaluated|assessed|reviewed|triaged|prioriti[sz]ed)"
    r"|(?:status|state|s)?(?:needs?|awaiting|pending|to|in|no|missing)?(?:triage|priority|severity)(?:needed)?"
    r"|keine|nichtgesetzt|nichtfestgelegt|unbestimmt|undefiniert|aucune?|nondéfinie?|indéfinie?|ninguna"
    r"|sindefinir|sinprioridad|nenhuma|indefinid[oa]|nessuna|geen|нет|незадан|неопределен|未設定|未定|未设置|없음|미정"
)


def grade(name: str) -> str:
    """The bare grade in a name such as Show-stopper, 1 - Critical, Sev 1 or priority: high."""
    text = re.sub(r"^(?:\d+\W+|(?:priority|severity)\W+(?!\d))", "", name.casefold().strip())
    return re.sub(r"[\W_]", "", re.sub(r"^sev(?:erity)?\W*(?=\d)", "s", text))


def rank(name: str) -> int | None:
    """0 for a grade such as Blocker, 1 for one such as Critical, 2 for any milder; None if it is no grade."""
    if grade(name) in _RANKS:
        return _RANKS[grade(name)]
    text = name.casefold()
    return 0 if _BLOCKS.search(text) and not _DENIED.search(text) else None


def mildness(name: str) -> float:
    """From 0 for the worst grade of a scale to 1 for its mildest. What is no grade is in the middle."""
    if rank(name) in (0, 1):
        return 0.1 if rank(name) else 0.0
    for scale in map(str.split, _SCALES):
        if grade(name) in scale:
            return max(scale.index(grade(name)) / (len(scale) - 1), 0.2)
    return 0.5


def is_unset(name: str) -> bool:
    """Whether a value such as Undefined or needs-triage only says that no grade was given yet."""
    return bool(_UNSET.fullmatch(grade(name)))


def awaits_a_grade(labels: Collection[str]) -> bool:
    """Whether one of a defect's labels says that it is still to be graded, and none grades it."""
    asks = any(re.search("triag|priori|sever", label.casefold()) and is_unset(label) for label in labels)
    return asks and all(rank(label) is None for label in labels)


def on_one_scale(name: str, others: Iterable[str]) -> bool:
    """Whether `name` is a grade of the scale that most of the `others` are on."""
    used = set(map(grade, others))
    scale = max((set(each.split()) for each in _SCALES), key=lambda grades: len(grades & used))
    return grade(name) in scale and 2 * len(scale & used) > len(used)


def severe(names: Iterable[str]) -> list[str]:
    """Those of the groups' `names` that usually hold up a release."""
    return [name for name in names if rank(name) in (0, 1)]
