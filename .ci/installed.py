"""Installs sakugen as a user does, in a new environment outside the checkout, and tries it there.

python .ci/installed.py wheel    from a wheel built here
python .ci/installed.py git      from a local git URL, with the checkout's last commit
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

CHECKOUT = Path(__file__).resolve().parents[1]
# As on Japanese Windows, the console is not UTF-8. A file opened without an encoding is an error.
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "SAKUGEN"))},
    "PYTHONIOENCODING": "cp932",
    "PYTHONUNBUFFERED": "1",
    "PYTHONWARNDEFAULTENCODING": "1",
    "SAKUGEN_LANG": "ja",
}


def run(*command: str | Path) -> str:
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, encoding="cp932", errors="replace")
    unnamed = re.search(r"site-packages.sakugen.*EncodingWarning", done.stderr)
    if done.returncode or unnamed:
        sys.exit(f"{' '.join(map(str, command))} ended with {done.returncode}\n{done.stdout}{done.stderr}")
    return done.stdout


def repository() -> Path:
    """The last commit in a repository of its own, since pip's partial clone of a shallow one never ends."""
    folder, archive = Path("repository").absolute(), Path("commit.zip").absolute()
    run("git", "-C", CHECKOUT, "archive", "--output", archive, "HEAD")
    shutil.unpack_archive(archive, folder)
    git = ("git", "-C", folder, "-c", "user.name=ci", "-c", "user.email=ci@example.invalid")
    for step in (("init",), ("add", "--all", "--force"), ("commit", "--no-gpg-sign", "--message", "Copy")):
        run(*git, *step)
    return folder


def install(way: str) -> Path:
    venv.create("environment", with_pip=True)
    scripts = Path("environment", "Scripts" if os.name == "nt" else "bin").absolute()
    pip = (scripts / "python", "-m", "pip")
    if way == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", "dist", CHECKOUT)
    source = next(Path("dist").glob("*.whl")) if way == "wheel" else f"git+{repository().as_uri()}"
    run(*pip, "install", "--no-compile", "--constraint", CHECKOUT / "constraints.txt", source)
    return scripts / "sakugen"


def try_commands(sakugen: Path) -> None:
    """Run the demo, which needs every file that ships, and verify two of its bundles."""
    run(sakugen, "demo")
    bundles = sorted(min(project.glob("*/bundle.zip")) for project in Path("reports").iterdir())
    assert len(bundles) == len([*CHECKOUT.glob("methodologies/sakugen_*/example")])
    for bundle in (bundles[0], bundles[-1]):
        run(sakugen, "verify", bundle)
    run(sakugen, "init", "新規 工事", "--methodology", "port_works")


def try_server(*command: str | Path) -> None:
    """Start a server, and fetch the page of the link that it prints, which must ask for a password."""
    with subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, encoding="cp932") as server:
        try:
            assert server.stdout
            url = next(
                found[0] for line in server.stdout if (found := re.search(r"http://[\d.:]+/[\w/-]*", line))
            )
            fetch = build_opener(ProxyHandler({}), HTTPCookieProcessor()).open
            page = fetch(url, timeout=60).read().decode()
            assert 'type="password"' in page
            (sheet, *_) = re.findall(r'href="([^"]+\.css[^"]*)"', page)
            assert fetch(urljoin(url, sheet), timeout=60).read()
        finally:
            server.terminate()


if __name__ == "__main__":
    if sys.argv[1:] not in (["wheel"], ["git"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as outside:
        os.chdir(outside)
        installed = install(sys.argv[1])
        try_commands(installed)
        try_server(installed, "serve", "--port", "0")
        try_server(installed, "app", "--data", "データ folder", "--no-browser")
        os.chdir(CHECKOUT)
    print(f"From {sys.argv[1]}, on Python {sys.version.split()[0]}: demo, verify, init, serve and app work.")
