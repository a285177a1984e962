"""The app for one person on a data folder, without its socket."""

from contextlib import contextmanager

from sakugen.desktop.folder import private_folder, single_instance
from sakugen.desktop.links import new_link
from sakugen.desktop.running import RunningApp
from sakugen.web.desktop import create_desktop_app
from web.visitors import Site

PASSWORD = "three quiet kilns"
_apps = []  # one for all tests, as its routes are slow to build


class Desktop(Site):
    def __init__(self, running):
        self.running, self.folder, self.passwords, self.stops = running, running.folder, {}, []
        if not _apps:
            _apps.append(create_desktop_app(running, None))
        self.app = _apps[0]
        state = self.app.state
        state.desktop, state.ledger, state.key = running, running.ledger, self.folder.key
        state.stop = lambda: self.stops.append(True)

    @property
    def ledger(self):
        return self.running.ledger

    def stranger(self, host="127.0.0.1:50000"):
        return super().stranger(base_url=f"http://{host}")

    def link(self):
        return f"/app/open/{new_link(self.folder)}"

    def owner(self):
        """Return a browser that a start of the app has just opened, and the page that it shows."""
        visitor = self.stranger()
        return visitor, visitor.open(self.link())

    def user(self, name, role=None, **flags):
        if name not in self.passwords:
            self.add(name, role, **flags)
        visitor = self.stranger()
        visitor.log_in(name, self.passwords[name])
        return visitor


@contextmanager
def started(path):
    folder = private_folder(path)
    with single_instance(folder, None), RunningApp(folder, "en") as running:
        yield Desktop(running)
