"""Behind a real nginx, configured as the manual says."""

import contextlib
import os
import re
import shutil
import ssl
import subprocess
from pathlib import Path

import httpx
import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect

from facetmark import InputError
from facetmark_platform.home import Home
from facetmark_platform.results.store import ResultStore
from facetmark_platform.service.service import Service
from facetmark_platform.serving.proxy import PublicUrl
from facetmark_platform.web.app import service_app
from tests.support.documents import document
from tests.support.services import free_port, missing, serving
from tests.support.web import chromium, started

MANUAL = (Path(__file__).parents[3] / "docs" / "service.md").read_text()
#: Browsers keep such a name on this machine, and to the service it is not a loopback name.
HOST = "results.localhost"


@contextlib.contextmanager
def nginx(folder, port, service):
    if not (program := shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")):
        missing("nginx", "install it with `apt-get install nginx openssl`")
    files = ["-keyout", folder / f"{HOST}.key", "-out", folder / f"{HOST}.crt"]
    kind = ["-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    names = ["-subj", f"/CN={HOST}", "-addext", f"subjectAltName=DNS:{HOST},IP:127.0.0.1"]
    subprocess.run(["openssl", "req", *kind, *names, *files], check=True, capture_output=True)
    server = re.search(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)[1]
    ours = {"example.org": HOST, "/etc/ssl": folder, "listen 443": f"listen 127.0.0.1:{port}"}
    for theirs, own in (ours | {"http://127.0.0.1:8080": service}).items():
        server = server.replace(theirs, str(own))
    paths = "".join(f"{k}_temp_path {folder}/{k};" for k in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    main = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
    (folder / "nginx.conf").write_text(f"{main} http {{ access_log off; {paths}\n{server} }}")
    with serving([program, "-e", "stderr", "-c", folder / "nginx.conf"], port):
        yield ssl.create_default_context(cafile=folder / f"{HOST}.crt")


def test_the_service_works_behind_nginx_with_tls_under_a_sub_path(facetmark):
    with ResultStore(facetmark.home / "results.sqlite") as store:
        store.add(document("slow", 1, wrong=[2]))
    token, port = facetmark("tokens", "new", "boss", "--organiser").stdout.strip(), free_port()
    public = f"https://{HOST}:{port}/facetmark"
    with (
        started(facetmark, "serve", "--port", 0, "--public-url", public, "--rate", 100) as (_, direct),
        nginx(facetmark.folder, port, direct) as trust,
        chromium("--ignore-certificate-errors") as page,
    ):
        strays = []
        page.on("response", lambda r: (r.status >= 400 or not r.url.startswith(public)) and strays.append(r.url))
        page.goto(public)
        page.get_by_role("link", name="Sign in").click()
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="1 of 1 failed").click()
        expect(page.get_by_role("heading", name="Tasks of choke point 3")).to_be_visible()
        (cookie,) = page.context.cookies()
        assert (cookie["path"], cookie["secure"], cookie["httpOnly"]) == ("/facetmark", True, True)
        page.goto(f"{public}/tokens/")
        page.get_by_label("Name").fill("ann")
        page.keyboard.press("Enter")
        page.get_by_role("row", name="ann").get_by_role("button", name="Revoke").click()
        expect(page.get_by_role("row", name="ann")).to_contain_text("revoked")
        page.get_by_role("button", name="Sign out").click()
        expect(page.get_by_role("link", name="Sign in")).to_be_visible()
        assert (page.url, page.context.cookies(), strays) == (f"{public}/", [], [])

        def client(address, **headers):
            transport = httpx.HTTPTransport(verify=trust, local_address=address)
            base = f"https://127.0.0.1:{port}/facetmark/api"
            return httpx.Client(base_url=base, transport=transport, headers={"Host": HOST, **headers}, timeout=60)

        with client("127.0.0.2") as greedy, client("127.0.0.3") as modest:
            # Naming other addresses does not help it. Twice the limit is enough even if a minute ends meanwhile.
            assert 429 in (
                greedy.get("boards", headers={"X-Forwarded-For": f"127.1.0.{n}"}).status_code for n in range(202)
            )
            assert modest.get("openapi.json").json()["servers"] == [{"url": "/facetmark"}]
        with client("127.0.0.2", Authorization=f"Bearer {token}") as organiser:
            assert organiser.post("uploads?name=a.nt", content=bytes(3 << 20)).status_code == 201
        assert httpx.get(direct, headers={"Host": "other.localhost"}, trust_env=False).status_code == 421


def test_a_proxy_may_strip_the_path_and_rename_the_host_and_is_named_if_it_is_not_trusted(tmp_path, capsys):
    service = Service(Home(tmp_path))
    app = service_app(service, "127.0.0.1", 1, 100, PublicUrl.read("HTTPS://Example.org:443/a/b/"))

    async def from_the_proxy(scope, receive, send):
        await app(scope | {"client": ("192.0.2.1", 1)}, receive, send)

    proxy = TestClient(from_the_proxy, "http://localhost", headers={"X-Forwarded-For": "192.0.2.9"})
    assert all('href="/a/b/queue"' in proxy.get(path).text for path in ("/experiments", "/a/b/experiments", "/a/b"))
    form = {"data": {"token": service.tokens.issue("ann", "participant")}, "follow_redirects": False}
    assert proxy.post("/sign-in", headers={"Origin": "https://example.org"}, **form).headers["Location"] == "/a/b/"
    assert proxy.post("/sign-in", headers={"Origin": "https://example.com"}, **form).status_code == 403
    assert proxy.post("/a/b/api/jobs").json() == {"error": "This needs a valid token."}
    assert capsys.readouterr().err.splitlines() == [
        "All clients behind 192.0.2.1 count as one. If that is your proxy, add --proxy 192.0.2.1."
    ]


@pytest.mark.parametrize(
    "text", ["example.org", "/facetmark", "https://a/b?c", 'https://a/"b', "https://u:p@a", "http://a/../b"]
)
def test_a_public_url_is_a_host_and_a_plain_path(text):
    with pytest.raises(InputError, match="--public-url: must be like"):
        PublicUrl.read(text)
