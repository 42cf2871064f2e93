"""The commands that judge models and methods, and those that list what is on offer."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import bayesrel as br
from bayesrel._common.errors import InputError, quote
from bayesrel._common.result import plain
from bayesrel._evaluation.study.design import design
from bayesrel._evaluation.study.result import run
from bayesrel._models.catalogue import CATALOGUE
from bayesrel._models.covariates.hazards import HAZARDS
from bayesrel._models.phases.curve import FORMULA, MOST_PHASES
from bayesrel._report.study.files import prepare_folder, write_study
from bayesrel._report.text.words import Blocks, TextTable, describe_data

from .options import (
    AsJson,
    Ci,
    DataOptions,
    Draws,
    Hdi,
    History,
    PolicyOptions,
    Priors,
    Seed,
    Source,
    Workers,
    assignments,
    given,
    option,
    output,
)
from .printing import emit, show


def compare(
    source: Source,
    reading: DataOptions,
    wanted: PolicyOptions,
    *,
    model: Annotated[
        list[str] | None, option("Model", "Compare just these. Repeatable.", metavar="NAME")
    ] = None,
    prior: Priors = None,
    draws: Draws = None,
    seed: Seed = None,
    ci: Ci = 0.9,
    hdi: Hdi = False,
    as_json: AsJson = False,
) -> None:
    """Which models the data support; with a policy, each one's T_OP."""
    policy = wanted.policy() if wanted.is_stated else None
    settings = given(draws=draws, seed=seed)
    show(
        br.compare(
            reading.read(source),
            model,
            policy=policy,
            priors=assignments("--prior", prior),
            ci=ci,
            hdi=hdi,
            **settings,
        ),
        as_json,
    )


def backtest(
    sources: Annotated[list[str], typer.Argument(metavar="DATA...", help="One file or many.")],
    reading: DataOptions,
    wanted: PolicyOptions,
    *,
    model: Annotated[
        list[str] | None,
        option(
            "Model",
            "A method to score beside mle: default, learned, average, NAME, NAME+drift or mle:NAME. "
            "Repeatable.",
            metavar="METHOD",
        ),
    ] = None,
    drift: Annotated[bool | None, option("Model", "As for release.", "--drift/--no-drift")] = None,
    history: History = None,
    first_review: Annotated[
        str | None, option("Policy", "With a policy, replay the reviews from this time on.", metavar="TIME")
    ] = None,
    cut: Annotated[
        list[float] | None,
        option(None, "A fraction of the span (default 0.5, 0.7 and 0.85). Repeatable.", metavar="P"),
    ] = None,
    workers: Workers = None,
    draws: Draws = None,
    seed: Seed = None,
    ci: Ci = 0.9,
    as_json: AsJson = False,
) -> None:
    """How good past forecasts would have been; with a policy, past ship dates too."""
    data = {}
    for source in sources:
        try:
            data[source] = reading.read([source])
        except InputError as error:
            raise InputError(f"{quote(source, 200)}: {error}") from None
    methods = model or ["average" if drift is False else "default"]
    methods = [
        name + "+drift"
        if drift and not name.startswith(("mle", "default", "learned")) and "+" not in name
        else name
        for name in methods
    ]
    settings = given(
        cuts=cut, draws=draws, seed=seed, workers=workers, history=history, first_review=first_review
    )
    settings["policy"] = wanted.policy() if wanted.is_stated else None
    show(
        br.backtest(data if len(data) > 1 else data[sources[0]], [*methods, "mle"], ci=ci, **settings),
        as_json,
    )


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    import asyncio

    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed. Install it with: pip install distributed"
        ) from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {quote(address)} ({error}). Check the address, "
            "or drop --scheduler."
        ) from None
    try:
        with client:
            yield client.get_executor(pure=False)
    except (CancelledError, asyncio.CancelledError, OSError, RuntimeError, KilledWorker) as error:
        raise InputError(
            f"The Dask cluster at {quote(address)} was lost ({type(error).__name__}). "
            "The finished replicates "
            "are kept: run the same command again to resume, with or without --scheduler."
        ) from None


def study(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML file.")],
    *,
    replicates: Annotated[
        int | None, option(None, "Projects per cell; overrides the file.", metavar="N")
    ] = None,
    seed: Annotated[int | None, option(None, "Overrides the file.", metavar="N")] = None,
    workers: Workers = None,
    scheduler: Annotated[str | None, option(None, "Run on this Dask scheduler.", metavar="ADDRESS")] = None,
    checkpoint: Annotated[
        Path | None,
        option(
            None,
            "Keep replicates here (default: a file in this folder, until the study ends).",
            metavar="FILE",
        ),
    ] = None,
    folder: Annotated[
        Path | None, output("Write the dataset, tables and plots here.", "--output", metavar="FOLDER")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Bayes against MLE on simulated projects. Run it again to resume."""
    plan = design(config, replicates, seed)
    if folder:
        prepare_folder(folder)
    scratch = Path(f"study-{plan.fingerprint}.progress.jsonl")
    with _cluster(scheduler) as executor:
        result = run(plan, workers, executor, checkpoint or scratch)
    if folder:
        write_study(result, folder)
    show(result, as_json)
    scratch.unlink(missing_ok=True)


def models(as_json: AsJson = False) -> None:
    """The models on offer."""
    entries = [
        {"name": m.name, "parameters": m.names, "data": m.kinds, "finite": m.bounded, "formula": m.formula}
        for m in CATALOGUE.values()
    ]
    rows = [
        [m.name, ", ".join(m.names), m.formula + ("; times only" if len(m.kinds) == 1 else "")]
        for m in CATALOGUE.values()
    ]
    headline = f"{len(rows)} models. Name one with --model, or none for the calibrated average."
    hazards = {name: hazard.formula for name, hazard in HAZARDS.items()}
    blocks: Blocks = [
        headline,
        TextTable(["model", "parameters", "failures expected by t"], rows, 3),
        f"When named: phase-type-1 to phase-type-{MOST_PHASES}, {FORMULA}. And for counts, with --covariate:",
        TextTable(["model", "chance to find a hidden fault in interval i"], list(hazards.items()), 2),
    ]
    phase_types = [f"phase-type-{phases + 1}" for phases in range(MOST_PHASES)]
    emit(as_json, plain({"models": entries, "hazards": hazards, "phase_types": phase_types}), [blocks])


def examples(as_json: AsJson = False) -> None:
    """The bundled data sets."""
    sets = {name: br.datasets.load(name) for name in br.datasets.names()}
    rows = [[name, data.kind, describe_data(data).rstrip(".")] for name, data in sets.items()]
    sources = [
        f"{name}{' and the rest' if name.startswith('musa') else ''}. {data.notes[0]}"
        for name, data in list(sets.items())[:3]
    ]
    blocks = [
        f"{len(rows)} data sets. Give one as DATA, such as example:xie.",
        TextTable(["name", "kind", "size"], rows, 3),
        *sources,
    ]
    emit(as_json, {"examples": [{"name": name} | data.to_dict() for name, data in sets.items()]}, [blocks])  # type: ignore[list-item]
