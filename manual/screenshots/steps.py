"""The steps of the four guides, in the order in which a new user meets them."""

import re

from manual import DOCS
from manual.screenshots import kiln
from manual.screenshots.user import User
from sakugen.text import Text, message

PASSWORD = "three quiet kilns"
KILN = "/projects/kiln-a"
SHIPMENTS = Text("Shipments", "出荷記録")
PERIOD = Text("period 1", "第1期")
RUN = message("web.run_period", period=PERIOD)
NEW_PASSWORD: dict[str, str | Text | bool] = {"new": PASSWORD, "again": PASSWORD}


def as_typed(text: str) -> Text:
    return Text(text, text)


def log_in(user: User, name: str, password: str) -> None:
    user.page.goto("/")
    user.fill({"name": name, "password": password})
    user.press("web.log_in")


def start_project(
    user: User, details: dict[str, str | Text | bool], parameters: dict[str, tuple[str, str]]
) -> None:
    """Start a project, and fill in the page of parameters and conditions without saving it."""
    user.press("web.portfolio", "web.start_project")
    user.fill(details)
    user.press("web.start_project")
    for name, (value, unit) in parameters.items():
        user.fill({f"value-{name}": value, f"unit-{name}": unit, f"source-{name}": kiln.SOURCE})
    for box in user.page.locator("[name^=met-]").all():
        box.check()
        field = str(box.get_attribute("name")).replace("met-", "file-")
        user.choose_file(user.text(Text("evidence.txt", "根拠資料.txt")), b"Invented.", field)


def save_and_set_period(user: User, last_day: str) -> None:
    user.press("web.save", "web.years", "web.edit_periods")
    user.fill({"period_ends": last_day})
    user.press("web.save")


def upload_template(user: User, template: str, sheets: kiln.Sheets) -> None:
    name, blank = user.download(template)
    user.choose_file(name, kiln.filled_in(blank, sheets))
    user.press("web.preview_upload")


def set_up(proponent: User, link: str) -> None:
    proponent.page.goto(link)
    proponent.fill({"full_name": message("users.role_proponent"), "name": "proponent", **NEW_PASSWORD})
    proponent.press("desktop.add_me")
    log_in(proponent, "proponent", PASSWORD)
    start_project(
        proponent,
        {
            "methodology": "mkp_pozzolan",
            "id": "kiln-a",
            "name": kiln.NAME,
            "proponent": kiln.PROPONENT,
            "start": str(kiln.START),
        },
        kiln.PARAMETERS,
    )
    proponent.screenshot("proponent-setup", end="details.card")
    save_and_set_period(proponent, str(kiln.PERIOD_END))
    proponent.press("web.plan")
    upload_template(proponent, "web.template_plan", kiln.plan(proponent.lang))
    proponent.press("web.confirm_upload")
    proponent.fill({"agreed": True})
    proponent.screenshot("proponent-plan", end=".summary")
    proponent.press("web.lock")


def add_user(administrator: User, user: User, role: str) -> None:
    """Give a new user a role in the kiln, and have them choose their password."""
    administrator.press("web.users")
    administrator.fill({"name": role, "full_name": message(f"users.role_{role}")})
    administrator.press("web.add_user")
    first_password = administrator.page.inner_text(".secret")
    administrator.press("web.choose_projects")
    administrator.fill({"role-kiln-a": role})
    if role == "verifier":
        administrator.screenshot("proponent-role", end="main .buttons")
    administrator.press("web.save")
    log_in(user, role, first_password)
    user.page.get_by_label(user.text("web.current_password")).fill(first_password)
    user.fill(NEW_PASSWORD)
    user.press("web.change_password")
    log_in(user, role, PASSWORD)


def keep_records(clerk: User) -> None:
    """Upload the records, and type today's row and a shipment whose slip says 273.5 t, not 278.5 t."""
    clerk.press("clerk.upload")
    upload_template(clerk, "web.template_logs", kiln.records(clerk.lang))
    clerk.screenshot("clerk-upload", start="h1", height=600)
    clerk.press("web.confirm_upload", "clerk.today")
    clerk.fill(
        {"output": "40.2", "fuel": "1.24", "electricity": "2710", "coal_waste": "44", "carbonate": "2"}
    )
    clerk.screenshot("clerk-today", height=700)
    clerk.press("web.add_record")
    clerk.screenshot("clerk-missing", start="#missing")
    clerk.press(SHIPMENTS)

    clerk.fill(
        {"date": str(kiln.PERIOD_END), "destination": kiln.CUSTOMER, "quantity": "278.5", "slip": "S-100"}
    )
    clerk.choose_file("S-100.png", kiln.slip("S-100", "273.5"))
    clerk.press("web.add_record")
    clerk.screenshot("clerk-saved", start="h1", end="main .card")


def submit(proponent: User) -> None:
    proponent.page.goto(f"{KILN}?period=1")
    proponent.screenshot("proponent-overview", end=".calendar")
    proponent.press("web.years", RUN)
    proponent.screenshot("proponent-submit", start="h1", end="main form.card")
    proponent.press("web.submit")


def agree_with_the_rest(verifier: User) -> None:
    """Send the form of each remaining item of the sample, which is much quicker than drawing its page."""
    page = verifier.page
    csrf, address = page.locator("[name=_csrf]").first.input_value(), page.url
    while re.search(r"/sample/\d", address):
        sent = page.request.post(address, form={"_csrf": csrf, "_action": "agrees"}, max_redirects=0)
        address = sent.headers["location"]


def verify(verifier: User, proponent: User) -> None:
    """Find the mistyped shipment in the sample, have it corrected, and sign the next revision's report."""
    verifier.page.goto(f"{KILN}/periods/1/1")
    verifier.screenshot("verifier-revision", end="main .downloads")
    verifier.press("sampling.title")
    verifier.fill({"confidence": "80"})
    verifier.press("sampling.draw", "sampling.examine_next")  # the largest shipment comes first
    item = verifier.page.url
    verifier.fill({"shown": "273.5"})
    verifier.screenshot("verifier-sample", start="h1", end="main form.card")
    verifier.press("sampling.save")
    agree_with_the_rest(verifier)
    verifier.page.goto(item)
    verifier.press("web.raise_finding")
    verifier.fill(
        {"text": Text("The slip says 273.5 t. Please correct it.", "伝票は273.5 tです。訂正してください。")}
    )
    verifier.press("web.raise")

    proponent.page.goto(verifier.page.url)
    proponent.page.locator("main a[href*='/records/']").click()
    proponent.fill({"quantity": "273.5", "_reason": Text("Mistyped from the slip", "伝票からの転記誤り")})
    proponent.press("web.save_correction", as_typed("CAR 1"))
    proponent.fill({"text": Text("Corrected in revision 2.", "第2版で訂正しました。")})
    proponent.press("web.reply", "web.years", RUN, "web.submit")

    verifier.page.goto(f"{KILN}/findings/1")
    verifier.fill({"text": Text("It now agrees with the slip.", "伝票との一致を確認しました。")})
    verifier.screenshot("verifier-finding", start="h1", end="main form.card")
    verifier.press("web.close_finding")
    verifier.page.goto(f"{KILN}/periods/1/2")
    verifier.press("opinion.write")
    verifier.fill(
        {
            **dict.fromkeys(
                ("body", "team", "independence", "scope", "examined", "visit_details"), kiln.SOURCE
            ),
            "standard": "ISO 14064-3:2019",
            "assurance": "reasonable",
            "visit": "on_site",
            "opinion": "unmodified",
            "wording": Text("We found no material misstatement.", "重要な誤りは認められない。"),
        }
    )
    verifier.screenshot("verifier-opinion", start="fieldset:last-of-type", end="main form")
    verifier.press("opinion.sign")
    verifier.screenshot("verifier-signed", start="h1", end="h2 ~ .downloads")
    verifier.download(f"opinion.download_{verifier.lang}")


def check_bundle(user: User) -> None:
    """Check the signed revision's bundle against the public key, as a verifier does on their own computer."""
    user.page.goto(f"{KILN}/periods/1/2")
    bundle = user.download("web.download_bundle_zip")
    user.press("desktop.title")
    key = user.download("desktop.public_key")
    user.press("desktop.verify")
    user.choose_file(*bundle, field="bundle")
    user.choose_file(*key, field="key")
    user.press("desktop.verify_bundle")
    user.screenshot("verifier-bundle")


def coordinate(user: User) -> None:
    """Run the solar programme on the four files that the coordinator's guide prints."""
    guide = DOCS / "guides" / user.text(Text("coordinator.md", "coordinator.ja.md"))
    *plan, members, generation = re.findall(
        r"(?ms)^`([^`\n]+\.csv)`[^\n]*\n\n```csv\n(.*?)```", guide.read_text(encoding="utf-8")
    )

    def upload(name: str, text: str) -> None:
        user.choose_file(name, text.encode())
        user.press("web.preview_upload", "web.confirm_upload")

    start_project(
        user,
        {
            "methodology": "jcredit_solar",
            "id": "club",
            "name": Text("Solar club (example)", "太陽光倶楽部（例題）"),
            "proponent": Text("Example Energy", "例題エナジー"),
            "start": "2024-04-01",
        },
        {"CEF": ("0.438", "kgCO2/kWh")},
    )
    save_and_set_period(user, "2024-06-30")
    user.press("web.plan")
    for file in plan:
        upload(*file)
    user.fill({"agreed": True})
    user.press("web.lock", "members.tab", "members.import")
    user.fill({"log": "members"})
    user.screenshot("coordinator-import", end="main form.card")
    upload(*members)
    user.press("members.import")
    user.fill({"log": "generation"})
    upload(*generation)
    user.screenshot("coordinator-members")
    user.press(as_typed("M003"))
    user.screenshot("coordinator-member", start="h1")
    user.press("members.tab", "members.missing")
    user.screenshot("coordinator-missing")
