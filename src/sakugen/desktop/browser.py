"""Opening a link with a secret in the user's browser."""

import html
import sys
import threading
import webbrowser

from sakugen.desktop.folder import DataFolder, refusing_os_errors


def open_in_browser(folder: DataFolder, url: str) -> threading.Thread:
    """Open a URL from a thread, which is returned. A browser's command may last as long as its window.

    On Linux every user can read every command line, so the browser is given a private page that redirects.
    """
    target = url
    if sys.platform not in ("win32", "darwin"):
        page = folder.scratch_file().with_suffix(".html")
        redirection = f'<!DOCTYPE html><meta http-equiv="refresh" content="0;url={html.escape(url)}">'
        with refusing_os_errors(folder):
            page.write_text(redirection, encoding="utf-8")
        target = page.as_uri()
    thread = threading.Thread(target=webbrowser.open, args=(target,), daemon=True)
    thread.start()
    return thread
