"""A pull brings its own ship days, and a due date is only a plan."""

from datetime import timedelta

import pytest
from fake_trackers import ALL, DUE, SHIPPED, Azure, GitHub, Reply

import bayesrel as br


@pytest.mark.parametrize("kind", ALL)
def test_a_version_has_shipped_only_if_the_tracker_says_so(kind, serve, cli):
    assert cli(serve(kind).line).status == 0
    data = br.read("defects.json", for_version="3.4", timezone="UTC")
    assert data.released == ({} if kind is Azure else {"3.3": SHIPPED.date()})
    precedent = br.standing(br.fit(data, "goel-okumoto", engine="direct", draws=200)).precedent
    assert (precedent.planned_date - timedelta(days=1)).date() == DUE.date()


def test_withheld_versions_are_said_and_the_issues_kept(serve, cli):
    fake = serve(GitHub)
    fake.interfere = lambda request: Reply({}, 404) if request.path.endswith("releases") else None
    run = cli(fake.line)
    assert "Pulled 250 issues" in run.err
    assert "did not give its versions' days" in run.err
