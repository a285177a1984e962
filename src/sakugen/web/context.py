"""What a route knows of its request: the form, the language, the user and the project."""

import hmac
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from urllib.parse import quote, urlencode
from zoneinfo import ZoneInfo

from fastapi import Request

from sakugen.accounts.second_factor import second_factor_of
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.findings import Place
from sakugen.inputs.monitoring_periods import MonitoringPeriod, monitoring_periods
from sakugen.inputs.periods import local_time
from sakugen.inputs.project import Project
from sakugen.ledger.account_tables import Account
from sakugen.ledger.changes.entries import log_of
from sakugen.ledger.database import Ledger
from sakugen.ledger.project_files import files_of, senders_of
from sakugen.review.attribution import Attribution, attribution_of, subject_title
from sakugen.review.workflow import Thread
from sakugen.text import Lang, Text, message
from sakugen.web.request_body import Form

LANG_COOKIE = "sakugen_lang"


def is_secure(request: Request) -> bool:
    """Return whether the request came over HTTPS."""
    return request.url.scheme == "https"


def cookie_name(request: Request) -> str:
    """Return the name of the login cookie.

    Over HTTPS it has the prefix __Host-, so that no sibling host and no plain connection can set it.
    """
    return "__Host-sakugen" if is_secure(request) else "sakugen"


def language(request: Request) -> Lang:
    """Return the language asked for by ?lang=, or else by the language cookie, or else by the browser."""
    requested = request.query_params.get("lang") or request.cookies.get(LANG_COOKIE)
    return (
        "ja" if (requested or request.headers.get("accept-language", "")).lower().startswith("ja") else "en"
    )


def build_url(*parts: object, **query: object) -> str:
    """Join path segments and a query into a URL of this site, leaving out empty query values."""
    path = "/" + "/".join(quote(str(part)) for part in parts)
    query_string = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return f"{path}?{query_string}" if query_string else path


@dataclass(frozen=True, eq=False)
class RequestContext:
    """A request from anyone, logged in or not."""

    request: Request
    secret: str
    """The login cookie's value. Before a login it stands for nobody, and only ties the form to a browser."""
    form: Form

    @property
    def ledger(self) -> Ledger:
        """The ledger. A request keeps the one that it first saw, even if a restore replaces it meanwhile."""
        current: Ledger = self.request.app.state.ledger
        ledger: Ledger = self.request.scope.setdefault("sakugen.ledger", current)
        return ledger

    @property
    def is_desktop(self) -> bool:
        """Whether this is `sakugen app`, and not a server."""
        return hasattr(self.request.app.state, "desktop")

    @property
    def signing_key(self) -> Path | None:
        """The file of the private key that signs bundles, if the server has one."""
        key: Path | None = self.request.app.state.key
        return key

    @property
    def lang(self) -> Lang:
        return language(self.request)

    @property
    def csrf(self) -> str:
        """The token that this browser's forms must send back, to show that our page made them."""
        return hmac.new(self.secret.encode(), b"form", "sha256").hexdigest()

    @property
    def client_address(self) -> str:
        return self.request.client.host if self.request.client else ""


@dataclass(frozen=True, eq=False)
class UserContext(RequestContext):
    """A request from a logged-in user."""

    account: Account

    @property
    def user_name(self) -> str:
        return self.account.name

    @property
    def has_second_factor(self) -> bool:
        with self.ledger.reading() as session:
            return second_factor_of(session, self.user_name) is not None


@dataclass(frozen=True, eq=False)
class ProjectContext(UserContext):
    """A request from a member of the project that the address names."""

    role: str
    """The user's role in this project: `proponent`, `verifier` or `clerk`."""
    methodology: Methodology
    settings: Project
    settings_digest: str
    """The digest of the project.toml that `settings` were read from."""

    @property
    def project(self) -> str:
        """The project's id."""
        return self.settings.id

    @property
    def today(self) -> date:
        """Today's date in the project's time zone."""
        return datetime.now(ZoneInfo(self.settings.timezone)).date()

    @property
    def begun_periods(self) -> tuple[MonitoringPeriod, ...]:
        return tuple(one for one in monitoring_periods(self.settings) if one.days.start <= self.today)

    def log(self, name: str) -> Log:
        """Return the declaration of the project's log of this name, or refuse an unknown name."""
        with self.ledger.reading() as session:
            return log_of(session, self.project, name)[0]

    def paths(self, *folders: str) -> list[str]:
        """Return the paths of the project's current files in these folders."""
        with self.ledger.reading() as session:
            return [path for path in files_of(session, self.project) if path.partition("/")[0] in folders]

    def full_name(self, actor: str) -> str:
        """Return the full name of an event's author. One who has no account keeps the name in the event."""
        return self.attribution.full_names.get(actor, actor)

    def author(self, actor: str, event: int) -> str:
        """Return who made a change. A file that a clerk passed on is theirs, and names who stored it too."""
        if (sender := self._senders.get(event)) is None:
            return self.full_name(actor)
        return message("clerk.stored_by", sender=self.full_name(sender), by=self.full_name(actor))[self.lang]

    @cached_property
    def _senders(self) -> dict[int, str]:
        with self.ledger.reading() as session:
            return senders_of(session, self.project)

    @cached_property
    def attribution(self) -> Attribution:
        with self.ledger.reading() as session:
            return attribution_of(session, self.settings)

    def subject_title(self, thread: Thread) -> Text:
        """Return what a verifier's finding is about."""
        with self.ledger.reading() as session:
            return subject_title(session, self.project, self.methodology, thread)

    def local_time(self, at: str) -> str:
        """Format an event's timestamp in the project's time zone."""
        return local_time(self.settings, at)

    def url(self, /, *parts: object, **query: object) -> str:
        """Return the URL of one of the project's pages."""
        return build_url("projects", self.project, *parts, **query)

    def source_url(self, place: Place, as_of: int | None = None) -> str:
        """Return the URL that leads from a place in the files to its record."""
        return self.url("source", file=place.file, sheet=place.sheet, row=place.row, as_of=as_of)
