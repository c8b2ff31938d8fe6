"""Keeps the secrets that a URL may hold out of logs and results."""

import re

_USER = re.compile(r"(?<=://)[^/?#]*@")
_SECRET_PARAMETER = re.compile(r"(?<=[?&])([^=&#]*(?:key|token|pass|pwd|secret|auth|sig|cred)[^=&#]*=)([^&#]+)", re.I)


def public_url(url: str) -> str:
    return _SECRET_PARAMETER.sub(r"\1***", _USER.sub("", url))


def query_secrets(url: str) -> list[str]:
    return [value for _, value in _SECRET_PARAMETER.findall(url)]
