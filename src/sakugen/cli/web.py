"""The command serve, which runs the web app for several people."""

import contextlib
import ipaddress
import signal
import socket
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import KeyOption, LangOption, open_ledger, today
from sakugen.cli.terminal import show, show_table
from sakugen.findings import Refusal, error
from sakugen.text import Lang, message

if TYPE_CHECKING:
    from sakugen.ledger.database import Ledger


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
                        show(message("web.no_users"), lang, "yellow")
                return _run_server(ledger, listener, key, lang)
        show(message("web.demo_preparing"), lang)
        scratch = tempfile.TemporaryDirectory(prefix="sakugen-demo-", ignore_cleanup_errors=True)
        with scratch as folder, Ledger(file_url(Path(folder, "demo.db"))) as ledger:
            passwords = fill_demo_ledger(ledger, today(), lang)
            logins = [(message(ROLE_TITLES[name]), name, password) for name, password in passwords.items()]
            show_table((message("web.role"), message("web.user_name"), message("web.password")), logins, lang)
            return _run_server(ledger, listener, None, lang)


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
