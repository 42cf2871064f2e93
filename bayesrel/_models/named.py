"""The models that stay out of the catalogue: phase types, and hazards with any subset of the covariates.

``cox-geometric`` takes all of the data's covariates, ``cox-geometric:E,F`` those two, and
``cox-geometric:none`` none.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

from .._data.records import Data
from .._errors import InputError, quote, unknown
from .covariate_models import CovariateModel, missing_covariates
from .hazards import HAZARDS
from .phase_type import MOST_PHASES, phase_type
from .protocols import Textbook

NAMES = (*HAZARDS, f"phase-type-{MOST_PHASES // 2}")  # for the choices in a message
_ALIASES = {"cloglog": "cox-geometric", "cox-weibull-2": "cox-weibull"}
_ALIASES |= {"cox-generalized-salvia-bollinger": "cox-generalised-salvia-bollinger"}
_EVERY_SUBSET_UP_TO = 4


def _label(used: Sequence[str]) -> str:
    return ",".join(used) or "none"


def _subsets(names: Sequence[str], sizes: Sequence[int]) -> list[tuple[str, ...]]:
    return [each for size in sizes for each in itertools.combinations(names, size)]


def _chosen(model: str, label: str, names: Sequence[str]) -> tuple[str, ...]:
    for subset in _subsets(names, range(len(names) + 1)):  # a covariate's own name may hold a comma
        if _label(subset) == label:
            return subset
    asked = [name.strip() for name in label.split(",")]
    if not names:
        raise missing_covariates(model, asked)
    for name in asked:
        if name not in names:
            raise unknown("covariate", name, names)
    return tuple(name for name in names if name in asked)


def plain_name(text: str) -> str:
    name = text.lower().replace("_", "-")
    return _ALIASES.get(name, name)


def find_named(text: str, data: Data | None) -> Textbook | None:
    if match := re.fullmatch(r"phase-type(?:-(.*))?", plain_name(text)):
        if match[1] not in map(str, range(1, MOST_PHASES + 1)):
            raise InputError(
                f"The model is {quote(text)}, but a phase-type curve has 1 to {MOST_PHASES} phases. "
                "Name their number, as in phase-type-3."
            )
        return phase_type(int(match[1]))
    family, colon, label = text.partition(":")
    if not (hazard := HAZARDS.get(plain_name(family))):
        return None
    names = tuple(data.covariates) if data else ()
    if not colon:
        return CovariateModel(hazard, hazard.name, data, names)
    used = _chosen(hazard.name, label, names)
    return CovariateModel(hazard, f"{hazard.name}:{_label(used)}", data, used)


def proportional_hazards() -> list[str]:
    """The hazards in which a coefficient means the same, so that an average of them has one too."""
    return [name for name, hazard in HAZARDS.items() if hazard.proportional]


def with_subsets(name: str, covariates: Sequence[str]) -> list[str]:
    """A hazard under every subset of the covariates; of many, under none, each, all but each, and all."""
    if plain_name(name) not in HAZARDS or not (count := len(covariates)):
        return [name]
    sizes = range(count + 1) if count <= _EVERY_SUBSET_UP_TO else (0, 1, count - 1, count)
    return [f"{name}:{_label(subset)}" for subset in _subsets(covariates, sizes)]
