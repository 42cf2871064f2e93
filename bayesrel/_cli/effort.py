"""The command that spends test effort."""

from typing import Annotated

import bayesrel as br

from .._data.records import Data
from .._decision.allocation import checked_aim
from .._errors import InputError
from .fitted import fitted
from .options import DataOptions, ModelOptions, OutputOptions, Source, by_activity, option
from .printing import show


def _require_covariates(data: Data) -> None:
    if not data.covariates:
        raise InputError(
            "An allocation needs the effort of each activity, but the data have none. "
            "Name each column with --covariate."
        )


def allocate(
    source: Source,
    reading: DataOptions,
    modelling: ModelOptions,
    out: OutputOptions,
    *,
    budget: Annotated[float | None, option(None, "The most to spend.", metavar="B")] = None,
    faults: Annotated[
        float | None, option(None, "Instead, the least effort that finds this many.", metavar="K")
    ] = None,
    price: Annotated[
        list[str] | None,
        option(None, "Of a unit of effort (default 1). One for each activity.", metavar="COLUMN=PRICE"),
    ] = None,
    extrapolate: Annotated[bool, option(None, "Allow efforts beyond those seen.", "--extrapolate")] = False,
) -> None:
    """How to split the next interval's effort among the test activities."""
    checked_aim(budget, faults)
    prices = {name: each[0] for name, each in by_activity("--price", price, several=False).items()}
    posterior = fitted(source, reading, modelling, out, check=_require_covariates)
    result = br.allocate(
        posterior, budget, faults=faults, prices=prices, extrapolate=extrapolate, ci=out.ci, hdi=out.hdi
    )
    show(result, out.as_json)
