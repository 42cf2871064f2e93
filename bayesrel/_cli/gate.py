"""`--gate`: exit with 3 unless the verdict is to release now, on data that nothing speaks against."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

import typer

from bayesrel._common.errors import InputError, unknown
from bayesrel._common.notices import Doubt
from bayesrel._common.result import internals
from bayesrel._data.defects import BLANK, is_counted_by, members
from bayesrel._data.false_growth import IMPORT, SILENCE, without_suspect_part
from bayesrel._data.severities import on_one_scale, rank
from bayesrel._decision.policy.policy import OTHERS
from bayesrel._decision.release.result import Release, analysis_of
from bayesrel._decision.verdict import RELEASE_NOW, decide, needs_growth, problem_of
from bayesrel._inference.fitting.fit import fit
from bayesrel._inference.posterior.result import posterior_of
from bayesrel._report.notices.data import SENTENCES

from .options import output
from .printing import complain

_SHUT = 3
_SURE = 0.95
# These doubts need the policy, and so are not among the data's.
_UNSEEN = "group-unseen"
_OF_THE_ANSWER = ("barred-of-earlier-version", "field-without-precedent", "no-gain-expected")
_CODES = (*SENTENCES, _UNSEEN, *_OF_THE_ANSWER)
# With any of these, the count of open defects may be too low.
_BACKLOG_GUESSES = ("status-guessed", "not-closing-date", "filter-drops-bugs", "filter-drops-planned")
# These name open defects that may be the release's, and were not counted.
_UNCOUNTED = ("no-version", "severe-of-earlier-version", "version-alike")


def _hangs_on(result: Release, doubt: Doubt) -> bool:
    """Whether costs and targets give another verdict without the silence or the import."""
    policy, old = result.policy, result.fit
    if policy.mission is None and policy.test_cost is None:
        return False
    if policy.mission is not None:  # a target that is only just met without them leans on them
        policy = replace(policy, assurance=max(policy.assurance or 0, _SURE))
    model: dict[str, Any] = {"history": old.history}
    if not posterior_of(old).borrows:
        model = {"model": old.model, "drift": old.drift, "engine": "direct"}
    try:
        again = posterior_of(fit(without_suspect_part(old.data, doubt), seed=old.seed, **model))
        return decide(again, problem_of(again, replace(policy, max_open=None))).verdict != RELEASE_NOW
    except InputError:  # too little is left to tell
        return True


def _falls_under_a_limit(result: Release, groups: Iterable[str]) -> bool:
    """Whether a limit on the open defects would count some of these groups."""
    policy, defects = result.policy, result.fit.data.defects
    if policy.max_open is None:
        return False
    names = list(policy.max_open) if isinstance(policy.max_open, Mapping) else policy.only or [OTHERS]
    if OTHERS in names or not defects:
        return True
    return any(is_counted_by(names, defects, group) for group in groups)


def _shuts(result: Release, doubt: Doubt) -> bool:
    if doubt.code in (SILENCE, IMPORT):
        return _hangs_on(result, doubt)
    if doubt.code in _UNCOUNTED:
        is_graded = doubt.values.get("graded", True)  # without grades, any of them may be a blocker
        return not is_graded or _falls_under_a_limit(result, doubt.values["groups"] or [BLANK])
    if doubt.code == "filter-by-target":
        return needs_growth(analysis_of(result).problem)
    counts_too_few = doubt.code in _BACKLOG_GUESSES or (
        doubt.code == "unclear-status" and "counted" not in doubt.values
    )
    return doubt.proven or (counts_too_few and result.policy.max_open is not None)


def _may_hide_open_defects(result: Release, unseen: list[str]) -> bool:
    """Whether the open defects may have another word for a grade that the policy names and no defect has."""
    defects = result.fit.data.defects
    if defects and internals(defects).labelled:  # a label that nobody has may be misspelt
        return True
    grades, groups = [name for name in unseen if rank(name) is not None], result.fit.data.groups
    still_open = [name for name, group in groups.items() if group["open"] and name != BLANK]
    if not (grades and still_open) or result.policy.max_open is None:
        return False
    known = {part for name in groups for part in members(name)} - {BLANK}
    is_graded = all(any(rank(part) is not None for part in members(name)) for name in still_open)
    return not (is_graded and all(on_one_scale(name, known) for name in grades))


@dataclass(frozen=True)
class GateOptions:
    gate: Annotated[
        bool, output("Exit with 3 unless the verdict is 'release now', and hangs on no doubt.", "--gate")
    ] = False
    strict: Annotated[bool, output("Keep the gate shut on suspected doubts too.", "--strict")] = False
    accept: Annotated[
        list[str] | None, output("Let the gate open despite this doubt. Repeatable.", metavar="CODE")
    ] = None

    def __post_init__(self) -> None:
        for code in self.accept or ():
            if code not in _CODES:
                raise unknown("--accept", code, _CODES)

    def enforce(self, result: Release) -> None:
        if not self.gate:
            return
        if result.decision.verdict != RELEASE_NOW:
            raise typer.Exit(_SHUT)
        accepted = self.accept or ()
        doubts = [doubt for doubt in result.fit.data.doubts if doubt.code not in accepted]
        counted = [doubt.code for doubt in doubts if self.strict or _shuts(result, doubt)]
        unseen = [name for each in result.notices if each.code == _UNSEEN for name in each.values["names"]]
        if unseen and _UNSEEN not in accepted and (self.strict or _may_hide_open_defects(result, unseen)):
            counted.append(_UNSEEN)
        codes = [notice.code for notice in result.notices if notice.code not in accepted]
        counted += [code for code in codes if code in _OF_THE_ANSWER]
        if standing := list(dict.fromkeys(counted)):
            accepting = " ".join(f"--accept {code}" for code in standing)
            complain(
                "Gate shut",
                [f"the data are in doubt. Do as the warning says or, if they are right, add {accepting}."],
            )
            raise typer.Exit(_SHUT)
