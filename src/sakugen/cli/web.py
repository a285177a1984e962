"""The commands that serve the web app and manage its users."""

import contextlib
import ipaddress
import signal
import socket
import sys
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sakugen.cli.app import DEFAULT_LANGUAGE, ByOption, LangOption, author, command, help_for
from sakugen.cli.ledger.files import ProjectArgument, open_ledger
from sakugen.cli.reports import KeyOption
from sakugen.cli.terminal import show, show_table
from sakugen.findings import Refusal, error
from sakugen.text import Lang, message

if TYPE_CHECKING:
    from sakugen.ledger.database import Ledger

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help=help_for("web.help_name"))]


@command("web.help_serve")
def serve(
    demo: Annotated[bool, typer.Option("--demo", help=help_for("web.help_demo"))] = False,
    host: Annotated[str, typer.Option("--host", help=help_for("web.help_host"))] = "127.0.0.1",
    port: Annotated[int, typer.Option("--port", min=0, max=65535, help=help_for("web.help_port"))] = 8000,
    key: KeyOption = None,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:

    from sakugen.accounts.users import ROLE_TITLES, all_accounts
    from sakugen.bundle.keys import private_key
    from sakugen.ledger.database import Ledger, file_url
    from sakugen.web.demo import fill_demo_ledger

    if key:
        private_key(key)  # a bad key is refused now, and not at somebody's first report
    with listen(host, port) as listener:
        if not demo:
            with open_ledger(create=True) as ledger:
                with ledger.reading() as session:
                    if not all_accounts(session):
                        show(message("web.no_users"), lang.code, "yellow")
                return _run_server(ledger, listener, key, lang.code)
        show(message("web.demo_preparing"), lang.code)
        scratch = tempfile.TemporaryDirectory(prefix="sakugen-demo-", ignore_cleanup_errors=True)
        with scratch as folder, Ledger(file_url(Path(folder, "demo.db"))) as ledger:
            passwords = fill_demo_ledger(ledger, date.today(), lang.code)  # noqa: DTZ011
            logins = [(message(ROLE_TITLES[name]), name, password) for name, password in passwords.items()]
            show_table(
                (message("web.role"), message("web.user_name"), message("web.password")), logins, lang.code
            )
            return _run_server(ledger, listener, None, lang.code)


def listen(host: str, port: int) -> socket.socket:
    """Open the server's socket, so that a port in use is refused before any slow work."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as exc:
        raise Refusal(error("web.cannot-listen", host=host, port=port, reason=exc.strerror)) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # asyncio sets it only on its own sockets
    return listener


def _run_server(ledger: "Ledger", listener: socket.socket, key: Path | None, lang: Lang) -> None:
    import uvicorn

    from sakugen.web.app import create_app

    config = uvicorn.Config(create_app(ledger, key), log_level="warning", server_header=False, ws="none")
    sys.setswitchinterval(0.0005)  # beside a long run, a page waits this long for the GIL after each query
    host, port = listener.getsockname()[:2]
    if not ipaddress.ip_address(host).is_loopback:
        show(message("web.not_loopback"), lang, "yellow")
    show(message("web.serving", url=f"http://{f'[{host}]' if ':' in host else host}:{port}/"), lang, "bold")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a demo's folder is removed then too
    with contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


@command("web.help_admin")
def admin(name: NameArgument, by: ByOption = None, lang: LangOption = DEFAULT_LANGUAGE) -> None:
    from sakugen.accounts.users import add_account

    with open_ledger(create=True) as ledger:
        try:
            first_password = add_account(ledger, name, name, by=author(by), admin=True)
        except Refusal as refusal:
            raise type(refusal)(*(replace(problem, place=None) for problem in refusal.problems)) from None
    show(message("web.password_is", name=name, password=first_password), lang.code)


@command("web.help_password")
def password(name: NameArgument, by: ByOption = None, lang: LangOption = DEFAULT_LANGUAGE) -> None:
    from sakugen.accounts.users import reset_password

    with open_ledger() as ledger:
        first_password = reset_password(ledger, name, by=author(by))
    show(message("web.password_is", name=name, password=first_password), lang.code)


@command("second_factor.help_reset")
def reset_second_factor(name: NameArgument, by: ByOption = None, lang: LangOption = DEFAULT_LANGUAGE) -> None:
    from sakugen.accounts import second_factor

    with open_ledger() as ledger:
        had_one = second_factor.reset_second_factor(ledger, name, by=author(by))
    show(
        message("second_factor.was_reset", name=name) if had_one else message("second_factor.not_set_up"),
        lang.code,
    )


@command("second_factor.help_policy")
def second_factor(
    rule: Annotated[
        Literal["required", "optional"] | None,
        typer.Argument(metavar="[RULE]", help=help_for("second_factor.help_rule")),
    ] = None,
    by: ByOption = None,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.accounts.second_factor import is_required, set_required

    with open_ledger() as ledger:
        if rule:
            set_required(ledger, rule == "required", by=author(by))
        with ledger.reading() as session:
            show(
                message("second_factor.required" if is_required(session) else "second_factor.optional"),
                lang.code,
            )


@command("users.help_role")
def role(
    project: ProjectArgument,
    name: NameArgument,
    role: Annotated[
        Literal["proponent", "verifier", "clerk", "none"],
        typer.Argument(metavar="ROLE", help=help_for("users.help_which_role")),
    ],
    by: ByOption = None,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.accounts.users import ACCOUNTS, account_of, set_role

    with open_ledger() as ledger, ledger.writing(ACCOUNTS) as session:
        set_role(
            session, project, account_of(session, name).name, "" if role == "none" else role, by=author(by)
        )
    show(message("web.done_saved"), lang.code)
