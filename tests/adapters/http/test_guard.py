import pytest
from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer

from dockd.adapters.http.guard import LOGINS, guard
from dockd.adapters.http.logins import Logins


@pytest.mark.parametrize(
    ("origin", "host", "status"),
    [
        ("http://dock.test:8443", "dock.test:8443", 200),
        ("https://Dock.test:8443", "dock.test", 200),
        ("https://dock.test", "dock.test:443", 200),
        ("http://[::1]:8443", "[::1]", 200),
        ("http://dock.test:3000", "dock.test:8443", 403),
        ("http://dock.test", "dock.test:8443", 403),
        ("http://other.test:8443", "dock.test", 403),
        ("http://dock.test:port", "dock.test", 403),
        ("null", "dock.test", 403),
    ],
)
async def test_a_page_may_post_through_a_proxy_that_drops_or_adds_the_port(origin, host, status, monkeypatch):
    async def login(_):
        return web.Response()

    monkeypatch.setenv("DOCKD_HTTP_SUPERVISOR_PASSWORD", "c0rrect-horse")
    app = web.Application(middlewares=[guard])
    app[LOGINS] = Logins.from_environment("yul")
    app.router.add_post("/login", login)
    async with TestClient(TestServer(app)) as client:
        headers = {"Origin": origin, "Host": host}
        assert (await client.post("/login", json={}, headers=headers)).status == status
        assert (await client.options("/login", headers=headers)).status >= 400
