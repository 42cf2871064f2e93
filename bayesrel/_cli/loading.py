"""The steps that every command with a posterior shares: check the outputs, fit or load, and save."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bayesrel._common.errors import InputError, quote
from bayesrel._common.files import check_writable
from bayesrel._common.result import Interval
from bayesrel._common.spelling import flag
from bayesrel._data.records import Data
from bayesrel._inference.fitting.fit import fit
from bayesrel._inference.posterior.result import Fit, fit_of, load, posterior_of

from .options import DataOptions, ModelOptions, OutputOptions, assignments, given, saved_fit_among


def _check_outputs(sources: list[str], *paths: Path | None) -> None:
    taken = {Path(source).resolve() for source in sources}
    for path in filter(None, paths):
        if check_writable(path).resolve() in taken:
            raise InputError(
                f"{quote(path, 200)} is also the input or another output, and writing would destroy it. "
                "Choose another name."
            )
        taken.add(path.resolve())


def _loaded(source: str, reading: DataOptions, modelling: ModelOptions, interval: Interval) -> Fit:
    for name, value in given(**vars(reading) | {"planned_effort": None}, **vars(modelling)).items():
        shown = value[0] if isinstance(value, list) else value
        raise InputError(
            f"{flag(name)} is {quote(shown)}, but {quote(source)} is a saved fit, "
            "whose data and model are settled. Drop it, or fit the data again."
        )
    saved = fit_of(replace(posterior_of(load(source)), interval=interval))
    return saved.with_planned_effort(plan) if (plan := reading.plan()) else saved


def _new(data: Data, reading: DataOptions, modelling: ModelOptions, interval: Interval) -> Fit:
    settings = given(**vars(modelling) | {"prior": None, "earlier": None})
    earlier = []
    for past in modelling.earlier or []:
        try:
            earlier.append(reading.read_earlier(past))
        except InputError as error:
            raise InputError(f"--earlier {quote(past, 200)} is read with the same options: {error}") from None
    return fit(
        data, priors=assignments("--prior", modelling.prior), earlier=earlier, **settings, **vars(interval)
    )


def fitted(
    sources: list[str],
    reading: DataOptions,
    modelling: ModelOptions,
    out: OutputOptions,
    *,
    check: Callable[[Data], object] = lambda _: None,
    report: Path | None = None,
) -> Fit:
    """The saved fit that `sources` names, or a new one. `check` can refuse the data before any long work."""
    _check_outputs(sources, report, out.save)
    interval = Interval(out.ci, out.hdi)
    if saved := saved_fit_among(sources):
        check((result := _loaded(saved, reading, modelling, interval)).data)
    else:
        check(data := reading.read(sources))
        result = _new(data, reading, modelling, interval)
    if out.save:
        result.save(out.save)
    return result
