"""Real histories with their forecast cases, and the default as it is with whole families left out."""

import argparse
import hashlib
import pickle
import re
from dataclasses import dataclass
from pathlib import Path

from common import rows_of

import bayesrel as br
from bayesrel._data.axis import find_unit
from bayesrel._data.records import Data, seen_by
from bayesrel._evaluation.backtest import CUTS, cut_time
from bayesrel._inference.fit import posterior_of
from bayesrel._inference.posterior import Part, Posterior
from bayesrel._models.calibrated import calibrated_models

DRAWS = 1000


@dataclass(frozen=True, eq=False)
class History:
    name: str
    family: str
    kind: str
    data: Data
    folder: Path | None = None


def project_of(name):
    """For sets without a family. Musa's sets by working day (…g) are twins, and ss1a to ss1c are phases."""
    return re.sub(r"^(musa[-_][a-z]+\d+).*", r"\1", name)


def read_histories(folders):
    """What each INDEX.csv lists by `name`, `end` and `unit`, and perhaps `family` and `history`."""
    if not folders:
        names = br.datasets.names()
        return [History(name, project_of(name), "test-phase", br.datasets.load(name)) for name in names]
    return [
        History(
            row["name"],
            row.get("family") or project_of(row["name"]),
            row.get("history", "test-phase"),
            br.read(folder / f"{row['name']}.csv", end=float(row["end"]), unit=find_unit(row["unit"])),
            folder,
        )
        for folder in folders
        for row in rows_of(folder / "INDEX.csv")
    ]


def listed(history, file):
    """The rows about `history` in a table of its folder; None without a table that names histories."""
    if history.folder and (path := history.folder / file).exists() and "name" in (rows := rows_of(path))[0]:
        return [row for row in rows if row["name"] == history.name]
    return None


@dataclass(frozen=True)
class Cut:
    """The forecasts made at one time: of the failures from then to each of `untils`."""

    history: History
    time: float
    untils: tuple[float, ...]
    horizons: tuple[str, ...]

    @property
    def past(self):
        return self.history.data.until(self.time)

    @property
    def truths(self):
        return seen_by(self.history.data, self.untils) - self.past.failures


def cuts_of(history):
    """Those of the folder's FORECASTS.csv; or else a backtest's, which forecast the rest."""
    if (rows := listed(history, "FORECASTS.csv")) is None:
        data = history.data
        return [
            Cut(history, cut_time(data, share), (data.end,), (f"last {1 - share:.0%}",)) for share in CUTS
        ]
    groups = {row["cut"]: [each for each in rows if each["cut"] == row["cut"]] for row in rows}
    return [
        Cut(
            history,
            float(time),
            tuple(float(row["until"]) for row in group),
            tuple(f"{float(row['horizon']):g} spans" for row in group),
        )
        for time, group in groups.items()
    ]


def cached(folder, purpose, data, compute):
    if folder is None:
        return compute()
    key = pickle.dumps((purpose, DRAWS, data.times.tolist(), data.cumulative.tolist(), data.end))
    path = folder / hashlib.sha256(key).hexdigest()[:24]
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(compute()))
    return pickle.loads(path.read_bytes())


def curves_of(data, cache=None):
    """The posterior of the drifting curves. It is the slow part, and nothing that is learned changes it."""

    def compute():
        fitted = posterior_of(br.fit(data, "average", drift=True, draws=DRAWS))
        parts = [(part.model.name, dict(part.draws), part.log_evidence) for part in fitted.parts]
        return parts, fitted.diagnostics

    parts, diagnostics = cached(cache, "curves", data, compute)
    models = {model.name: model for model in calibrated_models()}
    return Posterior(
        data=data,
        model="average",
        engine="direct",
        seed=0,
        size=DRAWS,
        diagnostics=diagnostics,
        parts=tuple(Part(models[name], {}, draws, evidence) for name, draws, evidence in parts),
    )


def arguments(description, **options):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "folders", nargs="*", type=Path, help="of NAME.csv files and an INDEX.csv; default: the bundled sets"
    )
    for name, settings in options.items():
        parser.add_argument(f"--{name}", **settings)
    return parser.parse_args()


def deal_families(histories, folds):
    """Groups of whole families, dealt in turn by kind and size so that the groups are alike."""
    families = {
        history.family: [each for each in histories if each.family == history.family] for history in histories
    }
    order = sorted(families, key=lambda name: (families[name][0].kind, -len(families[name]), name))
    return [order[first::folds] for first in range(folds)]
