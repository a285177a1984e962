"""One request, with what is known of who makes it."""

import hmac
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from urllib.parse import quote, urlencode
from zoneinfo import ZoneInfo

from fastapi import Request

from sakugen.declare.methodology import Methodology
from sakugen.findings import Place
from sakugen.inputs.project import Project
from sakugen.ledger.account_tables import Account
from sakugen.ledger.database import Ledger
from sakugen.ledger.project_files import files_of
from sakugen.text import Lang
from sakugen.web.forms.fields import Form

LANG_COOKIE = "sakugen_lang"


def is_secure(request: Request) -> bool:
    return request.url.scheme == "https"


def cookie_name(request: Request) -> str:
    """With the prefix, a browser lets no neighbouring host and no plain connection set it."""
    return "__Host-sakugen" if is_secure(request) else "sakugen"


def language(request: Request) -> Lang:
    chosen = request.query_params.get("lang") or request.cookies.get(LANG_COOKIE)
    return "ja" if (chosen or request.headers.get("accept-language", "")).lower().startswith("ja") else "en"


def build_url(*parts: object, **query: object) -> str:
    path = "/" + "/".join(quote(str(part)) for part in parts)
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return f"{path}?{given}" if given else path


@dataclass(frozen=True, eq=False)
class RequestContext:
    request: Request
    secret: str
    """The cookie. Before logging in it stands for nobody, and only binds the login form."""
    form: Form

    @property
    def ledger(self) -> Ledger:
        ledger: Ledger = self.request.app.state.ledger
        return ledger

    @property
    def signing_key(self) -> Path | None:
        """The private key that signs bundles."""
        key: Path | None = self.request.app.state.key
        return key

    @property
    def lang(self) -> Lang:
        return language(self.request)

    @property
    def csrf(self) -> str:
        return hmac.new(self.secret.encode(), b"form", "sha256").hexdigest()

    @property
    def client_address(self) -> str:
        return self.request.client.host if self.request.client else ""


@dataclass(frozen=True, eq=False)
class UserContext(RequestContext):
    account: Account

    @property
    def user_name(self) -> str:
        return self.account.name


@dataclass(frozen=True, eq=False)
class ProjectContext(UserContext):
    role: str
    methodology: Methodology
    settings: Project
    settings_digest: str
    """Of the project.toml that `settings` were read from."""

    @property
    def project(self) -> str:
        return self.settings.id

    @property
    def today(self) -> date:
        return datetime.now(ZoneInfo(self.settings.timezone)).date()

    def paths(self, *folders: str) -> list[str]:
        """The files that count in these folders."""
        with self.ledger.reading() as session:
            return [path for path in files_of(session, self.project) if path.partition("/")[0] in folders]

    def local_time(self, at: str) -> str:
        """A time of the history, on the project's clock."""
        return f"{datetime.fromisoformat(at).astimezone(ZoneInfo(self.settings.timezone)):%Y-%m-%d %H:%M}"

    def url(self, /, *parts: object, **query: object) -> str:
        return build_url("projects", self.project, *parts, **query)

    def source_url(self, place: Place, as_of: int | None = None) -> str:
        """The address that leads from a place in the files to its record."""
        return self.url("source", file=place.file, sheet=place.sheet, row=place.row, as_of=as_of)
