"""What other projects say of a defect rate beforehand: a Gaussian prior for the log rates of bins of time.

Time is in spans of the data so far, so now is 1. `xp` is NumPy, or JAX's copy of it while
benchmarks/learn.py learns the constants. docs/calibration.md gives the reasons for this form.
"""

from __future__ import annotations

from collections.abc import Mapping
from types import ModuleType

import numpy as np

from .arrays import Array

Constants = Mapping[str, float]

# The past's bins narrow towards both ends: the start is steep, and the latest rate matters most.
_EVEN = np.linspace(0, 1, 21)
PAST_EDGES = _EVEN / 2 + (1 - np.cos(np.pi * _EVEN)) / 4
# These go far enough that a release which is a few days old has its whole life within them.
FUTURE_EDGES = np.concatenate(
    [[1, 1.04, 1.1, 1.17, 1.25, 1.4, 1.6, 1.8, 2, 2.4, 3, 3.8], 5 * 2 ** (np.arange(18) / 2)]
)

_LEVEL_SPREAD = 5.0  # so wide that the data alone set the level
_HEAD_START, _HEAD_START_DAYS = 0.05, 10.0  # keep the logarithms of time and of age finite at the start
_USUAL_WIDTH = 0.05  # of a bin
_TURN_WIDTH = 0.5  # in log age
_SLOPE_REACH = 2.0  # in log time; a slope is not followed further
_FADE_SPANS = 10.0
_HEADROOM, _CAP_WIDTH = 3.0, 0.5  # in log rate

# How a rate wanders, in every kind of history. Spreads are of the log rate, and lengths in log time.
WANDERING = {
    "trend_spread": 1.1,
    "trend_length": 1.2,
    "swing_spread": 0.55,
    "swing_length": 0.1,
    "burst_spread": 0.23,
    "burst_power": 0.8,
}
CONSTANTS: Mapping[str, Constants] = {
    "release": WANDERING | {"fall": 4.6, "turn_days": 425.0, "turn_spread": 0.58},
    "test-phase": WANDERING | {"slope": -0.26, "bend": -0.18, "unrest": 1.0},
    "project": WANDERING | {"slope": 0.0, "bend": -0.06, "unrest": 1.0},
}


def _log_time(xp: ModuleType, times: Array) -> Array:
    """0 now."""
    return xp.log((times + _HEAD_START) / (1 + _HEAD_START))


def _wandering(xp: ModuleType, constants: Constants, times: Array, widths: Array) -> Array:
    """The covariance of a smooth trend (Matérn 3/2), of short swings, and of bursts within one bin."""
    apart = xp.abs(_log_time(xp, times)[:, None] - _log_time(xp, times))
    scaled = 3**0.5 * apart / constants["trend_length"]
    trend = constants["trend_spread"] ** 2 * (1 + scaled) * xp.exp(-scaled)
    swings = constants["swing_spread"] ** 2 * xp.exp(-apart / constants["swing_length"])
    bursts = constants["burst_spread"] ** 2 * (_USUAL_WIDTH / widths) ** constants["burst_power"]
    return trend + swings + xp.diag(bursts)


def _course_by_age(xp: ModuleType, constants: Constants, times: Array, age: Array) -> tuple[Array, Array]:
    """A release's rate is level until it turns, and then falls as a power of its age.

    These are the usual log rates, and what a turn that is one standard deviation later adds to them.
    """

    def course(time: Array) -> tuple[Array, Array]:
        past_turn = xp.log((time * age + _HEAD_START_DAYS) / constants["turn_days"])
        fallen = _TURN_WIDTH * xp.logaddexp(0, past_turn / _TURN_WIDTH)
        falling = xp.exp((past_turn - fallen) / _TURN_WIDTH)  # the derivative of `fallen`
        return -constants["fall"] * fallen, constants["turn_spread"] * constants["fall"] * falling

    (usual, if_later), (usual_now, if_later_now) = course(times), course(1.0)
    return usual - usual_now, if_later - if_later_now


def _course_by_span(xp: ModuleType, constants: Constants, times: Array) -> Array:
    """Other rates follow a power of time, which bends now. Far ahead they fade, so that totals are finite."""
    log_time = _log_time(xp, times)
    ahead = _SLOPE_REACH * xp.tanh(xp.maximum(log_time, 0) / _SLOPE_REACH)
    fade = xp.log1p((times / _FADE_SPANS) ** 2)
    return constants["slope"] * (xp.minimum(log_time, 0) + ahead) + constants["bend"] * ahead - fade


def log_rate_prior(
    xp: ModuleType, constants: Constants, starts: Array, stops: Array, *, age: Array, failures: Array
) -> tuple[Array, Array]:
    """The mean and covariance of the bins' log rates, for `failures` seen in `age` days."""
    times = (starts + stops) / 2
    wandering = _wandering(xp, constants, times, stops - starts)
    if "turn_days" in constants:
        usual, if_later = _course_by_age(xp, constants, times, age)
        covariance = wandering + xp.outer(if_later, if_later)
    else:
        usual, covariance = _course_by_span(xp, constants, times), constants["unrest"] ** 2 * wandering
    return xp.log(failures) + usual, _LEVEL_SPREAD**2 + covariance


def capped(xp: ModuleType, log_rates: Array, peak_rate: Array) -> Array:
    """Kept smoothly below 20 times the peak so far, or a few wild draws would make the expected cost."""
    cap = xp.log(peak_rate) + _HEADROOM
    return cap - _CAP_WIDTH * xp.logaddexp(0, (cap - log_rates) / _CAP_WIDTH)
