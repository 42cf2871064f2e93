"""Figures. Each function but `series` takes matplotlib axes, or makes them, and returns them."""

from ._report.figures.backlog import backlog, created_resolved, groups
from ._report.figures.decision import chance, cost, frontier, release_by_model, release_time, reliability
from ._report.figures.evaluation import calibration, study
from ._report.figures.field import ship_days
from ._report.figures.fit import failures, laplace, predictive_check, prior_posterior, releases, u_plot
from ._report.figures.series import series
from ._report.figures.ship import past_reviews, shipped

__all__ = [
    "backlog",
    "calibration",
    "chance",
    "cost",
    "created_resolved",
    "failures",
    "frontier",
    "groups",
    "laplace",
    "past_reviews",
    "predictive_check",
    "prior_posterior",
    "release_by_model",
    "release_time",
    "releases",
    "reliability",
    "series",
    "ship_days",
    "shipped",
    "study",
    "u_plot",
]
