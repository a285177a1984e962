"""The command app, which runs the web app for one person."""

import contextlib
import signal
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import LangOption
from sakugen.cli.terminal import show
from sakugen.cli.web import listen
from sakugen.text import Lang, message

if TYPE_CHECKING:
    from sakugen.desktop.folder import DataFolder

_LAST_PAGE_SECONDS = 2
"""How long the app goes on after Quit, so that the browser can fetch the last page's stylesheet."""
_BROWSER_SECONDS = 10
"""How long a second start waits for the browser's command before it exits."""


@command("desktop.help_app")
def app_(
    data: Annotated[
        Path | None,
        typer.Option("--data", metavar="DIR", envvar="SAKUGEN_DATA", help=help_for("desktop.help_data")),
    ] = None,
    port: Annotated[int, typer.Option("--port", min=0, max=65535, help=help_for("web.help_port"))] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help=help_for("desktop.help_no_browser"))
    ] = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.desktop.folder import private_folder, single_instance

    folder = private_folder(data)
    with single_instance(folder, lambda: show(message("desktop.waiting"), lang)) as running_at:
        if running_at is None:
            _serve(folder, port, no_browser, lang)
            return
        show(message("desktop.already_running"), lang)
        if opening := _open(folder, running_at, no_browser, lang):
            opening.join(_BROWSER_SECONDS)


def _open(folder: "DataFolder", url: str, no_browser: bool, lang: Lang) -> threading.Thread | None:
    """Print a one-time link, and open another in the browser."""
    from sakugen.desktop.browser import open_in_browser
    from sakugen.desktop.links import new_link

    show(message("desktop.open_this", url=f"{url}app/open/{new_link(folder)}"), lang)
    return None if no_browser else open_in_browser(folder, f"{url}app/open/{new_link(folder)}")


def _serve(folder: "DataFolder", port: int, no_browser: bool, lang: Lang) -> None:
    show(message("desktop.starting", folder=folder.root), lang)

    import uvicorn

    from sakugen.desktop.folder import announce
    from sakugen.desktop.running import RunningApp
    from sakugen.web.desktop import create_desktop_app

    def stop() -> None:
        announce(folder, None)
        threading.Timer(_LAST_PAGE_SECONDS, setattr, (server, "should_exit", True)).start()

    with listen("127.0.0.1", port) as listener, RunningApp(folder, lang) as running:
        # No proxy stands before it, so a forwarded address could only be a way round the login's throttle.
        config = uvicorn.Config(
            create_desktop_app(running, stop),
            log_level="warning",
            server_header=False,
            ws="none",
            proxy_headers=False,
        )
        server, url = uvicorn.Server(config), f"http://127.0.0.1:{listener.getsockname()[1]}/"
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            with contextlib.suppress(KeyboardInterrupt):
                announce(folder, url)
                show(message("desktop.running"), lang, "bold")
                _open(folder, url, no_browser, lang)
                server.run([listener])
        finally:
            announce(folder, None)
