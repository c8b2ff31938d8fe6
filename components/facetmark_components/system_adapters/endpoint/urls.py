"""Keeps the secrets that a URL may hold out of logs and results."""

import math
import re
from typing import Any

_USER = re.compile(r"(?<=://)[^/?#]*@")
_SECRET_PARAMETER = re.compile(r"(?<=[?&])([^=&#]*(?:key|token|pass|pwd|secret|auth|sig|cred)[^=&#]*=)([^&#]+)", re.I)
_SECRET_NAME = re.compile(r"key|token|pass|pwd|secret", re.I)


def public_url(url: str) -> str:
    return _SECRET_PARAMETER.sub(r"\1***", _USER.sub("", url))


def public_parameters(parameters: dict[str, Any]) -> dict[str, Any]:
    """Plain JSON values, without those whose names suggest a secret."""

    def public(value: Any) -> Any:
        if isinstance(value, dict):
            return public_parameters(value)
        if isinstance(value, list):
            return list(map(public, value))
        is_plain = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
        return value if is_plain else public_url(str(value))

    return {name: "***" if _SECRET_NAME.search(name) else public(value) for name, value in parameters.items()}


def query_secrets(url: str) -> list[str]:
    return [value for _, value in _SECRET_PARAMETER.findall(url)]
