"""Credentials for an endpoint. They come from the environment, and never reach a log or a result."""

import base64
import hashlib
import os
import re
import threading
from collections.abc import Callable, Sequence
from urllib.request import (
    HTTPDigestAuthHandler,
    HTTPPasswordMgrWithDefaultRealm,
    Request,
    parse_http_list,
    parse_keqv_list,
)

from facetmark.errors import FacetmarkError, InputError

_DIGESTS = {"MD5": "md5", "SHA": "sha1", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}
_OUR_HEADERS = ("user-agent", "accept", "content-type", "authorization")


def parse_header(line: str) -> tuple[str, str]:
    """The error does not repeat the line, which may be a secret."""
    match = re.fullmatch(r"\s*([\w!#$%&'*+.^`|~-]+)\s*[:=]\s*([\t -~]*?)\s*", line, re.ASCII)
    if match is None or match[1].lower() in ("content-length", "transfer-encoding"):
        raise ValueError("must be 'NAME: VALUE' in plain ASCII, and must not be about the length of a request")
    return match[1].title() if match[1].lower() in _OUR_HEADERS else match[1], match[2]


class Credentials:
    """`PREFIX_TOKEN` is a bearer token. `PREFIX_USER` and `PREFIX_PASSWORD` answer Basic or Digest.

    `PREFIX_HEADERS` has a further header on each line. Without a prefix there are none of these.
    """

    def __init__(self, prefix: str | None, scheme: str, headers: Sequence[str] = ()) -> None:
        self._prefix = prefix
        variables = os.environ if prefix else dict[str, str]()
        lines = [*variables.get(f"{prefix}_HEADERS", "").splitlines(), *headers]
        try:
            self._extra = dict(map(parse_header, filter(str.strip, lines)))
        except ValueError as error:
            raise InputError(f"Each line of {prefix}_HEADERS {error}.") from None
        self._token, self._user, self._password = (
            variables.get(f"{prefix}_{part}", "").strip("\r\n") for part in ("TOKEN", "USER", "PASSWORD")
        )
        self._basic = base64.b64encode(f"{self._user}:{self._password}".encode()).decode()
        self._negotiates = scheme == "auto"
        self._scheme = "bearer" if self._negotiates and self._token else scheme
        if not self._negotiates and not (self._token if scheme == "bearer" else self._user):
            raise FacetmarkError(f"There are no credentials for {scheme} authentication. {self.advice}")
        self._digest = _Digest(self._user, self._password)
        self._challenge: dict[str, str] = {}
        self._lock = threading.Lock()

    @property
    def advice(self) -> str:
        if self._prefix is None:
            return "Credentials are not sent to a host that a redirect names."
        return f"Set {self._prefix}_USER and {self._prefix}_PASSWORD, {self._prefix}_TOKEN or {self._prefix}_HEADERS."

    def headers(self, method: str, url: str) -> dict[str, str]:
        """Sent with every request, so that a timed query needs no round trip for a challenge."""
        return self._authorization(method, url) | self._extra

    def _authorization(self, method: str, url: str) -> dict[str, str]:
        if self._scheme == "bearer":
            return {"Authorization": f"Bearer {self._token}"}
        if self._scheme == "basic":
            return {"Authorization": f"Basic {self._basic}"}
        if not self._challenge:
            return {}
        with self._lock:  # Each request takes the next count of the nonce.
            proof = self._digest.get_authorization(Request(url, method=method), self._challenge)
        return {"Authorization": f"Digest {proof}"}

    def learn(self, challenges: list[str]) -> bool:
        """Take in the challenges of a refusal. True if it is worth asking again."""
        if not self._user or self._scheme in ("basic", "bearer"):
            return False
        for challenge in challenges:
            if digest := re.search(r"(?:^|,)\s*Digest\s+(.*?)(?:,\s*(?:Basic|Bearer|Digest)\s.*)?$", challenge, re.I):
                fields = parse_keqv_list([item for item in parse_http_list(digest[1]) if item.partition("=")[2]])
                fields = {
                    key.lower(): value.replace(" ", "") if key == "qop" else value for key, value in fields.items()
                }
                is_complete = {"realm", "nonce"} <= fields.keys() and "auth" in fields.get("qop", "auth").split(",")
                if is_complete and fields.get("algorithm", "MD5").upper() in _DIGESTS:
                    self._scheme, self._challenge = "digest", fields
                    return True
        if self._negotiates and any(re.search(r"(^|,)\s*Basic\b", challenge, re.I) for challenge in challenges):
            self._scheme = "basic"
            return True
        return False

    def hidden_in(self, text: str) -> str:
        """The text without our secrets, which an error page may repeat."""
        words = [word for value in self._extra.values() for word in re.split(r"[ ;]+", value) if len(word) > 3]
        for secret in filter(None, (self._token, self._user and self._basic, self._password, *words)):
            text = text.replace(secret, "***")
        return text


class _Digest(HTTPDigestAuthHandler):
    """The standard library's Digest computation, with the algorithms of RFC 7616."""

    def __init__(self, user: str, password: str) -> None:
        super().__init__(_OneAccount(user, password))

    def get_algorithm_impls(self, algorithm: str) -> tuple[Callable[[str], str], Callable[[str, str], str]]:
        def digest(text: str) -> str:
            return hashlib.new(_DIGESTS[algorithm.upper()], text.encode()).hexdigest()

        return digest, lambda secret, data: digest(f"{secret}:{data}")


class _OneAccount(HTTPPasswordMgrWithDefaultRealm):
    def __init__(self, user: str, password: str) -> None:
        super().__init__()
        self._account = user, password

    def find_user_password(self, realm: str | None, authuri: str) -> tuple[str, str]:
        return self._account
