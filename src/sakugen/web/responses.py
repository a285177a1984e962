"""Building responses: rendered pages, redirects and downloads."""

import re
from dataclasses import dataclass
from functools import cache, partial
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Query, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader

from sakugen.accounts.authentication import authentication_of
from sakugen.accounts.second_factor import SecondFactorRequired
from sakugen.accounts.users import Forbidden, Throttled
from sakugen.findings import Place, Refusal
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.monitoring_periods import year_title
from sakugen.ledger.chain import utc_time
from sakugen.ledger.database import Conflict, Missing, Unavailable
from sakugen.reading.formats.media import PICTURES, SUFFIXES, suffix_of
from sakugen.reporting.internal_names import in_plain_words, printed_symbol, title_with_symbol
from sakugen.reporting.render.html import environment as report_environment
from sakugen.reporting.sections.stake import stake_line, stake_sentence
from sakugen.reporting.sheets.table_view import anchor_of
from sakugen.templates.guide import header
from sakugen.text import figure, in_language, message, tonnes, translator
from sakugen.web.access import NotLoggedIn
from sakugen.web.context import (
    LANG_COOKIE,
    ProjectContext,
    RequestContext,
    UserContext,
    build_url,
    cookie_name,
    is_secure,
)
from sakugen.web.finding_links import finding_groups
from sakugen.web.forms.fields import Field
from sakugen.web.forms.record import cell_text
from sakugen.web.request_body import UPLOAD_MB, TooLarge
from sakugen.web.revision_urls import revision_url

PAGE_ROWS = 50
PageNumber = Annotated[int, Query(ge=1, le=1_000_000)]
AsOf = Annotated[int | None, Query(ge=1, lt=2**31)]
"""The number of an event in the history, to see the project as it was just after it."""

_STATUSES: dict[type[Refusal], int] = {
    NotLoggedIn: 401,
    Forbidden: 403,
    SecondFactorRequired: 403,
    Missing: 404,
    Conflict: 409,
    TooLarge: 413,
    Throttled: 429,
    Unavailable: 503,
}


@dataclass(frozen=True)
class Paging:
    """One page of a long list: its number, counted from 1, and the length of the whole list."""

    number: int
    total: int

    @property
    def rows(self) -> slice:
        """The slice of the list that this page shows."""
        return slice((self.number - 1) * PAGE_ROWS, self.number * PAGE_ROWS)

    @property
    def last(self) -> int:
        """The number of the last page."""
        return max(1, -(-self.total // PAGE_ROWS))


def status_of(refusal: Refusal) -> int:
    """Return the HTTP status for a refusal."""
    return _STATUSES.get(type(refusal), 422)


@cache
def environment() -> Environment:
    """Return the Jinja environment, which finds the app's pages and the reports' blocks."""
    loaders = [PackageLoader(f"sakugen.{package}", "pages") for package in ("web", "reporting")]
    return report_environment().overlay(loader=ChoiceLoader(loaders), extensions=["jinja2.ext.do"])


def render(
    context: RequestContext, template: str, refusal: Refusal | None = None, /, **variables: Any
) -> Response:
    """Render a page with `variables` and with the names that every page may use.

    With a refusal, the page's form shows what was sent, and each problem beside its field.
    """
    lang, request = context.lang, context.request
    current_url = partial(_current_url, context)
    shared: dict[str, Any] = {
        "context": context,
        "account": context.account if isinstance(context, UserContext) else None,
        "project": context.settings if isinstance(context, ProjectContext) else None,
        "lang": lang,
        "translate": translator(lang),
        "in_language": lambda text: in_plain_words(in_language(text, lang), lang),
        "printed_symbol": printed_symbol,
        "title_with_symbol": title_with_symbol,
        "tonnes": lambda value, **options: "—" if value is None else tonnes(value, **options),
        "figure": lambda value, digits=6: "—" if value is None else figure(value, digits),
        "finding_groups": partial(finding_groups, context),
        "stake_line": stake_line,
        "stake_sentence": stake_sentence,
        "cell_text": partial(cell_text, lang=lang),
        "utc_time": utc_time,
        "shows_time": re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d").search,
        "authentication_of": authentication_of,
        "year_title": year_title,
        "header": partial(header, lang=lang),
        "build_url": build_url,
        "revision_url": revision_url,
        "current_url": current_url,
        "anchor_of": anchor_of,
        "Field": Field,
        "Place": Place,
        "journal_file": JOURNAL_FILE,
        "attachment_suffixes": SUFFIXES,
        "is_picture": lambda path: suffix_of(path) in PICTURES,
        "upload_mb": UPLOAD_MB,
        "page_rows": PAGE_ROWS,
        "problems": [problem.as_json(lang) for problem in refusal.problems] if refusal else [],
        "submitted": context.form.texts if refusal else {},
        "conflict": isinstance(refusal, Conflict),
        "fields_with_errors": set(),
        "confirmation": _confirmation(context),
    }
    page = environment().get_template(f"{template}.html").render(shared | variables)
    response = HTMLResponse(page, status_of(refusal) if refusal else 200)
    if "lang" in request.query_params:
        response.set_cookie(LANG_COOKIE, lang, max_age=365 * 86400, httponly=True, secure=is_secure(request))
    return response


def _current_url(context: RequestContext, **changes: object) -> str:
    """Return this page's query string with `changes`, and without the parameters that act only once."""
    transient = ("done", "saved", "lang")
    kept = {name: value for name, value in context.request.query_params.items() if name not in transient}
    return "?" + build_url(**(kept | changes)).partition("?")[2]


def _confirmation(context: RequestContext) -> str:
    """Return the sentence that ?done= names. It comes from the catalogue, so a link cannot inject text."""
    try:
        return message(f"web.done_{context.request.query_params['done']}")[context.lang]
    except KeyError:
        return ""


def redirect(url: str) -> Response:
    """Redirect the browser to GET another address."""
    return RedirectResponse(url, 303)


def with_cookie(response: Response, context: RequestContext, secret: str) -> Response:
    """Set the login cookie on a response."""
    name, secure = cookie_name(context.request), is_secure(context.request)
    response.set_cookie(name, secret, httponly=True, samesite="lax", secure=secure)
    return response


def download(name: str, content: bytes) -> Response:
    """Return a file as an attachment, which a browser saves and never shows or runs."""
    ascii_name = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    disposition = f"attachment; filename=\"{ascii_name}\"; filename*=UTF-8''{quote(name, safe='')}"
    return Response(
        content, media_type="application/octet-stream", headers={"Content-Disposition": disposition}
    )
