import pickle
import re

import pytest
from support import FLAGS, FLAT, POLICY, ROOT

import bayesrel as br
from bayesrel._report.notices.results import SENTENCES


def test_a_notice_has_a_code_values_and_the_callers_spelling(cli, xie):
    result = br.release(br.fit(xie, "average", draws=400), POLICY)
    notice = next(each for each in result.notices if each.code == "unbounded-models-left-out")
    weights = result.fit.weights
    unbounded = ("power-law", "musa-okumoto", "geometric", "littlewood-verrall")
    assert notice.values["weight"] == pytest.approx(sum(weights[name] for name in unbounded))
    assert "Give lifecycle= or operation=" in notice.message
    assert result.warnings == tuple(each.message for each in result.notices)
    assert pickle.loads(pickle.dumps(notice)) == notice

    printed = cli(f"release example:xie --model average --draws 400 {FLAGS} --json").json
    assert [each["code"] for each in printed["notices"]] == [each.code for each in result.notices]
    assert [each["message"] for each in printed["notices"]] == printed["warnings"]
    assert "Give --lifecycle or --operation" in " ".join(printed["warnings"])


def test_every_result_with_warnings_has_notices():
    data = br.FailureTimes(FLAT.times[::-1], FLAT.end)
    fit = br.fit(data, "goel-okumoto", engine="direct", draws=100)
    for result in (
        data,
        br.check(data),
        fit,
        br.forecast(fit),
        br.release(fit, POLICY),
        br.compare(data, ["gamma"]),
        br.backtest({"first": data, "second": FLAT}, ["gamma"], cuts=[0.5], workers=1),
    ):
        assert result.notices[0].code == "times-sorted"
    assert result.warnings[0].startswith("first: The times")


@pytest.mark.slow
def test_workers_spell_options_as_their_caller_does(cli):
    run = cli("backtest example:musa-sys3g --model geometric --cut 0.5 --cut 0.7 --workers 2")
    assert "`bayesrel models` lists" in run.err


def test_every_code_has_a_sentence_and_no_message_spells_a_flag_itself():
    for path in (ROOT / "bayesrel").rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert set(re.findall(r'(?:Notice|Doubt)\(\s*"([a-z-]+)"', text)) <= set(SENTENCES), path
        if path.parent.name != "_cli" and path.name not in ("spelling.py", "files.py"):
            lines = [line for line in text.splitlines() if "either(" not in line and "#" not in line]
            lines = [line for line in lines if not re.search("git fetch|for-each-ref", line)]  # git's flags
            assert not [line for line in lines if re.search(r"(?<![`\w-])--[a-z]", line)], path
