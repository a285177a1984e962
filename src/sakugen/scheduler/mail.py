"""The scheduler's notices, as text and as mail. The ledger records what was mailed, so none is lost."""

import json
import os
import smtplib
import ssl
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.message import EmailMessage
from email.utils import formatdate, getaddresses, make_msgid
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from sqlmodel import Session

from sakugen.engine.result import status_text
from sakugen.findings import Refusal, error
from sakugen.ledger.chain import append, events
from sakugen.ledger.database import Ledger
from sakugen.ledger.revisions import difference_json, name_in, result_json, runs_of, signed_off
from sakugen.ledger.tables import Event, Run
from sakugen.scheduler.jobs import SCHEDULER
from sakugen.text import Lang, Text, listing, message

KINDS = ("run", "failure", "reminder")
_MAX_FINDINGS = 10
_MAX_NOTICES = 500
_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_REPLY_TIMEOUT, _DELIVERY_TIMEOUT = 15, 90
"""Seconds to wait for each reply, before the message and while it is sent.

To give up on a server that is still scanning the message sends it twice. RFC 5321 therefore asks for ten
minutes, but SQLite's other writers wait meanwhile, and only for two.
"""


def notice_lines(session: Session, event: Event, lang: Lang) -> Iterator[str]:
    """Yield the lines that report a run, a failure or a reminder: a heading, and its first findings."""
    if event.kind == "run":
        heading, lines = _describe_run(session, session.get_one(Run, event.id), lang)
    else:
        body = json.loads(event.body)
        if event.kind == "reminder":
            heading = message("runs.reminded", name=event.project, day=body["day"])
        elif period := name_in(body):
            heading = message("runs.failed_year", name=event.project, period=period.title)
        else:
            heading = message("runs.failed", name=event.project)
        lines = [finding["text"] for finding in body["findings"][lang]]
    yield heading[lang]
    yield from (f"  {line}" for line in lines[:_MAX_FINDINGS])
    if rest := len(lines[_MAX_FINDINGS:]):
        yield f"  {message('runs.more', count=rest)[lang]}"


def stored_finding_text(finding: Mapping[str, Any], lang: Lang) -> str:
    """Return a stored finding's message and remedy. One stored by release 0.1.0 has no key for the remedy."""
    statement, remedy = finding["message"], finding.get("remedy") or ""
    return (Text(statement, statement) + Text(remedy, remedy))[lang]


def notice_json(event: Event, lang: Lang) -> dict[str, Any]:
    """Return a failure or a reminder as JSON, with its findings in one language."""
    body = json.loads(event.body)
    return {"project": event.project, "at": event.at, **body, "findings": body["findings"][lang]}


def _describe_run(session: Session, run: Run, lang: Lang) -> tuple[Text, list[str]]:
    """Return a run's heading, and the text of its errors and double claims."""
    period = run.name.title
    if run.period_number:
        period = message("periods.with_days", period=period, days=run.days.text)
    details = {"period": period, "revision": run.revision, "status": status_text(run.status, run.credits)}
    heading = message("runs.ran", name=run.project, credits=f"{run.credits:,}", **details)
    if difference := difference_json(run, lang):
        heading += message("runs.moved", tonnes=f"{difference['credits']['difference']:+,}")
        earlier = (
            other for other in runs_of(session, run.project, run.name) if other.revision < run.revision
        )
        if signed := [other for other in earlier if signed_off(session, other)]:
            heading += message(
                "runs.was_signed", revision=signed[-1].revision, credits=f"{signed[-1].credits:,}"
            )
    findings = result_json(run, lang)["findings"]
    if warnings := sum(finding["severity"] == "warning" for finding in findings):
        heading += message("runs.warned", count=f"{warnings:,}")
    return heading, [
        stored_finding_text(finding, lang)
        for finding in findings
        if finding["severity"] == "error" or finding["code"] == "claimed-twice"
    ]


@dataclass(frozen=True)
class MailSettings:
    """The SMTP server, and the sender and recipients of the notices."""

    scheme: str
    host: str
    port: int
    user: str
    password: str = field(repr=False)
    sender: str
    recipients: Sequence[str]

    @classmethod
    def from_environment(cls) -> Self | None:
        """Read SAKUGEN_SMTP, SAKUGEN_MAIL_TO and SAKUGEN_MAIL_FROM, or return None if no server is set."""
        if not (smtp_url := os.environ.get("SAKUGEN_SMTP")):
            return None
        try:
            url = urlsplit(smtp_url)
            port = url.port or _PORTS[url.scheme]
            if url.scheme not in _PORTS or not url.hostname:
                raise ValueError
        except (KeyError, ValueError):
            raise Refusal(error("runs.not-an-smtp-url")) from None
        if url.username and url.scheme == "smtp":
            raise Refusal(error("runs.password-in-clear"))
        recipients = [address for _, address in getaddresses([os.environ.get("SAKUGEN_MAIL_TO", "")])]
        if not recipients or not all("@" in address for address in recipients):
            raise Refusal(error("runs.no-recipients"))
        sender = " ".join(os.environ.get("SAKUGEN_MAIL_FROM", "").split()) or recipients[0]
        login = (unquote(url.username or ""), unquote(url.password or ""))
        return cls(url.scheme, url.hostname, port, *login, sender, recipients)


def send_notices(ledger: Ledger, mail: MailSettings, lang: Lang) -> None:
    """Mail every notice that has not been sent yet, as one message.

    Sending inside the transaction keeps two schedulers from both sending. If one is killed between sending
    and committing, the message goes twice rather than never.
    """
    with ledger.writing("mail") as session:
        last_mailed = next(
            (json.loads(event.body)["through"] for event in events(session, None, ["mail"], limit=1)), 0
        )
        unsent = events(session, None, KINDS, after=last_mailed)[::-1]
        # Of a project's daily checks, the last says all that still holds.
        last_reminders = {event.project: event for event in unsent if event.kind == "reminder"}
        notices = [
            event for event in unsent if event.kind != "reminder" or event is last_reminders[event.project]
        ]
        if not notices:
            return
        counts = {kind: sum(event.kind == kind for event in notices) for kind in KINDS}
        notices.sort(key=lambda event: event.kind != "failure")
        parts = ["\n".join(notice_lines(session, event, lang)) for event in notices[:_MAX_NOTICES]]
        parts += [message("runs.more", count=rest)[lang]] if (rest := len(notices[_MAX_NOTICES:])) else []
        refused = _send(mail, message("runs.subject", **counts)[lang], "\n\n".join(parts))
        append(session, "mail", project=None, by=SCHEDULER, body={"through": unsent[-1].id})
    if refused:  # the others have it, so it is not sent again
        raise Refusal(error("runs.mail-refused", addresses=listing(refused)))


def _send(mail: MailSettings, subject: str, text: str) -> list[str]:
    """Send one message, and return the recipients that the server refused. If it refuses all, raise."""
    message = EmailMessage()
    message["Subject"], message["From"], message["To"] = subject, mail.sender, ", ".join(mail.recipients)
    message["Date"], message["Message-ID"] = formatdate(localtime=True), make_msgid(domain="sakugen.invalid")
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(text, cte="base64")
    try:
        with closing(_connect(mail)) as server:
            if mail.scheme == "smtp+starttls":
                server.starttls(context=ssl.create_default_context())
            if mail.user:
                server.login(mail.user, mail.password)
            if server.sock:
                server.sock.settimeout(_DELIVERY_TIMEOUT)
            refused = server.send_message(message)
            with suppress(OSError):  # the message has been accepted, however the server takes its leave
                server.quit()
            return list(refused)
    except (OSError, UnicodeError) as exc:
        raise Refusal(error("runs.mail-failed", server=f"{mail.host}:{mail.port}", reason=exc)) from None


def _connect(mail: MailSettings) -> smtplib.SMTP:
    if mail.scheme == "smtps":
        return smtplib.SMTP_SSL(
            mail.host, mail.port, timeout=_REPLY_TIMEOUT, context=ssl.create_default_context()
        )
    return smtplib.SMTP(mail.host, mail.port, timeout=_REPLY_TIMEOUT)
