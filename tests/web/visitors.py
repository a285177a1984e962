"""Simulated users of the app, who follow its links and send its forms as a browser would."""

import atexit
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache
from html.parser import HTMLParser
from urllib.parse import urljoin

from anyio.from_thread import start_blocking_portal
from fastapi.testclient import TestClient

from sakugen.accounts.logins import log_in
from sakugen.accounts.users import ACCOUNTS, add_account, set_role
from sakugen.web.app import create_app

KILN = "/projects/kiln"
_APP = create_app(None)  # one for all tests, as its routes are slow to build


@cache
def _event_loop():
    """One for all clients. Without it, each request would start a loop and its worker threads afresh."""
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(start_blocking_portal())


@dataclass
class Form:
    action: str
    values: dict = field(default_factory=dict)
    """What it sends untouched."""
    names: set = field(default_factory=set)
    buttons: list = field(default_factory=list)


class Page(HTMLParser):
    """A response parsed into its text, links, forms and the errors beside each field."""

    def __init__(self, response):
        super().__init__()
        self.response, self.status = response, response.status_code
        self.url = response.url.raw_path.decode()
        self.forms, self.anchors, self.errors, self.tags = [], [], {}, set()
        self._words, self._inside, self._about, self._select = [], {}, None, None
        self.feed(response.text)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        element = dict(attributes)
        self.tags.add(tag)
        if tag in ("a", "button", "textarea"):
            self._inside = element | {"tag": tag, "text": ""}
        if tag == "form":
            self.forms.append(Form(urljoin(self.url, element["action"])))
        elif tag == "div" and element.get("class") == "about":
            self._about = element["id"].removeprefix("f-").removesuffix("-about")
        elif tag == "p" and element.get("class") == "wrong":
            self._inside = {"tag": tag, "text": ""}
        elif tag == "option" and self._select:
            if "selected" in element or self._select not in self.forms[-1].values:
                self.forms[-1].values[self._select] = element["value"]
        elif tag in ("input", "select", "textarea"):
            self.forms[-1].names.add(element["name"])
            self._select = element["name"] if tag == "select" else None
            unsent = ("checkbox", "radio", "file")
            if tag == "input" and (element["type"] not in unsent or "checked" in element):
                self.forms[-1].values[element["name"]] = element.get("value", "on" * ("checked" in element))

    def handle_data(self, data):
        self._words.append(data)
        if self._inside:
            self._inside["text"] += data

    def handle_endtag(self, tag):
        self._words.append(" " * (tag not in ("a", "strong", "b")))
        if tag != self._inside.get("tag"):
            return
        element, self._inside = self._inside, {}
        if tag == "a":
            self.anchors.append(
                (element["text"].strip(), urljoin(self.url, element["href"]).partition("#")[0])
            )
        elif tag == "button":
            self.forms[-1].buttons.append(element)
        elif tag == "textarea":
            self.forms[-1].values[element["name"]] = element["text"]
        else:
            self.errors[self._about] = self.errors.get(self._about, "") + element["text"]

    def form(self, button):
        """Return the form that has this button, and the button."""
        return next(
            (form, element) for form in self.forms for element in form.buttons if element["text"] == button
        )

    def link(self, text):
        return next(url for title, url in self.anchors if title.startswith(text))


class Visitor:
    def __init__(self, client, *, stays=False):
        self.client, self._stays = client, stays

    @property
    def only(self):
        """The same user, for a step that only has to succeed. The page that it leads to is not drawn."""
        return Visitor(self.client, stays=True)

    def open(self, url):
        return Page(self.client.get(url))

    def press(self, page, button, values=None, /, *, file=None, files=None, **more):
        """Send the form that has this button. `page` is an address, or a page that was opened earlier.

        A form of the settings is given a reason, unless the test gives its own.
        """
        page = self.open(page) if isinstance(page, str) else page
        form, pressed = page.form(button)
        typed = {**(values or {}), **more}
        assert typed.keys() <= form.names, form.names
        if button in ("Save", "保存") and "_reason" in form.names:
            typed.setdefault("_reason", "As agreed")
        sent = form.values | typed | ({pressed["name"]: pressed["value"]} if "name" in pressed else {})
        action = pressed.get("formaction", form.action)
        how = {"follow_redirects": False} if self._stays else {}
        answer = Page(self.client.post(action, data=sent, files={"file": file} if file else files, **how))
        assert answer.status < 400 or not self._stays, answer.text
        return answer

    def log_in(self, name, password):
        return self.press("/login", "Log in", name=name, password=password)

    def preview(self, name, content, folder="logs", project=KILN):
        content = content.encode() if isinstance(content, str) else content
        return self.press(f"{project}/files", "Upload and preview", folder=folder, file=(name, content))

    def upload(self, name, content, folder="logs", project=KILN, **reason):
        """Store a file. With a reason, it replaces the one of its name."""
        page, replace = (
            Visitor(self.client).preview(name, content, folder, project),
            "Replace the stored file",
        )
        reason = reason or ({} if folder in ("logs", "curves") else {"reason": "As agreed"})
        replacing = replace in page.text and (reason or "Confirm and store" not in page.text)
        return self.press(page, replace if replacing else "Confirm and store", **reason)

    def run(self, year=2025, project=KILN):
        """Run a year, or a period that is given by its title."""
        return self.press(f"{project}/years", f"Run year {year}" if isinstance(year, int) else f"Run {year}")

    def token(self, project=KILN):
        """Make an API token, and return the header that carries it."""
        page = self.press(f"{project}/tokens", "Make a token", label="gateway")
        return {"Authorization": f"Bearer {next(w for w in page.text.split() if w.startswith('sakugen_'))}"}


class Site:
    def __init__(self, ledger):
        self.ledger, self.app, self.passwords = ledger, _APP, {}
        _APP.state.ledger = ledger

    def stranger(self, **how):
        client = TestClient(self.app, **how)
        client.portal = _event_loop()
        return Visitor(client)

    def add(self, name, role=None, projects=("kiln",), **flags):
        self.passwords[name] = add_account(
            self.ledger, name, name.title(), by="test", temporary=False, **flags
        )
        with self.ledger.writing(ACCOUNTS) as session:
            for project in projects if role else ():
                set_role(session, project, name, role, by="test")

    def user(self, name, role=None, projects=("kiln",), **flags):
        """Return a logged-in visitor, adding the user first if need be."""
        if name not in self.passwords:
            self.add(name, role, projects, **flags)
        visitor = self.stranger()
        secret = log_in(self.ledger, name, self.passwords[name], "test")
        visitor.client.cookies.set("sakugen", secret, domain="testserver.local")
        return visitor


def report(opinion="unmodified", **changes):
    """Return all that a verifier must enter before signing a verification report."""
    return {
        "body": "Example Assurance",
        "team": "A leader",
        "independence": "We have no interest in the project.",
        "scope": "The kiln's CO2.",
        "standard": "ISO 14064-3:2019",
        "assurance": "reasonable",
        "examined": "The fuel invoices.",
        "visit": "on_site",
        "visit_details": "We saw the weighbridge.",
        "opinion": opinion,
        "wording": "These are our own words.",
        "reasons": "" if opinion == "unmodified" else "Two slips are missing.",
    } | changes
