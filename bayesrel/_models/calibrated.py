"""The default: every curve with drift, under priors tuned on real projects. docs/calibration.md says how."""

from __future__ import annotations

from .catalogue import CATALOGUE
from .curves import Gamma
from .drift import Drifting, Tuning
from .nhpp import NHPP

# Together the curves supply a variety of shapes, so each can do with narrower priors than it needs alone.
# That keeps a passing lull from being fitted as the end of the faults.
NARROW = Tuning(shape_weight=12.0, total_weight=3.0)
# One flexible curve keeps its wide priors. It starts behind, and takes over on a project unlike the usual.
FALLBACK, FALLBACK_ODDS = Gamma.name, 0.25


def calibrated_models(narrow: Tuning = NARROW) -> list[Drifting]:
    wide = Tuning(narrow.level_shape, odds=FALLBACK_ODDS)
    curves = [model for model in CATALOGUE.values() if isinstance(model, NHPP)]
    return [Drifting(curve, wide if curve.name == FALLBACK else narrow) for curve in curves]
