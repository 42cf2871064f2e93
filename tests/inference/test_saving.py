import json
from dataclasses import replace

import arviz as az
import h5py
import numpy as np
import pytest
from pytest import approx
from support import FLAGS, INPUTS, POLICY, ROOT, Rayleigh, tracked

import bayesrel as br
from bayesrel._data.calendar import Calendar
from bayesrel._data.records import has_closing_times
from bayesrel._inference.fitting.variants import refit
from bayesrel._inference.posterior.result import fit_of
from bayesrel._models.saved import describe_model

SAVED = ROOT / "tests" / "saved"


def assert_same_draws(fit, name):
    posterior = fit._internals
    groups = {f"part_{index}": part for index, part in enumerate(posterior.parts)} | posterior.sides
    with h5py.File(SAVED / f"{name}.nc") as file:
        for group, holder in groups.items():
            assert set(holder.draws) == set(file[group]) - {"sample"}
            assert all((file[group][key][()] == draws).all() for key, draws in holder.draws.items())


def assert_same_decision(fit, policy, then):
    """Exactly; or for a simulated future within its Monte Carlo error, measured over other streams.

    Where the chance rises slowly, a few hundred draws leave the date far less certain than the cost and
    the chance on that date. So those are held too.
    """
    if not fit.drift:
        assert br.release(fit, policy).decision.release_at == approx(then["release_at"], rel=1e-4)
        return
    fits = [fit_of(replace(fit._internals, seed=fit.seed + shift)) for shift in range(12)]
    results = [br.release(each, policy, at=then["release_at"]) for each in fits]
    log_waits = np.log([result.decision.release_at - fit.data.end for result in results])
    recorded = np.log(then["release_at"] - fit.data.end)
    assert log_waits.mean() == approx(recorded, abs=3 * log_waits.std(ddof=1))
    for key, values in (
        ("expected_cost", [result.at.cost.mean for result in results]),
        ("probability_target_met", [result.at.probability_target_met for result in results]),
    ):
        error = np.std(values, ddof=1)
        assert error < 0.1 * then[key]
        assert np.mean(values) == approx(then[key], abs=3 * error)


@pytest.mark.parametrize("model", [None, "average", "jelinski-moranda", "power-law"])
@pytest.mark.slow
def test_a_fit_comes_back_whole(tmp_path, model):
    data = br.read(INPUTS / ("mantis-days.csv" if model else "jira.csv"), end="2025-04-30")
    fit = br.fit(data, model, engine="direct", draws=400, seed=7, ci=0.8)
    fit.save(tmp_path / "fit.nc")
    loaded, policy = br.load(tmp_path / "fit.nc"), br.Policy(reliability=0.8, mission="2d")
    assert loaded.to_dict() == fit.to_dict()
    assert br.release(loaded, policy).to_dict() == br.release(fit, policy).to_dict()
    opened = az.from_netcdf(tmp_path / "fit.nc").posterior
    assert all((opened[name] == draws).all() for name, draws in fit.idata.posterior.data_vars.items())


@pytest.mark.slow
def test_commands_take_a_saved_fit(cli, tmp_path):
    path = tmp_path / "fit.nc"
    first = cli(f"release example:xie --model goel-okumoto {FLAGS} --json --save {path}").json
    assert cli(f"release {path} {FLAGS} --json").json == first
    assert cli(f"forecast {path} --until 900 --json").json["model"] == "goel-okumoto"
    assert "diverging" in br.load(path).idata.sample_stats
    assert "saved fit" in cli(f"release {path} {FLAGS} --model gamma").err


@pytest.mark.parametrize("name", ["format-1-pymc5-nuts", "format-1-pymc6-default"])
@pytest.mark.slow
def test_files_of_format_1_still_open(name):
    """These files and their answers are never regenerated: every release must read them."""
    expected = json.loads((SAVED / f"{name}.json").read_text())
    fit = br.load(SAVED / f"{name}.nc")
    found = fit.to_dict()
    assert found["data"].items() >= expected["data"].items()
    for key in ("model", "engine", "drift", "seed", "priors", "diagnostics"):
        assert found[key] == expected[key]
    for key, summary in expected["parameters"].items():
        assert found["parameters"][key] == approx(summary)
    assert_same_draws(fit, name)
    assert_same_decision(fit, POLICY, expected["decision"])


@pytest.mark.parametrize("name", [path.stem for path in sorted(SAVED.glob("format-[2-9]-*.nc"))])
@pytest.mark.slow
def test_files_of_later_formats_still_open(name):
    expected = json.loads((SAVED / f"{name}.json").read_text())
    fit = br.load(SAVED / f"{name}.nc")
    found = br.release(fit, br.Policy(**expected["policy"])).to_dict()
    assert found["data"].items() >= expected["data"].items()
    for key in ("model", "engine", "drift", "history", "seed", "priors", "diagnostics"):
        assert found[key] == expected[key]
    assert found["weights"] == approx(expected["weights"])
    assert bool(found["track_record"]) == bool(expected.get("track_record"))
    assert (found["track_record"] or {}).items() >= (expected.get("track_record") or {}).items()
    assert {notice.code for notice in fit.notices} >= set(expected["codes"])
    for key, summary in expected["parameters"].items():
        assert found["parameters"][key] == approx(summary)
    decision, then = found["decision"], expected["decision"]
    assert (decision["verdict"], decision["binds"]) == (then["verdict"], then["binds"])
    assert_same_draws(fit, name)
    assert_same_decision(fit, br.Policy(**expected["policy"]), then)


@pytest.mark.slow
def test_a_refit_of_an_old_default_keeps_its_model_and_its_set_shares():
    fit = br.load(SAVED / "format-2-pymc5-default-groups.nc")
    again = fit_of(refit(fit._internals, fit.data.until(0.7 * fit.data.end), draws=200))
    for part in again._internals.parts[-3:]:
        assert "learned" in describe_model(part.model)
        assert again.weights[part.model.name] == approx(fit.weights[part.model.name])


@pytest.mark.slow
def test_groups_and_closings_come_back_whole(tmp_path):
    fit = br.fit(tracked(), "learned", draws=200)
    fit.save(tmp_path / "fit.nc")
    loaded, policy = br.load(tmp_path / "fit.nc"), br.Policy(max_open={"Blocker": 0, "*": 10})
    assert set(loaded._internals.sides) == {"shares", "closing"}
    assert (loaded.data.defects.closed == fit.data.defects.closed).all()
    assert br.release(loaded, policy).to_dict() == br.release(fit, policy).to_dict()


def test_the_calendar_and_the_files_own_backlog_come_back(tmp_path):
    calendar = {
        "holidays": "DE-BY",
        "weekend": "fri,sat",
        "days_off": "2025-02-10..2025-02-12",
        "timezone": "Asia/Tokyo",
    }
    for name, still_open in (("closed-after-last-report.csv", 0), ("status-only.csv", 5)):
        data = br.read(INPUTS / "trackers" / name, **calendar)
        br.fit(data, "goel-okumoto", engine="direct", draws=100).save(tmp_path / "fit.nc")
        loaded = br.load(tmp_path / "fit.nc").data
        assert (loaded.open, loaded.to_dict()) == (still_open, data.to_dict())
        assert (loaded._internals, loaded.defects._internals) == (data._internals, data.defects._internals)


@pytest.mark.parametrize("name", ["format-1-pymc6-default", "format-2-pymc5-default-groups"])
@pytest.mark.slow
def test_earlier_formats_get_a_calendar_without_days_off(name):
    data = br.load(SAVED / f"{name}.nc").data
    assert data._internals.calendar == Calendar()
    assert has_closing_times(data) == ("groups" in name)


def test_a_users_curve_must_be_passed_back(xie, tmp_path):
    fit = br.fit(xie, Rayleigh(), engine="direct", draws=100)
    fit.save(path := tmp_path / "fit.nc")
    with pytest.raises(br.InputError, match="models="):
        br.load(path)
    assert br.load(path, models=[Rayleigh()]).parameters == fit.parameters


def test_damaged_and_newer_files(xie_fit, tmp_path):
    xie_fit.save(path := tmp_path / "fit.nc")
    content = path.read_bytes()
    value = np.float64(xie_fit._internals.draws["beta"][17]).tobytes()
    for damaged in (content[: len(content) // 2], content.replace(value, bytes(8)), b"", b"time\n1\n"):
        path.write_bytes(damaged)
        with pytest.raises(br.InputError, match="damaged"):
            br.load(path)
    path.write_bytes(content)
    with h5py.File(path, "r+") as file:
        file.attrs["bayesrel_format"] = 99
    with pytest.raises(br.InputError, match=r"format 99.*Upgrade"):
        br.load(path)
