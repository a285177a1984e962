"""Every route, as everybody. The table is held against the app, so a new route fails until it has a line."""

import re

import pytest

from kiln import SHIPMENTS, kiln, listed, registered
from sakugen.accounts.users import ACCOUNTS, set_role
from sakugen.ledger.chain import audit
from sakugen.review import signed_report
from sakugen.text import message
from sakugen.web.request_body import UPLOAD_MB
from sakugen.web.routes import plan
from web.desktops import started
from web.solar_club import club
from web.visitors import KILN, Page, report

P, V, C = {"proponent"}, {"verifier"}, {"clerk"}
MEMBERS = P | V
"""Those who read the whole project."""
USERS = MEMBERS | C | {"outsider", "admin"}
ANYONE = USERS | {"stranger", "gateway", "clerk's gateway", "other gateway"}
PROJECT, REVISION = "/projects/{project}", "/projects/{project}/years/{year}/{revision}"
ALLOWED = {
    # path: who may GET, who may POST
    "/style.css": (ANYONE, None),
    "/login": (ANYONE, ANYONE),
    "/": (USERS, None),
    "/account": (USERS, USERS),
    "/account/second-factor": (USERS, USERS),
    "/new": (P, P),
    "/users": ({"admin"}, {"admin"}),
    "/users/_policy": (None, {"admin"}),
    "/users/{name}/second-factor": (None, {"admin"}),
    "/users/{name}": ({"admin"}, {"admin"}),
    "/users/{name}/reset": (None, {"admin"}),
    PROJECT: (MEMBERS | C, None),
    f"{PROJECT}/today": (P | C, P | C),
    f"{PROJECT}/members": (MEMBERS, None),
    f"{PROJECT}/members/missing": (MEMBERS, None),
    f"{PROJECT}/members/missing.xlsx": (MEMBERS | C, None),
    f"{PROJECT}/members/import": (P, P),
    f"{PROJECT}/members/templates/{{log}}": (MEMBERS, None),
    f"{PROJECT}/member": (MEMBERS, None),
    f"{PROJECT}/member/trace": (MEMBERS, None),
    f"{PROJECT}/logs/{{log}}": (MEMBERS | C, P | C),
    f"{PROJECT}/logs/{{log}}/attachments": (MEMBERS | C, P | C),
    f"{PROJECT}/logs/{{log}}/attachments/removal": (None, P),
    f"{PROJECT}/records/{{record}}/attachments": (None, P | C),
    f"{PROJECT}/evidence/{{path}}": (MEMBERS, None),  # a clerk gets attachments only
    f"{PROJECT}/source": (MEMBERS, None),
    f"{PROJECT}/records/{{record}}": (MEMBERS | C, P),
    f"{PROJECT}/files": (MEMBERS | C, P | C),
    f"{PROJECT}/files/{{path}}": (MEMBERS, None),
    f"{PROJECT}/templates/{{folder}}": (MEMBERS | C, None),
    f"{PROJECT}/uploads/{{upload}}": (P, P),
    f"{PROJECT}/uploads/{{upload}}/file": (P, None),
    f"{PROJECT}/uploads/{{upload}}/mapping": (P, P),
    f"{PROJECT}/sheets/{{path}}": (MEMBERS, P),
    f"{PROJECT}/reading-rules": (None, P),
    f"{PROJECT}/settings": (MEMBERS, None),
    f"{PROJECT}/setup": (P, P),
    f"{PROJECT}/settings/{{section}}": (MEMBERS, P),
    f"{PROJECT}/parameters/{{name}}": (MEMBERS, P),
    f"{PROJECT}/factor": (MEMBERS, P),
    f"{PROJECT}/eligibility/{{name}}": (MEMBERS, P),
    f"{PROJECT}/meters": (MEMBERS, None),
    f"{PROJECT}/meter": (MEMBERS, P),
    f"{PROJECT}/calibration": (MEMBERS, P),
    f"{PROJECT}/plan": (MEMBERS, P),
    f"{PROJECT}/plan/changes": (None, P),
    f"{PROJECT}/plan/acceptance": (None, V),
    f"{PROJECT}/plan.pdf": (MEMBERS, None),
    f"{PROJECT}/plan/forms.xlsx": (MEMBERS, None),
    f"{PROJECT}/compare": (MEMBERS, MEMBERS),
    f"{PROJECT}/option": (MEMBERS, P),
    f"{PROJECT}/history": (MEMBERS, None),
    f"{PROJECT}/history/{{number}}": (MEMBERS, None),
    f"{PROJECT}/tokens": (P | C, P | C),
    f"{PROJECT}/findings": (MEMBERS, V),
    f"{PROJECT}/findings/{{number}}": (MEMBERS, MEMBERS),
    f"{PROJECT}/findings/{{number}}/closure": (None, V),
    f"{PROJECT}/years": (MEMBERS, P),
    REVISION: (MEMBERS, None),
    f"{REVISION}/submission": (None, P),
    f"{REVISION}/decision": (None, V),
    f"{REVISION}/verification": (V, V),
    f"{REVISION}/verification/draft/{{lang}}": (V, None),
    f"{REVISION}/verification/{{decision}}/{{lang}}": (MEMBERS, None),
    f"{REVISION}/changes": (MEMBERS, None),
    f"{REVISION}/files/{{name}}": (MEMBERS, None),
    f"{REVISION}/figures/{{name}}": (MEMBERS, None),
    f"{REVISION}/checks": (MEMBERS, V),
    f"{REVISION}/sample": (MEMBERS, V),
    f"{REVISION}/sample/{{number}}": (MEMBERS, V),
    f"/api/v1{PROJECT}/logs/{{log}}": (None, {"gateway", "clerk's gateway"}),
    f"/api/v1{PROJECT}/years/{{year}}": ({"gateway"}, None),
}
ALLOWED |= {
    path.replace("/years", "/periods").replace("{year}", "{period}"): who
    for path, who in ALLOWED.items()
    if "/years" in path
}
ALLOWED["/logout"] = (None, USERS)  # last, since it ends the logins
ROUTES = {
    (method, path): who
    for path, both in ALLOWED.items()
    for method, who in zip(("GET", "POST"), both, strict=True)
    if who is not None
}
STALE = message("web.stale-form").en
NAMES = {"users": "spare", "parameters": "CE", "eligibility": "use", "files": "bundle.zip", "figures": "ER"}


def routes_of(router):
    for route in router.routes:
        if inner := getattr(route, "original_router", None):  # FastAPI keeps included routers whole, or not
            yield from routes_of(inner)
        else:
            yield from ((method, route.path_format) for method in route.methods)


@pytest.fixture
def address(site, proponent, verifier, clerk, stub_report_files, monkeypatch, tmp_path):
    """Fills a route's path with things that exist, so that a refusal can only be about who asks."""
    monkeypatch.setattr(plan, "plan_document", lambda *_: b"")
    monkeypatch.setattr(plan, "pdf", bytes)
    monkeypatch.setattr(signed_report, "pdf", lambda _: b"")
    site.add("spare")
    club(site.ledger, tmp_path)
    with site.ledger.writing(ACCOUNTS) as session:
        for role in MEMBERS | C:
            set_role(session, "club", role, role, by="test")
    proponent.only.press(f"{KILN}/meter", "Save", {"production.carbonate": "on"}, id="WB", max_error="1")
    proponent.only.run()
    proponent.only.upload("shipments_may.csv", f"{SHIPMENTS}2025-05-01,North,5\n")
    proponent.only.run()
    proponent.only.press(f"{KILN}/years/2025/2", "Submit for verification")
    verifier.only.press(f"{KILN}/years/2025/2/sample", "Draw the sample")
    decided = verifier.press(f"{KILN}/years/2025/2/verification", "Sign the report", **report("adverse"))
    decision = decided.link("Verification report, in English").split("/")[-2]
    verifier.only.press(f"{KILN}/findings", "Raise it", text="Why?")
    upload = proponent.preview("scale.csv", "day,net\n2025-05-02,5\n").url.rpartition("/")[2]
    known = {
        "project": "kiln",
        "log": "shipments",
        "record": 1,
        "path": "plan/shipments.csv",
        "folder": "logs",
    }
    known |= {"upload": upload, "section": "details", "number": 1, "year": 2025, "period": 1, "revision": 2}
    known |= {"decision": decision, "lang": "en"}

    def fill(path):
        if "/evidence/" in path:
            return path.format(project="kiln", path="evidence/note.md")
        if path.startswith(f"{PROJECT}/member"):
            return path.format(project="club", log="members") + "?key=B"
        if path.endswith("calibration"):
            return path.format(**known) + "?name=WB"
        name = NAMES.get((re.findall(r"(\w+)/\{name\}", path) or [""])[0])
        return path.format(**known, name=name) + "?file=logs/production.csv&row=2" * path.endswith("source")

    return fill


def head(site):
    with site.ledger.reading() as session:
        return audit(session).head


def csrf(visitor):
    return visitor.open("/login").form("Log in")[0].values["_csrf"]


def test_the_table_has_every_route(site):
    assert set(routes_of(site.app)) == ROUTES.keys()


def test_each_route_admits_exactly_those_in_the_table(site, proponent, verifier, clerk, address, tmp_path):
    registered(site.ledger, kiln(tmp_path, "other"))
    outsider = site.user("outsider", "proponent", ["other"])
    everybody = {
        "stranger": site.stranger(),
        "outsider": outsider,
        "admin": site.user("admin", admin=True),
        "verifier": verifier,
        "proponent": proponent,
        "clerk": clerk,
        "clerk's gateway": site.stranger(headers=clerk.token()),
        "gateway": site.stranger(headers=proponent.token()),
        "other gateway": site.stranger(headers=outsider.token("/projects/other")),
    }
    tokens = {who: csrf(visitor) for who, visitor in everybody.items()}

    def ask(who, method, path):
        data = {"_csrf": tokens[who]} if method == "POST" else None
        return everybody[who].client.request(method, address(path), data=data, follow_redirects=False)

    before = head(site)
    for (method, path), allowed in ROUTES.items():
        for who in everybody.keys() - allowed:
            response = ask(who, method, path)
            to_login = response.headers.get("location", "").startswith("/login")
            assert response.status_code in (401, 403, 404) or to_login, (who, method, path)
            if who not in MEMBERS | C:
                assert not re.search("Kiln|Club", response.text), (who, method, path)
    assert head(site) == before

    for (method, path), allowed in ROUTES.items():
        for who in allowed:
            response = ask(who, method, path)
            expected = (404,) if path.endswith("forms.xlsx") else (200, 303, 409, 422, 429)  # a kiln has none
            assert response.status_code in expected, (who, method, path)
            assert path == "/logout" or not response.headers.get("location", "").startswith("/login")
            assert "default-src 'none'" in response.headers["content-security-policy"]


def test_no_form_is_taken_without_its_pages_token_or_from_another_site(site, proponent, verifier):
    """The token is checked before an address is looked up, so the addresses need not name anything."""
    everybody = {"proponent": proponent, "verifier": verifier, "admin": site.user("admin", admin=True)}
    strangers, tokens = csrf(site.stranger()), {visitor: csrf(visitor) for visitor in everybody.values()}
    before = head(site)
    for (method, path), allowed in ROUTES.items():
        if method == "POST" and not path.startswith("/api/"):
            visitor = everybody[min(allowed & everybody.keys())]
            for token, origin in (
                ("", "same-origin"),
                (strangers, "same-origin"),
                (tokens[visitor], "cross-site"),
            ):
                sent = {"data": {"_csrf": token}, "headers": {"Sec-Fetch-Site": origin}}
                refused = visitor.client.post(re.sub(r"\{\w+\}", "1", path.replace(PROJECT, KILN)), **sent)
                assert (refused.status_code, STALE in refused.text) == (403, True), path
    assert head(site) == before


def test_without_sec_fetch_site_a_form_is_judged_by_its_origin(proponent):
    def is_taken(origin, **headers):
        sent = {"data": {"_csrf": csrf(proponent)}, "headers": {"Origin": origin, **headers}}
        return proponent.client.post(f"{KILN}/tokens", **sent).status_code != 403

    host = proponent.client.base_url.netloc.decode()
    assert all(map(is_taken, (f"http://{host}", f"https://{host}", "null")))
    assert not any(
        map(is_taken, ("http://evil.example", f"http://{host}.evil.example", f"http://{host}:81", ""))
    )
    assert is_taken("https://proxy.example", **{"Sec-Fetch-Site": "same-origin"})


def test_a_member_reaches_nothing_of_another_project_through_their_own(site, proponent, tmp_path):
    registered(site.ledger, kiln(tmp_path, "other"))
    outsider = site.user("outsider", "proponent", ["other"])
    record = listed(site.ledger, "production")[0].id
    upload = proponent.preview("note.txt", "Invented.", "evidence").url.rpartition("/")[2]
    proponent.token()
    digest = proponent.open(f"{KILN}/tokens").form("Revoke")[1]["value"]

    assert outsider.open(f"/projects/other/records/{record}").status == 404
    assert outsider.open(f"/projects/other/uploads/{upload}").status == 404
    revoking = outsider.client.post(
        "/projects/other/tokens", data={"_csrf": csrf(outsider), "revoke": digest}
    )
    assert revoking.status_code == 404
    assert outsider.open("/projects/other/source?file=project.toml&as_of=1").status == 404
    assert "Kiln kiln" not in outsider.open("/").text
    assert outsider.open(KILN).text == outsider.open("/projects/nothing").text


def test_an_uploaded_page_comes_back_only_as_a_download(proponent):
    content = b"<script>alert(1)</script>"
    proponent.only.upload("証明書.html", content, "evidence")

    response = proponent.client.get(f"{KILN}/files/evidence/証明書.html")

    assert response.content == content
    assert response.headers["content-type"] == "application/octet-stream"
    assert response.headers["x-content-type-options"] == "nosniff"
    assert response.headers["content-disposition"].startswith("attachment;")
    assert response.headers["content-disposition"].endswith("%E8%A8%BC%E6%98%8E%E6%9B%B8.html")


def test_an_upload_may_have_the_stated_size_and_no_more(site, proponent):
    assert f"Up to {UPLOAD_MB} MB" in proponent.open(f"{KILN}/files").text
    for excess in (1, 2_000_000):
        page = proponent.preview("scan.pdf", bytes(UPLOAD_MB * 10**6 + excess), "evidence")
        assert (page.status, f"{UPLOAD_MB} MB" in page.text) == (413, True)
    assert proponent.preview("scan.pdf", bytes(UPLOAD_MB * 10**6), "evidence").status == 200
    assert Page(site.stranger().client.post("/login", data={"name": "x" * 2 * 10**6})).status == 413


DESKTOP_USERS = {"user", "admin"}
DESKTOP_ROUTES = {
    # Those that `sakugen app` adds. The owner is a browser that a start has just opened.
    ("GET", "/app/open/{secret}"): set(),  # with a secret that no start made
    ("GET", "/app/owner"): {"owner"},
    ("POST", "/app/owner"): {"owner"},
    ("GET", "/app"): {"admin"},
    ("GET", "/app/public-key"): {"admin"},
    ("POST", "/app/backup"): {"admin"},
    ("POST", "/app/restore"): {"admin"},
    ("POST", "/app/ledgers"): {"admin"},
    ("GET", "/app/verify"): {"admin"},
    ("POST", "/app/verify"): {"admin"},
    ("POST", "/app/quit"): DESKTOP_USERS,
}


@pytest.fixture
def desktop(tmp_path):
    with started(tmp_path / "data") as started_app:
        yield started_app


def desktop_visitors(desktop):
    users = {name: desktop.user(name, admin=name == "admin") for name in DESKTOP_USERS}
    return users | {"stranger": desktop.stranger(), "owner": desktop.owner()[0]}


def test_each_route_of_the_desktop_admits_exactly_those_in_its_table(desktop):
    assert set(routes_of(desktop.app)) == ROUTES.keys() | DESKTOP_ROUTES.keys()
    everybody = desktop_visitors(desktop)
    for (method, path), allowed in DESKTOP_ROUTES.items():
        for who, visitor in everybody.items():
            data = {"_csrf": csrf(visitor)} if method == "POST" else None
            response = visitor.client.request(method, path, data=data, follow_redirects=False)
            is_refused = response.status_code == 403 or response.headers.get("location", "").startswith(
                "/login"
            )
            assert response.status_code in (200, 422) if who in allowed else is_refused, (who, method, path)
            assert "default-src 'none'" in response.headers["content-security-policy"]
    assert len(desktop.stops) == len(DESKTOP_USERS)


def test_the_desktop_takes_no_form_from_another_site_and_no_other_host_name(desktop):
    everybody = desktop_visitors(desktop)
    for (method, path), allowed in DESKTOP_ROUTES.items():
        if method == "POST":
            visitor = everybody[min(allowed)]
            for token, origin in (("", "same-origin"), (csrf(visitor), "same-site")):  # as another port is
                sent = {"data": {"_csrf": token}, "headers": {"Sec-Fetch-Site": origin}}
                assert visitor.client.post(path, **sent).status_code == 403, path
    link = desktop.link()
    for host in ("example.test:50000", "127.0.0.1.example.test", "localhost.example.test"):
        assert {desktop.stranger(host).open(path).status for path in ("/login", link)} == {400}
    assert desktop.stranger("localhost:50000").open(link).status == 200
