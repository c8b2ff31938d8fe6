"""The way to a host: directly or through the environment's proxy, and whose certificates are trusted."""

import base64
import contextlib
import ipaddress
import re
import ssl
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies_environment, proxy_bypass_environment  # type: ignore[attr-defined]

import urllib3

from facetmark.errors import InputError
from facetmark.files.reading import errors_of

_MOST_CONNECTIONS = 1024


class Route(NamedTuple):
    pool: urllib3.HTTPConnectionPool
    #: Its host and port.
    proxy: str | None = None
    secrets: tuple[str, ...] = ()


def route_to(url: str, ca: str | None, *, may_use_proxy: bool) -> Route:
    """No retries and no redirects: a second attempt would be timed as if it were the first."""
    given = _proxy_for(url) if may_use_proxy else None
    trust = trusting(Path(ca)) if ca else None
    if given is None:
        return Route(
            urllib3.PoolManager(maxsize=_MOST_CONNECTIONS, retries=False, ssl_context=trust).connection_from_url(url)
        )
    try:
        proxy = urlsplit(given if "://" in given else f"http://{given}")
        address = proxy.netloc.rpartition("@")[2]
        password = unquote(proxy.password or "")
        proof = base64.b64encode(f"{unquote(proxy.username or '')}:{password}".encode()).decode()
        manager = urllib3.ProxyManager(
            f"{proxy.scheme}://{address}",
            proxy_headers={"Proxy-Authorization": f"Basic {proof}"} if proxy.username else {},
            proxy_ssl_context=trusting(Path(ca)) if ca else None,
            ssl_context=trust,
            maxsize=_MOST_CONNECTIONS,
            retries=False,
        )
    except (urllib3.exceptions.HTTPError, ValueError):  # The value is not repeated: it may hold a password.
        raise InputError(f"{urlsplit(url).scheme.upper()}_PROXY must be a URL like http://host:port.") from None
    return Route(manager.connection_from_url(url), address, (password, proof) if password else ())


def trusting(ca: Path) -> ssl.SSLContext:
    """The machine's authorities, and those in a PEM or DER file."""
    with errors_of(ca):
        content = ca.read_bytes()
    blocks = re.findall(rb"-----BEGIN CERTIFICATE-----[\w+/=\s]*-----END CERTIFICATE-----", content.replace(b"\0", b""))
    context = urllib3.util.create_urllib3_context()
    try:
        context.load_verify_locations(cadata=re.sub(r"\s*[\r\n]\s*", "\n", b"\n".join(blocks).decode()) or content)
    except (ssl.SSLError, ValueError):
        raise InputError(f"{ca}: holds no certificate, in PEM or DER.") from None
    context.load_default_certs()
    return context


def _proxy_for(url: str) -> str | None:
    parts, proxies = urlsplit(url), getproxies_environment()
    if proxy_bypass_environment(parts.netloc, proxies):
        return None
    for entry in proxies.get("no", "").split(","):
        with contextlib.suppress(ValueError):  # Either is a name.
            if ipaddress.ip_address(parts.hostname or "") in ipaddress.ip_network(entry.strip(), strict=False):
                return None
    return proxies.get(parts.scheme)
