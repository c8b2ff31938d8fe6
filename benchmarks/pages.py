"""With 10,000 stored experiments, the leaderboard and the list take at most twice their time with 1,000."""

import tempfile
from pathlib import Path

from fastapi.testclient import TestClient

from benchmarks.report import heading, seconds, target
from facetmark_platform.home import Home
from facetmark_platform.service.service import Service
from facetmark_platform.web.app import service_app
from tests.support.documents import document


def client_with(experiments, folder):
    """Ten systems on ten boards, with all fourteen choke points. Of the later ones, a seventh are private."""
    service = Service(Home(Path(folder, str(experiments))))
    kinds = [document(f"system {n % 10}", [0.01 * (1 + n)] * 14, data=str(n // 10)) for n in range(100)]
    with service.store.transaction():
        for number in range(experiments):
            service.store.add(kinds[number % 100] | {"id": str(number)}, public=number % 700 < 600 or number < 1100)
    return TestClient(service_app(service, "127.0.0.1", 1, 10**6), "http://localhost")


def main():
    heading("The service's pages with 1,000 and 10,000 experiments")
    met = True
    with tempfile.TemporaryDirectory() as folder:
        clients = [client_with(size, folder) for size in (1000, 10_000)]
        for name, path in (("leaderboard", "/"), ("list", "/experiments")):
            assert all("system 9" in client.get(path).text for client in clients)
            few, many = (seconds(client.get, path, rounds=21) for client in clients)
            print(f"  {name}: {few * 1e3:.1f} ms, {many * 1e3:.1f} ms")
            met &= target(f"{name}, 10,000 / 1,000", many / few, at_most=2)
    return met


if __name__ == "__main__":
    raise SystemExit(not main())
