"""The token goes to the user's tracker and nowhere else. Names and queries stay text."""

import ssl
import traceback
from pathlib import Path

import pytest
import trustme
from fake_trackers import ALL, SECRET, Azure, GitHub, GitLab, JiraCloud, JiraDataCenter, Redmine, Reply, basic

import bayesrel as br
from bayesrel._reading.pulling.access import token_for


def policy(fake, more=""):
    table = f'[pull]\ntracker = "{fake.name}"\nurl = "{fake.url}"\nproject = "{fake.project}"\n'
    Path("bayesrel.toml").write_text(table + more)


@pytest.mark.parametrize("command", ["pull", "pull gitlab", "release"])
def test_a_policy_file_cannot_choose_where_it_goes(command, serve, cli, monkeypatch):
    own, other = serve(GitLab, 5), serve(GitLab, 5)
    policy(other)
    assert "a file cannot choose" in cli(command).err
    monkeypatch.setenv("BAYESREL_URL", own.url)
    assert "goes only to BAYESREL_URL" in cli(command).err
    assert not other.requests

    monkeypatch.delenv("BAYESREL_TOKEN")
    Path("netrc").write_text(f"machine tracker.example password {SECRET}\ndefault login me password {SECRET}")
    assert "There is no token" in cli("pull").err
    sent = {(each.headers["PRIVATE-TOKEN"], each.headers["Authorization"]) for each in other.requests}
    assert sent == {(None, None)}
    assert "without a token" in " ".join(br.read("defects.json").notes)


@pytest.mark.parametrize("output", ["../defects.json", ".profile"])
def test_nor_which_file_is_replaced(output, serve, cli):
    policy(serve(GitLab, 5), f'output = "{output}"')
    assert "must be a .json file within" in cli("check").err


def test_it_comes_from_no_flag_file_or_address(serve, cli):
    fake = serve(GitLab)
    runs = [cli(f"{fake.line} --url {fake.url.replace('//', f'//me:{SECRET}@')}")]
    runs.append(cli(f"{fake.line} --url {fake.url}?private_token={SECRET}"))
    policy(fake, f'token = "{SECRET}"')
    runs += [cli("pull"), cli("check example:xie")]
    assert all(run.status == 2 and "BAYESREL_TOKEN" in run.err and SECRET not in run.err for run in runs)
    assert not fake.requests


@pytest.mark.parametrize(("kind", "login"), [(JiraCloud, "login me@example.com"), (GitHub, "login me")])
def test_from_netrc(kind, login, serve, cli, monkeypatch):
    fake = serve(kind, 5)
    monkeypatch.delenv("BAYESREL_TOKEN")
    policy(fake)
    Path("netrc").write_text(f"machine 127.0.0.1 {login} password {SECRET}")
    assert cli("pull").status == 0
    assert all(each.headers["Authorization"] for each in fake.requests)
    Path("netrc").write_text(f"machine 127.0.0.1 {SECRET}")
    assert "Cannot read .netrc" in (error := cli("pull").err)
    assert SECRET not in error


@pytest.mark.parametrize("host", ["tracker.example", "127.0.0.1.example", "localhost.example"])
def test_plain_http_stays_on_this_machine(host, monkeypatch):
    monkeypatch.setenv("BAYESREL_TOKEN", SECRET)  # no request is made here
    assert token_for(f"https://{host}", str, is_users_own=True).secret == SECRET
    with pytest.raises(br.InputError, match="only over HTTPS"):
        token_for(f"http://{host}", str, is_users_own=True)


@pytest.mark.parametrize("kind", ALL)
def test_no_redirect_leads_to_another_host(kind, serve, cli):
    other, fake = serve(kind), serve(kind)
    fake.interfere = lambda request: Reply(b"", 307, {"Location": other.origin + request.path})
    run = cli(fake.line)
    assert (run.status, other.requests) == (2, [])
    assert f"leads on to '{other.origin}'" in run.err


@pytest.mark.parametrize("kind", [GitHub, GitLab])
def test_nor_does_a_next_link(kind, serve, cli):
    other, fake = serve(kind), serve(kind)
    fake.origin = other.origin
    assert "leads on to" in cli(fake.line).err
    assert not other.requests


def test_a_redirect_on_the_same_host_is_followed(serve):
    fake = serve(GitHub, 5)
    Path("netrc").write_text("default login me password other")
    moved = Reply(b"", 301, {"Location": "/repos/acme/shop/issues?state=all"})
    fake.interfere = lambda request: moved if "old" in request.path else None
    assert br.pull("github", url=fake.url, project="acme/old")["total"] == 5
    assert {each.headers["Authorization"] for each in fake.requests} == {f"Bearer {SECRET}"}


@pytest.mark.parametrize("kind", [JiraCloud, GitLab])
def test_no_error_shows_it(kind, serve, monkeypatch):
    fake = serve(kind)

    def failure():
        with pytest.raises(br.InputError) as caught:
            br.pull(fake.name, url=fake.url, project=fake.project)
        return "".join(traceback.format_exception(caught.value))

    fake.interfere = lambda request: Reply({"message": str(request.headers.items()[-1])}, 401)
    echoed = failure()
    monkeypatch.setenv("BAYESREL_TOKEN", f"{SECRET}\nmore")
    broken = failure()
    assert "***" in echoed and "line break" in broken
    assert SECRET not in echoed + broken and basic("me@example.com") not in echoed


@pytest.mark.slow
def test_nor_does_any_file(serve, cli, monkeypatch):
    fake = serve(Redmine, 40)
    monkeypatch.setenv("BAYESREL_URL", fake.url)
    policy(fake, 'output = "defects.json"')
    quick = "--model goel-okumoto --engine direct --draws 400 --max-open 5"
    run = cli(f"release {quick} --save fit.nc --report summary.md --json")
    written = [Path(name).read_bytes() for name in ("defects.json", "fit.nc", "summary.md")]
    assert not any(SECRET.encode() in each for each in (*written, (run.out + run.err).encode()))


@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "SSL_CERT_FILE"])
def test_a_private_authority(variable, serve, cli, monkeypatch):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    fake = serve(GitLab, 5, tls=context)
    assert "REQUESTS_CA_BUNDLE" in cli(fake.line).err
    assert not fake.requests
    authority.cert_pem.write_to_path("authority.pem")
    monkeypatch.setenv(variable, "authority.pem")
    assert cli(fake.line).status == 0


def test_a_proxy_gets_only_what_is_encrypted(serve, cli, monkeypatch):
    proxy, fake = serve(GitLab), serve(GitLab, 5)
    monkeypatch.setenv("HTTP_PROXY", proxy.origin)
    monkeypatch.setenv("HTTPS_PROXY", proxy.origin)
    assert cli(fake.line).status == 0
    assert not proxy.requests
    # This proxy knows no CONNECT, and its refusal shows that it was asked.
    assert "Tunnel connection failed: 501" in cli(fake.line.replace("http:", "https:")).err


@pytest.mark.parametrize(
    ("kind", "query"),
    [
        (JiraCloud, "type = Bug) OR (project = OTHER"),
        (JiraDataCenter, r'summary ~ "\"(" ) OR ( summary ~ ")\""'),
        (JiraCloud, r"labels = \() OR (labels = \)"),
        (Azure, r"[System.Title] = '\') OR ([System.Title] = '\'"),
        (Azure, "[System.Title] = 'open"),
        (GitHub, "labels=bug&state=open"),
        (GitLab, "bug"),
        (Redmine, "status_id=o"),
        (Redmine, "tracker_id=1&tracker_id=2"),
    ],
)
def test_a_query_cannot_change_the_rest_of_the_request(kind, query, serve):
    fake = serve(kind)
    with pytest.raises(br.InputError, match="query= is"):
        br.pull(fake.name, url=fake.url, project=fake.project, query=query)
    assert not fake.requests


def test_what_a_query_quotes_is_sent_as_it_is(serve):
    jira, query = serve(JiraCloud), r'summary ~ "order by :) \" it"'
    with pytest.raises(br.InputError, match="refused the query"):
        br.pull("jira", url=jira.url, project="SHOP", query=query)
    assert f" AND ({query}) ORDER BY" in jira.requests[-1].query["jql"]
    gitlab = serve(GitLab, 5)
    br.pull("gitlab", url=gitlab.url, project=gitlab.project, query="labels=C++,R%26D #1")
    assert gitlab.requests[0].query["labels"] == "C++,R&D #1"


@pytest.mark.parametrize("kind", ALL)
@pytest.mark.parametrize("name", ["x/../../admin?all=1#", "..", "//127.0.0.1:9/x"])
def test_a_project_s_name_is_one_part_of_a_path(kind, name, serve):
    fake = serve(kind, 5)
    with pytest.raises(br.InputError, match="project= "):
        br.pull(fake.name, url=fake.url, project=name)
    assert all(each.path.startswith(fake.home) and "all" not in each.query for each in fake.requests)
    assert not any({"..", "admin"} & set(each.path.split("/")) for each in fake.requests)
