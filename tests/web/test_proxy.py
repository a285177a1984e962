"""The manual's page on running a server, followed from top to bottom with a real nginx."""

import re
import shlex
import ssl
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx2
import pytest
from benchmarks.postgres import free_port

from kiln import kiln
from web.visitors import KILN, Visitor

PAGE = (Path(__file__).parents[2] / "docs" / "server.md").read_text(encoding="utf-8")
FIRST_ADMIN, SERVE = (shlex.split(line) for line in re.findall(r"^\$ sakugen (.*)", PAGE, re.MULTILINE)[:2])
SITE = re.search(r"```nginx\n(.*?)```", PAGE, re.DOTALL)[1]
PASSWORD = "a kiln in the north"


def nginx_files(folder, openssl, port, app_port):
    """Write the page's settings with only their ports and folder changed, and a certificate for loopback."""
    subject = "-subj /CN=mrv -addext subjectAltName=IP:127.0.0.1"
    request = f"req -x509 -newkey ed25519 -nodes -keyout key.pem -out fullchain.pem {subject}"
    subprocess.run([openssl, *request.split()], cwd=folder, check=True, capture_output=True)
    site = SITE.replace("listen 443", f"listen 127.0.0.1:{port}").replace(":8000", f":{app_port}")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
        f"http {{ access_log off; {temporary}\n{site.replace('/etc/ssl/mrv', str(folder))} }}",
        encoding="utf-8",
    )


@pytest.fixture
def client_from(program, cli, tmp_path, monkeypatch):
    """Start the app and nginx, and return a function that makes a visitor who comes from an address."""
    if sys.platform != "linux":
        pytest.skip("only Linux has more than one loopback address")
    monkeypatch.delenv("SAKUGEN_DB", raising=False)
    port, app_port = free_port(), free_port()
    nginx_files(tmp_path, program("openssl"), port, app_port)
    trusted = ssl.create_default_context(cafile=tmp_path / "fullchain.pem")
    with ExitStack() as stack:

        def visitor(address):
            transport = httpx2.HTTPTransport(verify=trusted, local_address=address)
            how = {"base_url": f"https://127.0.0.1:{port}", "follow_redirects": True, "timeout": 120}
            return Visitor(stack.enter_context(httpx2.Client(transport=transport, **how)))

        for command in (
            [sys.executable, "-m", "sakugen", *SERVE, "--port", str(app_port)],
            [program("nginx", "/usr/sbin/nginx"), "-e", "stderr", "-p", tmp_path, "-c", "nginx.conf"],
        ):
            stack.callback(stack.enter_context(subprocess.Popen(command)).terminate)
        for _ in range(600):
            with suppress(httpx2.TransportError):
                if visitor("127.0.0.1").open("/login").status == 200:
                    break
            time.sleep(0.2)
        yield visitor


def test_the_page_starts_the_app_on_the_port_that_the_proxy_uses(cli):
    assert "--port" not in SERVE
    assert re.search(r"proxy_pass http://127\.0\.0\.1:(\d+);", SITE)[1] == "8000"
    assert "default: 8000" in " ".join(cli("serve", "--help").out.split())


def test_behind_nginx_one_logs_in_uploads_and_is_told_from_other_clients(client_from, cli, tmp_path):
    first_password = re.search(r"\w{4}(-\w{4}){3}", cli(*FIRST_ADMIN).out)[0]
    admin = client_from("127.0.0.2")
    page = admin.log_in("admin", first_password)
    assert (page.url, "max-age" in page.response.headers["strict-transport-security"]) == ("/account", True)
    assert [cookie.secure for cookie in admin.client.cookies.jar] == [True]
    admin.only.press(page, "Change the password", current=first_password, new=PASSWORD, again=PASSWORD)

    forgetful = client_from("127.0.0.3")
    assert [forgetful.log_in("admin", "not the password").status for _ in range(6)][-1] == 429
    assert admin.log_in("admin", PASSWORD).url == "/"

    assert cli("register", kiln(tmp_path)).code == cli("role", "kiln", "admin", "proponent").code == 0
    assert admin.open(f"{KILN}/").url == KILN  # a redirect keeps the scheme and the port
    assert admin.upload("scan.pdf", bytes(2_000_000), "evidence").status == 200
    assert "25 MB" in admin.preview("large.pdf", bytes(25_500_000), "evidence").text
