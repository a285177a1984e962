"""What the scheduler tells people. The ledger knows what is still to be mailed, so none is lost."""

import json
import os
import smtplib
import ssl
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from email.message import EmailMessage
from email.utils import formatdate, getaddresses, make_msgid
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from sqlmodel import Session

from sakugen.findings import Refusal, error
from sakugen.ledger.chain import append, events
from sakugen.ledger.database import Ledger
from sakugen.ledger.revisions import difference_json, result_json, runs_of, signed_off
from sakugen.ledger.tables import Event, Run
from sakugen.scheduler.jobs import SCHEDULER
from sakugen.text import Lang, Text, listing, message

KINDS = ("run", "failure", "reminder")
_MOST_FINDINGS = 10
_MOST_MAILED = 500
_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}


def told(session: Session, event: Event, lang: Lang) -> Iterator[str]:
    """A heading, and the findings that belong under it."""
    if event.kind == "run":
        heading, lines = _about_run(session, session.get_one(Run, event.id), lang)
    else:
        body = json.loads(event.body)
        key = "reminded" if event.kind == "reminder" else "failed_year" if body["year"] else "failed"
        heading = message(f"runs.{key}", name=event.project, year=body.get("year"), day=body.get("day"))
        lines = [found["text"] for found in body["findings"][lang]]
    yield heading[lang]
    yield from (f"  {line}" for line in lines[:_MOST_FINDINGS])
    if rest := len(lines[_MOST_FINDINGS:]):
        yield f"  {message('runs.more', count=rest)[lang]}"


def notice_json(event: Event, lang: Lang) -> dict[str, Any]:
    """A failure or a reminder."""
    body = json.loads(event.body)
    return {"project": event.project, "at": event.at, **body, "findings": body["findings"][lang]}


def _about_run(session: Session, run: Run, lang: Lang) -> tuple[Text, list[str]]:
    about = {"year": run.year, "revision": run.revision, "status": message(f"words.{run.status}")}
    heading = message("runs.ran", name=run.project, credits=f"{run.credits:,}", **about)
    if difference := difference_json(run, lang):
        heading += message("runs.moved", tonnes=f"{difference['credits']['difference']:+,}")
        earlier = (each for each in runs_of(session, run.project, run.year) if each.revision < run.revision)
        if signed := [each for each in earlier if signed_off(session, each)]:
            heading += message(
                "runs.was_signed", revision=signed[-1].revision, credits=f"{signed[-1].credits:,}"
            )
    found = result_json(run, lang)["findings"]
    if warnings := sum(f["severity"] == "warning" for f in found):
        heading += message("runs.warned", count=f"{warnings:,}")
    return heading, [f["message"] for f in found if f["severity"] == "error" or f["code"] == "claimed-twice"]


@dataclass(frozen=True)
class MailSettings:
    scheme: str
    host: str
    port: int
    user: str
    password: str = field(repr=False)
    sender: str
    recipients: Sequence[str]

    @classmethod
    def from_environment(cls) -> Self | None:
        if not (written := os.environ.get("SAKUGEN_SMTP")):
            return None
        try:
            url = urlsplit(written)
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
    """Send what has not been sent, as one message.

    Sending inside the transaction keeps two schedulers from both sending. If one is killed between sending
    and committing, the message goes twice rather than never.
    """
    with ledger.writing("mail") as session:
        sent = next(
            (json.loads(event.body)["through"] for event in events(session, None, ["mail"], limit=1)), 0
        )
        news = events(session, None, KINDS, after=sent)[::-1]
        # Of a project's daily checks, the last says all that still holds.
        last = {event.project: event for event in news if event.kind == "reminder"}
        notices = [event for event in news if event.kind != "reminder" or event is last[event.project]]
        if not notices:
            return
        counts = {kind: sum(event.kind == kind for event in notices) for kind in KINDS}
        notices.sort(key=lambda event: event.kind != "failure")
        parts = ["\n".join(told(session, event, lang)) for event in notices[:_MOST_MAILED]]
        parts += [message("runs.more", count=rest)[lang]] if (rest := len(notices[_MOST_MAILED:])) else []
        refused = _send(mail, message("runs.subject", **counts)[lang], "\n\n".join(parts))
        append(session, "mail", project=None, by=SCHEDULER, body={"through": news[-1].id})
    if refused:  # the others have it, so it is not sent again
        raise Refusal(error("runs.mail-refused", addresses=listing(refused)))


def _send(mail: MailSettings, subject: str, text: str) -> list[str]:
    """Returns the addresses that the server would not take, if it took any."""
    message = EmailMessage()
    message["Subject"], message["From"], message["To"] = subject, mail.sender, ", ".join(mail.recipients)
    message["Date"], message["Message-ID"] = formatdate(localtime=True), make_msgid(domain="sakugen.invalid")
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(text, cte="base64")
    try:
        with _connect(mail) as server:
            if mail.scheme == "smtp+starttls":
                server.starttls(context=ssl.create_default_context())
            if mail.user:
                server.login(mail.user, mail.password)
            return list(server.send_message(message))
    except (OSError, UnicodeError) as exc:
        raise Refusal(error("runs.mail-failed", server=f"{mail.host}:{mail.port}", reason=exc)) from None


def _connect(mail: MailSettings) -> smtplib.SMTP:
    if mail.scheme == "smtps":
        return smtplib.SMTP_SSL(mail.host, mail.port, timeout=15, context=ssl.create_default_context())
    return smtplib.SMTP(mail.host, mail.port, timeout=15)
