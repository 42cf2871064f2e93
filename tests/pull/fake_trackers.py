"""Small servers on 127.0.0.1 that answer as each vendor's REST API is specified to, with simulated issues."""

import base64
import json
import re
import threading
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

SECRET = "s3cret-T0KEN"
PERSONAL = "Someone's own words"  # in every title and every name of a person
# Version 3.3 has shipped, and 3.4 is due.
SHIPPED, DUE = (datetime.now(UTC) + timedelta(days=days) for days in (-30, 20))


@dataclass
class Issue:
    number: int
    created: datetime
    closed: datetime | None
    is_bug: bool
    priority: str
    version: str


def issues(count):
    """Over the 50 days before yesterday. Each fifth is no bug, and each fourth is open."""
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(days=51)
    moments = (start + timedelta(seconds=round(50 * 86400 * (n / count) ** 1.5)) for n in range(1, count + 1))
    return [
        Issue(
            n,
            at,
            at + timedelta(hours=9) if n % 4 else None,
            n % 5 > 0,
            "Low" if n % 3 else "High",
            "3.4" if 2 * n > count else "3.3",
        )
        for n, at in enumerate(moments, 1)
    ]


def stamp(moment, form="%Y-%m-%dT%H:%M:%SZ"):
    return moment and moment.strftime(form)


def basic(login):
    return "Basic " + base64.b64encode(f"{login}:{SECRET}".encode()).decode()


class Request(NamedTuple):
    method: str
    path: str
    query: dict
    headers: Any
    body: Any


class Reply(NamedTuple):
    content: Any
    status: int = 200
    headers: dict = {}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        fake, parts = self.server.fake, urlsplit(self.path)
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)) or "null")
        request = Request(self.command, parts.path, dict(parse_qsl(parts.query)), self.headers, body)
        fake.requests.append(request)
        reply = fake.interfere(request) or fake.answer(request)
        content = reply.content if isinstance(reply.content, bytes) else json.dumps(reply.content).encode()
        self.send_response(reply.status)
        for name, value in ({"Content-Length": len(content)} | reply.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    do_POST = do_GET

    def log_message(self, *_):
        pass


class Fake:
    """`interfere` sees each request first. It may change the issues, or give a reply of its own."""

    token, project, home = SECRET, "shop", ""

    def __init__(self, count=250, tls=None):
        self.issues, self.requests, self.interfere = issues(count), [], lambda request: None
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.fake = self
        if tls:
            self.server.socket = tls.wrap_socket(self.server.socket, server_side=True)
        self.origin = f"{'https' if tls else 'http'}://127.0.0.1:{self.server.server_port}"
        self.url = self.origin + self.home
        threading.Thread(target=self.server.serve_forever, args=(0.005,), daemon=True).start()

    def close(self):
        self.server.shutdown()
        self.server.server_close()

    def chosen(self, only_bugs):
        return [each for each in self.issues if each.is_bug or not only_bugs]

    def link(self, request, **more):
        return {"Link": f'<{self.origin}{request.path}?{urlencode(request.query | more)}>; rel="next"'}


class GitHub(Fake):
    """Only open issues and 30 a page by default; at most 100; pull requests among them; cursors in links."""

    name, project, bugs = "github", "acme/shop", "labels=bug"

    def answer(self, request):
        if request.headers["Authorization"] not in (None, f"Bearer {SECRET}"):
            return Reply({"message": "Bad credentials"}, 401)
        if request.path == "/repos/acme/shop/releases":
            release = {"tag_name": "v3.3.0", "published_at": stamp(SHIPPED), "body": PERSONAL}
            return Reply([release | {"tag_name": "v3.4.0", "prerelease": True}, release])
        if request.path == "/repos/acme/shop/milestones":
            return Reply([{"title": "3.4", "due_on": stamp(DUE)}, {"title": "Backlog", "due_on": None}])
        if request.path != "/repos/acme/shop/issues":
            return Reply({"message": "Not Found"}, 404)
        if not request.query.get("milestone", "1").isdecimal():
            return Reply({"message": "Validation Failed", "errors": [{"field": "milestone"}]}, 422)
        found = [
            self.shown(each)
            for each in self.chosen(request.query.get("labels") == "bug")
            if request.query.get("state") == "all" or not each.closed
        ]
        found += [each | {"id": 10**6 + each["id"], "pull_request": {"url": ""}} for each in found[:120]]
        size = min(int(request.query.get("per_page", 30)), 100)
        rest = [each for each in found if each["id"] > int(request.query.get("after", 0))]
        more = self.link(request, after=rest[size - 1]["id"]) if len(rest) > size else {}
        return Reply(rest[:size], headers=more)

    def shown(self, issue):
        return {
            "id": 5000 + issue.number,
            "number": issue.number,
            "title": PERSONAL,
            "user": {"login": PERSONAL},
            "state": "closed" if issue.closed else "open",
            "state_reason": issue.closed and "completed",
            "labels": [{"name": "bug" if issue.is_bug else "enhancement"}, issue.priority],
            "milestone": {"title": issue.version, "creator": {"login": PERSONAL}},
            "type": None,
            "created_at": stamp(issue.created),
            "closed_at": stamp(issue.closed),
        }


class GitLab(Fake):
    """Numbered pages of 20, and at most 100. Above `most_counted` there is no total."""

    name, project, bugs, most_counted = "gitlab", "acme/web/shop", "labels=bug", 10_000

    def answer(self, request):
        if request.headers["PRIVATE-TOKEN"] not in (None, SECRET):
            return Reply({"message": "401 Unauthorized"}, 401)
        if request.path == "/api/v4/projects/acme%2Fweb%2Fshop/releases":
            return Reply([{"tag_name": "v3.3.0", "released_at": stamp(SHIPPED), "description": PERSONAL}])
        if request.path == "/api/v4/projects/acme%2Fweb%2Fshop/milestones":
            return Reply([{"title": "3.4", "due_date": str(DUE.date())}])
        if request.path != "/api/v4/projects/acme%2Fweb%2Fshop/issues":
            return Reply({"message": "404 Project Not Found"}, 404)
        if request.query.get("issue_type", "issue") != "issue":
            return Reply({"error": "issue_type does not have a valid value"}, 400)
        found = self.chosen(request.query.get("labels") == "bug")
        size, page = min(int(request.query.get("per_page", 20)), 100), int(request.query.get("page", 1))
        headers = {"X-Total": len(found)} if len(found) <= self.most_counted else {}
        headers |= self.link(request, page=page + 1) if page * size < len(found) else {}
        return Reply(list(map(self.shown, found[(page - 1) * size : page * size])), headers=headers)

    def shown(self, issue):
        return {
            "id": 5000 + issue.number,
            "iid": issue.number,
            "title": PERSONAL,
            "author": {"name": PERSONAL},
            "issue_type": "issue",
            "state": "closed" if issue.closed else "opened",
            "labels": ["bug" if issue.is_bug else "feature", issue.priority],
            "milestone": {"title": issue.version, "description": PERSONAL},
            "created_at": stamp(issue.created, "%Y-%m-%dT%H:%M:%S.000Z"),
            "closed_at": stamp(issue.closed, "%Y-%m-%dT%H:%M:%S.000Z"),
        }


class Redmine(Fake):
    """Only open issues and 25 a page by default; at most 100. A wrong key is taken for none."""

    name, home, bugs = "redmine", "/redmine", "tracker_id=1"
    statuses = [
        {"id": 1, "name": "Verified", "is_closed": False},
        {"id": 2, "name": "Live", "is_closed": True},
    ]

    def answer(self, request):
        path = request.path.removeprefix(self.home)
        if path == "/users/current.json":
            return Reply({"user": {}}) if request.headers["X-Redmine-API-Key"] == SECRET else Reply(b"", 401)
        if path == "/issue_statuses.json":
            return Reply({"issue_statuses": self.statuses})
        if path == "/projects/shop/versions.json":
            shipped = {"name": "3.3", "status": "closed", "due_date": str(SHIPPED.date())}
            due = {"name": "3.4", "status": "locked", "due_date": str(DUE.date())}
            return Reply({"versions": [shipped, due]})
        if path != "/projects/shop/issues.json":
            return Reply(b"", 404)
        if "created_on" in request.query:
            return Reply({"errors": ["Created is invalid"]}, 422)
        found = self.chosen("tracker_id" in request.query)
        found = [each for each in found if request.query.get("status_id") == "*" or not each.closed]
        size, offset = min(int(request.query.get("limit", 25)), 100), int(request.query.get("offset", 0))
        return Reply({"issues": list(map(self.shown, found[offset:][:size])), "total_count": len(found)})

    def shown(self, issue):
        return {
            "id": issue.number,
            "subject": PERSONAL,
            "author": {"name": PERSONAL},
            "tracker": {"name": "Bug" if issue.is_bug else "Feature"},
            "status": {key: self.statuses[bool(issue.closed)][key] for key in ("id", "name")},
            "priority": {"name": issue.priority},
            "fixed_version": {"name": issue.version},
            "created_on": stamp(issue.created),
            "closed_on": stamp(issue.closed or issue.created),  # the open ones were reopened
        }


class JiraDataCenter(Fake):
    """Pages by offset, here capped at 100. A search takes a wrong token for none."""

    name, project, home, bugs = "jira", "SHOP", "/jira", "type = Bug ORDER BY priority"
    deployment, authorization, search = "Server", f"Bearer {SECRET}", "/rest/api/2/search"

    def answer(self, request):
        path = request.path.removeprefix(self.home)
        if path == "/rest/api/2/myself":
            return Reply({}) if request.headers["Authorization"] == self.authorization else Reply(b"", 401)
        if path == "/rest/api/2/serverInfo":
            return Reply({"deploymentType": self.deployment})
        if path == "/rest/api/2/project/SHOP":
            return Reply({"key": "SHOP"})
        if path == "/rest/api/2/project/SHOP/versions":
            shipped = {"name": "3.3", "released": True, "releaseDate": str(SHIPPED.date())}
            due = {"name": "3.4", "released": False, "releaseDate": str(DUE.date()), "description": PERSONAL}
            return Reply([shipped, due, {"name": "3.5", "released": False}])
        if path != self.search:
            return Reply({"errorMessages": ["No project could be found."], "errors": {}}, 404)
        jql = re.fullmatch(r'project = "SHOP"( AND \(type = Bug\))? ORDER BY [\w ,]+', request.query["jql"])
        if not jql:
            return Reply({"errorMessages": ["Error in the JQL Query"], "errors": {}}, 400)
        found = [self.shown(each, request.query.get("fields", "")) for each in self.chosen(jql[1])]
        return Reply(self.page(found, request.query, min(int(request.query.get("maxResults", 50)), 100)))

    def page(self, found, query, size):
        return {
            "maxResults": size,
            "total": len(found),
            "issues": found[int(query.get("startAt", 0)) :][:size],
        }

    def shown(self, issue, wanted):
        def local(moment):
            return stamp(moment and moment + timedelta(hours=9), "%Y-%m-%dT%H:%M:%S.000+0900")

        status, category = ("Live", "done") if issue.closed else ("Verified", "indeterminate")
        fields = {
            "summary": PERSONAL,
            "created": local(issue.created),
            "resolutiondate": local(issue.closed),
            "issuetype": {"name": "Bug" if issue.is_bug else "Story", "description": PERSONAL},
            "status": {"name": status, "statusCategory": {"key": category, "name": "完了"}},
            "resolution": issue.closed and {"name": "Fixed"},
            "priority": {"name": issue.priority},
            "components": [{"name": "Cart", "description": PERSONAL}],
            "labels": ["web"],
            "versions": [{"name": issue.version}],
            "fixVersions": [{"name": "3.4"}],
        }
        own = {
            "key": f"SHOP-{issue.number}",
            "fields": {name: fields[name] for name in wanted.split(",") if name},
        }
        return {"id": str(issue.number)} | (own if wanted else {})


class JiraCloud(JiraDataCenter):
    """No total, a token for the next page, and only ids unless fields are asked for."""

    home, token = "", f"me@example.com:{SECRET}"
    deployment, authorization, search = "Cloud", basic("me@example.com"), "/rest/api/3/search/jql"

    def page(self, found, query, size):
        rest = [each for each in found if int(each["id"]) > int(query.get("nextPageToken", 0))]
        more = {"nextPageToken": rest[size - 1]["id"]} if len(rest) > size else {}
        return {"issues": rest[:size], "isLast": not more} | more


class Azure(Fake):
    """A query gives ids, and fails above 20,000. Items come 200 at once. A wrong token gets a page."""

    name, project, home, bugs = "azure", "Web Shop", "/acme", "[System.WorkItemType] = 'Bug'"
    states = [{"name": "Verified", "category": "InProgress"}, {"name": "Live", "category": "Completed"}]

    def answer(self, request):
        if request.headers["Authorization"] != basic(""):
            return Reply(b"<html>Sign in</html>", 203)
        resource = request.path.removeprefix("/acme/Web%20Shop/_apis/wit/")
        if resource == "workitemtypes":
            return Reply({"value": [{"name": name, "states": self.states} for name in ("Bug", "Task")]})
        if (resource, request.method) == ("wiql", "POST"):
            return self.ids(request.body["query"], int(request.query.get("$top", 10**9)))
        if resource == "classificationnodes/iterations":
            ends = {"3.3": SHIPPED, "3.4": DUE}
            nodes = [{"name": name, "attributes": {"finishDate": stamp(end)}} for name, end in ends.items()]
            return Reply({"name": "Web Shop", "children": nodes})
        if resource != "workitems":
            return Reply({"message": "TF200016: The following project does not exist."}, 404)
        ids, known = request.query["ids"].split(","), {str(each.number): each for each in self.issues}
        if len(ids) > 200 or (set(ids) - known.keys() and request.query.get("errorPolicy") != "omit"):
            return Reply({"message": "Too many items, or one that does not exist."}, 400)
        return Reply({"value": [known.get(each) and self.shown(known[each]) for each in ids]})

    def ids(self, wiql, top):
        parts = re.fullmatch(
            r"SELECT \[System.Id\] FROM WorkItems WHERE \[System.TeamProject\] = @project "
            rf"AND \[System.Id\] > (\d+)( AND \({re.escape(self.bugs)}\))? ORDER BY \[System.Id\]",
            wiql,
        )
        if not parts:
            return Reply({"message": "TF51005: The query references a field that does not exist."}, 400)
        found = [{"id": each.number} for each in self.chosen(parts[2]) if each.number > int(parts[1])][:top]
        if len(found) > 20_000:
            return Reply({"message": "VS402337: The number of work items exceeds the limit."}, 400)
        return Reply({"workItems": found})

    def shown(self, issue):
        fields = {
            "System.Title": PERSONAL,
            "System.CreatedDate": stamp(issue.created),
            "System.WorkItemType": "Bug" if issue.is_bug else "Task",
            "System.State": "Live" if issue.closed else "Verified",
            "System.Tags": f"web; {issue.priority}",
            "Microsoft.VSTS.Common.ClosedDate": stamp(issue.closed),
            "Microsoft.VSTS.Common.Priority": 2,
            "Microsoft.VSTS.Build.FoundIn": issue.version,
        }
        return {"id": issue.number, "fields": {name: value for name, value in fields.items() if value}}


ALL = [JiraCloud, JiraDataCenter, GitHub, GitLab, Azure, Redmine]
