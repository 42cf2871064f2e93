"""The default: every curve with drift, under priors tuned on real projects. docs/calibration.md says how."""

from __future__ import annotations

from dataclasses import replace

from .catalogue import CATALOGUE
from .curve import Curve
from .curves import Gamma, MusaOkumoto
from .drift import Drifting, Tuning

# Together the curves supply a variety of shapes, so each can do with narrower priors than it needs alone.
# That keeps a passing lull from being fitted as the end of the faults.
NARROW = Tuning(shape_weight=12.0, total_weight=3.0)
# Real projects slow down late more gently than most curves do.
LOGARITHMIC_ODDS = 8.0


def calibrated_models(narrow: Tuning = NARROW, logarithmic_odds: float = LOGARITHMIC_ODDS) -> list[Drifting]:
    special = {
        MusaOkumoto.name: replace(narrow, odds=logarithmic_odds),
        # One flexible curve keeps its wide priors, and takes over on a project unlike the usual.
        Gamma.name: Tuning(narrow.level_shape),
    }
    curves = [model for model in CATALOGUE.values() if isinstance(model, Curve)]
    return [Drifting(curve, special.get(curve.name, narrow)) for curve in curves]
