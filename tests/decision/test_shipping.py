"""What ship days add to the answers: the field, and precedent."""

import csv
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx
from support import ROOT

import bayesrel as br

EXPORT, TABLE = ROOT / "examples" / "releases.csv", ROOT / "examples" / "released.csv"
LINE = f"{EXPORT} --released {TABLE} --end 2025-03-14 --by Priority --draws 400"
COSTS = {"fix_cost": 1, "field_cost": 30, "test_cost": 2}


def example(**options):
    return br.read(EXPORT, for_version="3.4", end="2025-03-14", by="Priority", **options)


@pytest.fixture(scope="module")
def fit():
    return br.fit(example(released=TABLE), "learned", draws=1000)


@pytest.fixture(scope="module")
def named():
    return br.fit(example(released=TABLE), "goel-okumoto", engine="direct", draws=1000)


def test_before_the_ship_day_the_forecast_is_that_of_testing(fit):
    shipped, tested = br.forecast(fit, "+1w", shipping="+2w"), br.forecast(fit, "+1w")
    assert shipped.failures.mean == approx(tested.failures.mean, rel=0.1)


def test_the_field_is_that_of_the_teams_releases_and_splits_by_group(fit):
    forecast = br.forecast(fit, shipping="2025-03-14")
    assert forecast.until == fit.data.end + 28
    earlier = [past.first_weeks for past in br.standing(fit).precedent.releases]
    assert forecast.failures.lower < min(earlier) <= max(earlier) < forecast.failures.upper
    by_group = sum(group.failures.mean for group in forecast.groups.values())
    assert by_group == approx(forecast.failures.mean, rel=0.05)


def test_a_target_is_judged_by_the_same_field(fit):
    reports = br.forecast(fit, shipping="2025-03-14").samples
    for most in (10, 25):
        result = br.release(fit, br.Policy(max_failures=most, mission="4w"), at="2025-03-14")
        assert result.at.probability_target_met == approx(np.mean(reports <= most), abs=0.04)


def test_a_stated_field_rate_replaces_what_is_learned(fit):
    def best(own, **more):
        return br.release(own, br.Policy(**COSTS, **more)).decision.release_at

    without = br.fit(example(), "learned", draws=1000)
    assert best(fit, field_rate=1) == best(without, field_rate=1) == best(without)
    assert best(fit) != best(without)


def test_the_field_rate_of_a_named_model_is_a_parameter(named):
    prior = br.pymc_model(named.data, "goel-okumoto")["field_rate"]
    import pymc as pm

    logs, draws = np.log(pm.draw(prior, 4000, random_seed=0)), np.log(named.idata.posterior["field_rate"])
    assert (float(draws.mean()), float(draws.std())) == approx((logs.mean(), logs.std()), abs=0.05)
    assert "field_rate" in named.parameters
    assert "field_rate" not in br.fit(example(), "goel-okumoto", engine="direct", draws=200).parameters


def test_its_field_against_the_closed_form(named):
    """Goel-Okumoto: θ e^(-βT) (1 - e^(-βρx)) in x days after T."""
    draws = {name: own.values.ravel() for name, own in named.idata.posterior.data_vars.items()}
    left = draws["theta"] * np.exp(-draws["beta"] * named.data.end)
    expected = left * -np.expm1(-draws["beta"] * draws["field_rate"] * 28)
    assert br.forecast(named, shipping="2025-03-14").failures.mean == approx(expected.mean(), rel=0.05)


def test_the_usual_day_stands_in_for_at(fit):
    policy = br.Policy(max_open={"Major": 5})
    result = br.release(fit, policy)
    (deadline,) = result.deadlines
    assert (deadline.kind, deadline.time) == ("usual", result.precedent.usual["50%"])
    assert [own.kind for own in br.release(fit, policy, at="+1w").deadlines] == ["asked"]


def test_the_usual_day_is_one_gap_after_the_last_for_a_team_like_clockwork(fit):
    first = fit.data.released["3.3"]
    days = {f"3.{3 - back}": first - timedelta(weeks=12 * back) for back in range(4)}
    precedent = br.standing(br.fit(example(released=days), "learned", draws=200)).precedent
    assert precedent.usual_gap == approx(84)
    assert abs((precedent.usual_dates["50%"].date() - first).days - 84) <= 5


@pytest.mark.slow
def test_criteria_that_the_team_never_meets_are_said_near_the_top(cli):
    top = cli(f"release {LINE} --max-open Minor=0").out.splitlines()[:6]
    assert any(line.startswith("Your last 4 releases shipped with") for line in top)
    assert "shipped with" not in cli(f"release {LINE} --max-open Minor=99").out


@pytest.mark.slow
def test_an_export_and_its_ship_days_give_an_answer_with_options_to_paste(cli):
    answer = cli(f"release {LINE}").out
    assert answer.startswith("Usual day: ")
    assert "in the first four weeks" in answer
    offered = [line[line.index("--") :] for line in answer.splitlines() if "  --" in line]
    assert len(offered) == 3
    for options in offered:
        assert cli(f"release {LINE} {options} --json").json["decision"]["verdict"]


@pytest.mark.slow
def test_ship_days_come_back_from_a_saved_fit(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    policy = br.Policy(max_open={"Major": 5}, max_failures=12, mission="4w")
    assert br.release(br.load(tmp_path / "fit.nc"), policy).to_dict() == br.release(fit, policy).to_dict()


def test_the_track_record_covers_the_field(fit):
    versions = [row["version"][1:4] for row in csv.DictReader(TABLE.read_text().splitlines())]
    assert [tried.version for tried in fit.track_record.field] == versions
    assert [tried.truth for tried in fit.track_record.field] == [
        past.first_weeks for past in br.standing(fit).precedent.releases
    ]


@pytest.mark.slow
def test_no_odds_are_given_for_a_usual_day_beyond_the_horizon(cli):
    slow_team = "--released 3.2=2021-01-04 --released 3.3=2025-01-03"
    answer = cli(f"release {EXPORT} {slow_team} --end 2025-03-14 --draws 400 --max-open 5").out
    assert "further ahead than this release's defects can be forecast" in answer
    assert "a verdict to release by" not in answer


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "status"),
    [
        (f"--released {TABLE} --end 2025-03-14", 0),
        (f"--released {TABLE} --as-of 2025-02-07", 3),  # at its busiest
        (f"--released {TABLE} --as-of 2025-02-07 --accept field-without-precedent", 0),
        ("--released 2.9=2024-01-05 --for-version 3.4 --end 2025-03-14", 3),  # it has no reports
    ],
)
def test_the_gate_stays_shut_on_a_field_without_precedent(options, status, cli):
    run = cli(f"release {EXPORT} {options} --draws 400 --max-failures 500 --mission 4w --gate --json")
    assert run.status == status
    assert ("--accept field-without-precedent" in run.err) == bool(status)
