"""The scheduler's notices, as text and as mail. The ledger records what was mailed, so none is lost."""

import json
import os
import smtplib
import ssl
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.message import EmailMessage
from email.utils import formatdate, getaddresses, make_msgid
from typing import Self
from urllib.parse import unquote, urlsplit

from sakugen.findings import Refusal, error
from sakugen.ledger.chain import append, events
from sakugen.ledger.database import Ledger
from sakugen.scheduler.notices import notice_lines
from sakugen.scheduler.outcomes import SCHEDULER
from sakugen.text import Lang, listing, message

KINDS = ("run", "failure", "reminder")
_MAX_NOTICES = 500
_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_REPLY_TIMEOUT, _DELIVERY_TIMEOUT = 15, 90
"""Seconds to wait for each reply, before the message and while it is sent.

To give up on a server that is still scanning the message sends it twice. RFC 5321 therefore asks for ten
minutes, but another scheduler waits for its turn meanwhile, and only for two.
"""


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
