"""Tokens for organisers and participants. Only their hashes are stored."""

import hashlib
import re
import secrets
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

from facetmark.errors import InputError
from facetmark_platform.results.database import Database
from facetmark_platform.results.store import NotFound, Reader

Role = Literal["organiser", "participant"]


class Forbidden(InputError):
    pass


class User(NamedTuple):
    """A visitor has neither."""

    name: str | None = None
    role: Role | None = None

    @property
    def is_organiser(self) -> bool:
        return self.role == "organiser"

    @property
    def reader(self) -> Reader:
        return Reader(self.name, self.is_organiser)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class Tokens:
    def __init__(self, database: Database) -> None:
        self._db = database

    def issue(self, name: str, role: Role) -> str:
        """A further token under a known name is that same user's."""
        if not re.fullmatch(r"\w[\w.-]{0,39}", name):
            raise InputError("A user's name has up to 40 letters, digits, dots and hyphens.")
        token = f"fm_{secrets.token_urlsafe(32)}"
        with self._db.transaction():
            if self._db.rows("SELECT 1 FROM tokens WHERE name = ? AND role <> ?", name, role):
                raise InputError(f"{name} has another role already. Choose another name.")
            self._db.rows("INSERT INTO tokens VALUES (?, ?, ?, ?, NULL)", _hash(token), name, role, now())
        return token

    def revoke(self, name: str) -> None:
        """All of the user's tokens."""
        if not self._db.rows(
            "UPDATE tokens SET revoked = coalesce(revoked, ?) WHERE name = ? RETURNING 1", now(), name
        ):
            raise NotFound(f"There is no token for '{name}'.")

    def listed(self) -> list[dict[str, Any]]:
        return list(map(dict, self._db.rows("SELECT name, role, created, revoked FROM tokens ORDER BY name, created")))

    def user(self, token: str) -> User:
        rows = self._db.rows("SELECT name, role FROM tokens WHERE hash = ? AND revoked IS NULL", _hash(token))
        return User(*rows[0]) if rows else User()


def _hash(token: str) -> str:
    """A token has 256 random bits, so it needs neither a salt nor a slow hash."""
    return hashlib.sha256(token.strip().encode(errors="replace")).hexdigest()
