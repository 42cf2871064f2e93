"""The sentence for each notice, by code. A notice's values are the arguments."""

from __future__ import annotations

import math
from collections.abc import Callable

from bayesrel._common.errors import listing, plural
from bayesrel._common.notices import Notice
from bayesrel._common.spelling import on_the_page, option
from bayesrel._report.text import effort
from bayesrel._report.text.words import named

from . import data

_FAULTS = {
    "r_hat": "the chains disagree",
    "effective_draws": "too few draws are independent",
    "divergences": "the sampler diverged",
}
_POINTS = {"lower": "lower end", "median": "median", "upper": "upper end"}
_SETTLE = "More testing, or a prior from earlier releases, would settle it."


def _chains(r_hat: float, effective_draws: float, divergences: int) -> str:
    return f"R-hat {r_hat:.3f}, {effective_draws:.0f} effective draws, {divergences} divergences"


def _integral(error: float, effective_draws: float) -> str:
    return f"error of the log evidence {error:.2g}, {effective_draws:.0f} effective draws"


def _no_growth(trend: str, factor: float, earlier: int) -> str:
    seen = "becoming more frequent" if trend == "rising" else "not clearly slowing down"
    source = "The earlier releases' prior" if earlier else "The prior"
    return (
        f"Failures are {seen} (Laplace factor {factor:.2f}), so there is no growth yet. "
        f"{source}, more than the data, sets the faults left and any release time."
    )


def _prior_dominates(point: str, shift: float) -> str:
    moved = f"by {abs(shift):.0%}" if abs(shift) < 9 else "more than tenfold"
    return (
        "The prior, more than the data, sets T_OP: "
        f"halving the prior's weight moves its {_POINTS[point]} {moved}. {_SETTLE}"
    )


def _out_of_reach(met_at: float, lifecycle: float) -> str:
    if math.isinf(met_at):
        return "The target is out of reach: reliability never stays at or above it."
    return (
        f"The target is out of reach: it is met at {met_at:.6g}, after the lifecycle ends at {lifecycle:g}."
    )


_OF_FITS: dict[str, Callable[..., str]] = {
    "accurate-integral": lambda **figures: f"The integral is accurate ({_integral(**figures)}).",
    "rough-integral": lambda **figures: (
        f"The integral is too rough to trust ({_integral(**figures)}). Use {option('engine', 'nuts')}."
    ),
    "good-sampling": lambda **figures: f"Sampling went well ({_chains(**figures)}).",
    "poor-sampling": lambda faults, instead="direct", **figures: (
        f"Sampling was poor: {' and '.join(map(_FAULTS.__getitem__, faults))} ({_chains(**figures)}). "
        f"Raise {option('draws')}, or use {option('engine', instead)}."
    ),
    "poor-trace": lambda faults, **figures: (
        f"The trace cannot be trusted: {' and '.join(map(_FAULTS.__getitem__, faults))} "
        f"({_chains(**figures)}). Sample longer, raise target_accept, or reparametrise the model."
    ),
    "curves-not-sampled": lambda models, weight: (
        f"The curves, which hold {weight:.0%} of the weight, were drawn by the direct engine and not by "
        f"PyMC, which would take minutes to compile them: {', '.join(models)}."
    ),
    "total-drawn": lambda parameter, prior: (
        f"The trace has no {parameter}, so it was drawn given the other parameters, under the default "
        f"prior {prior}. If your model summed it out under another, give that with {option('priors')}."
    ),
    "model-left-out": lambda model, reason: f"{model} is left out of the average. {reason}",
    "remark": lambda text: text,
    "prior-contradicted": lambda parameter, prior, median: (
        f"The data contradict the prior {parameter} ~ {prior}: they pull {parameter} to {median:.3g}, far "
        "into its tail. The result is a compromise that neither supports. "
        "Check the prior and its unit of time."
    ),
    "no-growth": _no_growth,
    "growth-is-bursts": lambda factor, dispersion: (
        f"The plain trend test of `check` shows growth (Laplace factor {factor:.2f}). But these counts vary "
        f"{dispersion:.2g} times as much as steady ones would, and such bursts can explain that factor."
    ),
    "growth-may-be-bursts": lambda factor, dispersion: (
        f"The counts vary {dispersion:.2g} times as much as steady ones would, and such bursts can explain "
        f"a Laplace factor of {factor:.2f}. The default model allows for bursts, "
        "so it may find no growth yet."
    ),
    "borrowed-life-cycle": lambda trend: (
        f"Reports are {'becoming more frequent' if trend == 'rising' else 'not clearly slowing down'}, so "
        "these data show no growth yet. When they will slow down is borrowed from the life cycles of other "
        "releases: expect any date to move as your own data come in."
    ),
    "history-mixed": lambda: (
        "The data may be one release, a test phase or a whole project, so all three were mixed. "
        f"Say which with {option('history') if on_the_page() else option('history', 'release')}"
        f"{'' if on_the_page() else ', test-phase or project'}, for a sharper answer."
    ),
    "no-gain-expected": lambda: (
        "Failures are not yet rare. The verdict is to release only because they are expected to go on, as on "
        "other projects, so that the field would see as many after more testing. If you have grounds to "
        f"trust that they will keep falling, name a curve with {option('model')}."
    ),
    "earlier-unused": lambda: (
        "The earlier releases say nothing here about the failures to come. The default learns from those "
        "with ten failures or more, if this is a release too; a named model only if one shows growth."
    ),
    "history-unused": lambda: (
        f"{option('history')} has no effect here: only the default and the learned model use it."
    ),
    "age-assumed": lambda unit: (
        f"A release's life cycle depends on its age, so the times were taken for {unit or 'days'} on the "
        f"calendar. If they are not, give {option('unit')}, or {option('history', 'test-phase')}."
    ),
    "learned-left-out": lambda: (
        "A prior on the total number of faults is for the curves, so the learned models are left out. "
        "Without them, the intervals are too narrow on tracker histories."
    ),
    "strays-set-aside": lambda reports: (
        "The posterior and its trend test count from the real start, "
        f"without {plural(reports, 'stray early report')}. "
        "The MLE and `check` take the data as they are."
    ),
    "group-unseen": lambda names: (
        f"No defect so far is {listing(names)}, so none is counted or forecast. Check the spelling."
    ),
    "few-closings": lambda closed: (
        f"With {plural(closed, 'closed defect')}, other projects, more than the data, set the time to close."
    ),
    "all-closed": lambda closed: (
        f"All {closed:,} defects are closed. If the export left out the open ones, the backlog is wrong: "
        "export every status."
    ),
    "resurgence": lambda late_factor: (
        f"Failures have picked up again in the second half of testing (Laplace factor {late_factor:.2f}), "
        "which no growth curve foresees. "
        f"If the code or the testing changed, count from that change with {option('start')}."
    ),
    "no-mle": lambda model, reason: f"No finite MLE exists for {model}: {reason}.",
    "no-estimate": lambda model, reason: f"No finite estimate exists for {model}: {reason}.",
}
_OF_DECISIONS: dict[str, Callable[..., str]] = {
    "unbounded-models-left-out": lambda weight: (
        f"Models without a finite number of faults ({weight:.0%} of the weight) are left out, because over "
        "an unlimited field life their cost is infinite. "
        f"Give {option('lifecycle')} or {option('operation')} to include them."
    ),
    "prior-dominates": _prior_dominates,
    "slight-growth": lambda factor: (
        "The prior, more than the data, sets T_OP: "
        f"the evidence of growth is slight (Laplace factor {factor:.2f}). {_SETTLE}"
    ),
    "target-may-be-missed": lambda probability, lifecycle, backlog=False: (
        f"With probability {probability:.0%} the {'criteria are' if backlog else 'target is'} never met"
        f"{' within the lifecycle' if lifecycle else '' if backlog else ' for good'}."
    ),
    "barred-of-earlier-version": lambda ids: (
        f"Not counted: {plural(len(ids), 'open defect')} of another version with no target ahead, which a "
        f"limit of 0 may cover ({named(ids, 5)}). Give each this version or a later one as its target."
    ),
    "field-as-testing": lambda: (
        "Without a calendar nothing can be learned of the field, so it is taken to go on as testing does."
    ),
    "field-of-other-teams": lambda: (
        "The field's reports are those of other teams, which differ widely. "
        f"Give your ship days with {option('released')}, for a sharper answer."
    ),
    "field-without-precedent": lambda lately, most: (
        "No earlier release shows your field, so its reports are those of other teams, whatever their size. "
        f"Export the earlier versions too, or state {option('field_rate')}."
        if most is None
        else f"The last four weeks had {lately:,} reports, and no earlier release shipped after more than "
        f"{most:,}. The field may find far more than it did then. To be safe, state {option('field_rate')}."
    ),
    "deferred-unknown": lambda: (
        f"{option('allow_deferred')} has no effect: without {option('for_version')}, no target is later."
    ),
    "field-no-dearer": lambda: (
        "A fault costs no more in the field than in test, so the costs give no reason to test."
    ),
    "never-release": lambda: (
        "The cheapest course is to test until the lifecycle ends, and never release. Check the costs."
    ),
    "far-ahead": lambda spans: (
        f"The fixed date lies {spans:,.0f} times as far out as the testing so far. "
        "So far ahead it rests on the shape of the model's tail; revisit it as data come in."
    ),
    "out-of-reach": _out_of_reach,
}
_OF_EVALUATIONS: dict[str, Callable[..., str]] = {
    "rough-evidence": lambda model, error: f"The log evidence of {model} is rough: its error is {error:.2g}.",
    "model-problem": lambda model, reason: reason if model in reason else f"{model}: {reason}",
    "no-growth-to-compare": lambda: (
        "The data show no growth yet, so any release time here rests on the priors."
    ),
    "cut-skipped": lambda dataset, fraction: (
        f"{dataset} has no failure before the cut at {fraction:.0%}, so that cut was skipped."
    ),
    "no-forecast": lambda method, dataset, fraction, reason: (
        f"{method} gave no forecast for {dataset} at {fraction:.0%}. {reason}"
    ),
}
SENTENCES = data.SENTENCES | effort.SENTENCES | _OF_FITS | _OF_DECISIONS | _OF_EVALUATIONS


def sentence(notice: Notice) -> str:
    """Any notice can have the value `about`, which names one data set among several."""
    values = dict(notice.values)
    subject = f"{values.pop('about')}: " if "about" in values else ""
    return subject + SENTENCES[notice.code](**values)
