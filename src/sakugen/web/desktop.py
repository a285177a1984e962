"""The web app as `sakugen app` serves it: with the pages of one person's computer, and to that computer."""

from collections.abc import Callable

from fastapi import FastAPI
from starlette.middleware.trustedhost import TrustedHostMiddleware

from sakugen.desktop.running import RunningApp
from sakugen.web.app import create_app
from sakugen.web.routes import desktop, desktop_owner, desktop_verify


def create_desktop_app(running: RunningApp, stop: Callable[[], None]) -> FastAPI:
    """Return the web app for a data folder. The button Quit calls `stop`."""
    app = create_app(running.ledger, running.folder.key)
    app.state.desktop, app.state.stop = running, stop
    for module in (desktop, desktop_owner, desktop_verify):
        app.include_router(module.router)
    # A site that points its own name at 127.0.0.1 would otherwise be the same origin as these pages.
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])
    return app
