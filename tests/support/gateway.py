"""An HTTP server in front of a real endpoint, which asks for credentials and records what it sees."""

import base64
import contextlib
import hashlib
import os
import re
import socket
import struct

import urllib3

from tests.support.hosting import Quiet, http_server

USER, PASSWORD, TOKEN = "ada", "s3cret-password", "s3cret-token"


def _digest_is_right(header, method, path, algorithm):
    """RFC 7616, section 3.4.1."""
    fields = {key: quoted or bare for key, quoted, bare in re.findall(r'(\w+)=(?:"([^"]*)"|([^,\s]*))', header)}

    def h(*parts):
        return hashlib.new(algorithm.replace("-", ""), ":".join(parts).encode()).hexdigest()

    proof = h(
        h(USER, "store", PASSWORD), "n0nce", fields.get("nc", ""), fields.get("cnonce", ""), "auth", h(method, path)
    )
    return fields.get("response") == proof and fields["uri"] == path


@contextlib.contextmanager
def gateway(target, auth=None, extra_headers=None, canned=None):
    """Yields its URL and a list of (method, path, client port, status). `canned` is a status and a body."""
    seen = []

    class Handler(Quiet):
        def forward(self):
            body, headers = self.body(), dict(extra_headers or {})
            if challenge := self.challenge(self.headers.get("Authorization", "")):
                status, content, headers["WWW-Authenticate"] = 401, b"", challenge
            elif canned:
                status, content = canned
            elif fault := re.search(rb"fault%3A\+(\w+)", body):
                self.misbehave(fault[1].decode())
                return
            else:
                kept = {name: self.headers[name] for name in ("Accept", "Content-Type") if name in self.headers}
                reply = urllib3.request(self.command, target + self.path, body=body or None, headers=kept)
                status, content = reply.status, reply.data
            seen.append((self.command, self.path, self.client_address[1], status))
            self.reply(status, content, headers)

        do_GET = do_POST = forward

        def misbehave(self, fault):
            """As a comment in the query says."""
            self.close_connection = True
            if fault == "reset":
                self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                os.close(self.connection.detach())
                return
            half = b'{"head": {"vars": ["s"]}, "results": {"bindings": [{"s": '
            status, content = {"html": (200, b"<!DOCTYPE html><html>Oops"), "redirect": (302, b"")}.get(
                fault, (200, half)
            )
            length = len(content) + 99 * (fault == "cut")
            self.reply(status, content, {"Location": "/elsewhere", "Connection": "close", "Content-Length": length})

        def challenge(self, header):
            if auth == "bearer" and header != f"Bearer {TOKEN}":
                return "Bearer"
            if auth == "basic" and header != "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode():
                return 'Basic realm="store"'
            if auth in ("MD5", "SHA-256") and not _digest_is_right(header, self.command, self.path, auth):
                return f'Digest realm="store", qop="auth, auth-int", nonce="n0nce", algorithm={auth}'
            return None

    with http_server(Handler) as url:
        yield url, seen
