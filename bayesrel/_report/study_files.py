"""A study's results as files in a folder."""

from __future__ import annotations

from pathlib import Path

from .._errors import InputError, quote
from .._evaluation.study import Study
from .._files import atomic
from . import evaluation_plots
from .canvas import SIZE
from .study_tables import STYLES


def prepare_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {quote(folder, 200)}: {error.strerror}. Choose another --output."
        ) from None


def write_study(study: Study, folder: Path) -> None:
    from matplotlib.figure import Figure

    for style, suffix in STYLES.items():
        with atomic(folder / f"study.{suffix}") as scratch:
            scratch.write_text(study.table(style), encoding="utf-8")
    with atomic(folder / "study.nc") as scratch:
        study.dataset.to_netcdf(scratch, engine="h5netcdf")
    cells = len(study.cells) // len(study.methods)
    for measure in ("coverage", "median_error", "regret", "target_met"):
        figure = Figure(
            (max(SIZE[0], min(0.3 * cells, 60)), SIZE[1] * (1 + (cells > 8))), layout="constrained"
        )
        evaluation_plots.study(study, figure.subplots(), measure=measure)
        with atomic(folder / f"{measure}.png") as scratch:
            figure.savefig(scratch, format="png", dpi=150)
