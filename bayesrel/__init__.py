"""When should this software be released, and how sure can we be?

The names in ``__all__`` are the public interface. Modules that start with an underscore are private.
"""

from . import datasets, plots
from ._data.defects import Defects
from ._data.reading.candidates import AmbiguousInput
from ._data.reading.choices import columns
from ._data.reading.read import read
from ._data.records import FailureCounts, FailureTimes
from ._data.trend import Trend, laplace
from ._decision.allocation import Allocation, allocate
from ._decision.forecast import Forecast, forecast
from ._decision.frontier import Frontier, frontier
from ._decision.plan import Plan, plan
from ._decision.policy import Policy
from ._decision.release import Release, release
from ._decision.standing import Standing, standing
from ._decision.verdict import Decision
from ._decision.wait import WaitAndSee, wait_and_see
from ._decision.what_if import WhatIf, what_if
from ._errors import InputError
from ._evaluation.backtest import Backtest, backtest
from ._evaluation.checks import PredictiveCheck, UPlot, predictive_check, u_plot
from ._evaluation.compare import Comparison, compare
from ._evaluation.first_look import Check, check
from ._evaluation.study import Study, study
from ._inference.fit import Fit, load
from ._inference.fitting import fit, pymc_model
from ._inference.observing import observe
from ._inference.point import MLE, LeastSquares, least_squares, mle
from ._inference.trace import from_trace
from ._models.catalogue import model_names
from ._models.curve import Curve
from ._models.parameters import Parameter
from ._models.priors import Between
from ._models.simulation import mean_failures, simulate
from ._notices import Doubt, Notice
from ._report.attach import attach_printing as _attach_printing
from ._result import Summary
from ._version import __version__

_attach_printing()

__all__ = [
    "MLE",
    "Allocation",
    "AmbiguousInput",
    "Backtest",
    "Between",
    "Check",
    "Comparison",
    "Curve",
    "Decision",
    "Defects",
    "Doubt",
    "FailureCounts",
    "FailureTimes",
    "Fit",
    "Forecast",
    "Frontier",
    "InputError",
    "LeastSquares",
    "Notice",
    "Parameter",
    "Plan",
    "Policy",
    "PredictiveCheck",
    "Release",
    "Standing",
    "Study",
    "Summary",
    "Trend",
    "UPlot",
    "WaitAndSee",
    "WhatIf",
    "__version__",
    "allocate",
    "backtest",
    "check",
    "columns",
    "compare",
    "datasets",
    "fit",
    "forecast",
    "from_trace",
    "frontier",
    "laplace",
    "least_squares",
    "load",
    "mean_failures",
    "mle",
    "model_names",
    "observe",
    "plan",
    "plots",
    "predictive_check",
    "pymc_model",
    "read",
    "release",
    "simulate",
    "standing",
    "study",
    "u_plot",
    "wait_and_see",
    "what_if",
]
