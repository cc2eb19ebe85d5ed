import asyncio
import time

import pytest
from aiohttp import web
from structlog.testing import capture_logs

from dockd.adapters.endpoints import Address
from dockd.adapters.http import logins, server
from dockd.adapters.http.feed import Feed
from dockd.adapters.http.guard import LOGINS
from dockd.adapters.http.logins import GUESSES, LOGIN_S, Logins
from dockd.daemon.service.leadership import STANDING_BY
from dockd.solvers.errors import BadInput
from tests.adapters.http.dock import PASSWORDS, eventually, next_view

pytestmark = pytest.mark.asyncio(loop_scope="module")

PAUSE = {"id": "1", "type": "dispatch.paused"}


async def post(dock, event, path="/api/events", **how):
    response = await dock.http.post(path, json=event, **how)
    return response.status, await response.json()


async def log_in(dock, password):
    return await post(dock, {"password": password}, "/login")


async def status_of(dock, path, **how):
    async with dock.http.get(path, **how) as response:
        return response.status


async def test_events_get_the_receipts_that_they_get_over_mqtt(dock):
    too_large = {"id": "3", "type": "clock.tick", "note": "x" * 70_000}
    answers = [await post(dock, event) for event in (PAUSE, PAUSE, {"id": "2", "type": "truck.flew"}, too_large)]
    assert [(status, body["id"], body["status"]) for status, body in answers] == [
        (200, "1", "accepted"),
        (200, "1", "duplicate"),
        (422, "2", "rejected"),
        (422, "3", "rejected"),
    ]
    assert await post(dock, PAUSE, "/api/events?forklift=%0A") == (
        400,
        {"reason": "forklift: must have 1 to 128 characters"},
    )
    online = {"id": "4", "type": "forklift.status", "forklift": "F" * 128, "status": "online"}
    assert (await post(dock, online, f"/api/events?forklift={online['forklift']}"))[0] == 200


async def test_other_sites_can_neither_post_nor_borrow_the_address(dock):
    rebound = f"other.example:{dock.daemon.http.port}"
    for headers, status in [
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://["}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": rebound, "Origin": f"http://{rebound}", "Sec-Fetch-Site": "same-origin"}, 403),
        ({"Content-Type": "text/plain"}, 415),
    ]:
        assert (await post(dock, PAUSE, headers=headers))[0] == status, headers
    assert not await dock.state(lambda terminal: terminal.shift.paused)
    assert (await post(dock, PAUSE, headers={"Origin": dock.url}))[0] == 200

    assert await status_of(dock, "/api/board", headers={"Host": rebound}) == 403
    assert await status_of(dock, "/readyz", headers={"Host": rebound}) == 200
    assert await status_of(dock, "/", headers={"Host": "localhost:9000"}) == 200
    assert await status_of(dock, "/static/..%2Fserver.py") == 404
    async with dock.http.get("/") as page:
        policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy


async def test_each_role_does_only_its_own_work(open_dock):
    dock = await open_dock(PASSWORDS)
    paths = ("/", "/handheld", "/api/board", "/api/handheld", "/healthz", "/readyz", "/metrics")
    assert [await status_of(dock, path) for path in paths] == [401] * 4 + [200] * 3
    assert (await post(dock, PAUSE))[0] == 401

    assert await log_in(dock, PASSWORDS["operator"]) == (200, {"role": "operator"})
    assert {await status_of(dock, path, headers={"Host": "dock.example"}) for path in paths} == {200}
    assert (await post(dock, PAUSE))[0] == 403
    assert "may not send dispatch.paused" in (await post(dock, PAUSE, "/api/events?forklift=F1"))[1]["reason"]
    await dock.dock_a_pair()
    await dock.tell("forklift.status", forklift="F2", status="online")
    done = {"id": "2", "type": "task.completed", "task": await dock.until(lambda dock: dock.forklifts["F2"].task)}
    assert "speaks for forklift 'F1'" in (await post(dock, done, "/api/events?forklift=F1"))[1]["reason"]
    assert (await post(dock, done, "/api/events?forklift=F2"))[0] == 200

    assert await log_in(dock, PASSWORDS["supervisor"]) == (200, {"role": "supervisor"})
    assert (await post(dock, PAUSE))[0] == 200
    await dock.http.post("/logout", json={})
    assert await status_of(dock, "/") == 401


async def test_an_operator_speaks_only_for_the_forklift_that_is_on_that_handheld(open_dock):
    dock = await open_dock(PASSWORDS)
    await dock.dock_a_pair()
    await dock.tell("forklift.status", forklift="F2", status="online", device="theirs")
    task = await dock.until(lambda terminal: terminal.forklifts["F2"].task)
    await log_in(dock, PASSWORDS["operator"])
    for fields in [
        *({"type": f"task.{word}", "task": task, "place": "O1"} for word in ("completed", "rejected", "misdirected")),
        {"type": "forklift.status", "forklift": "F2", "status": "offline"},
        {"type": "forklift.stationed", "forklift": "F2", "door": "I1"},
        {"type": "pallet.scanned", "forklift": "F2", "destination": "YYZ"},
        {"type": "freight.held", "forklift": "F2", "reason": "wet"},
    ]:
        for query, why in ("F1", "speaks for forklift 'F1'"), ("F2", "another device"), ("F2&device=mine", "another"):
            assert why in (await post(dock, {"id": "1", **fields}, f"/api/events?forklift={query}"))[1]["reason"]
    mine = "/api/events?forklift=F2&device=mine"
    over = {"id": "2", "type": "forklift.status", "forklift": "F2", "status": "online", "device": "mine"}
    assert (await post(dock, over | {"take_over": True}, mine))[0] == 200
    assert (await post(dock, {"id": "3", "type": "task.completed", "task": task}, mine))[0] == 200


async def test_guessing_is_stopped_and_no_password_is_logged(open_dock):
    dock = await open_dock(PASSWORDS)
    with capture_logs() as lines:
        response = await dock.http.post("/login", json={"password": PASSWORDS["operator"]})
        for body in [], {}, {"password": 7}:
            assert (await post(dock, body, "/login"))[0] == 400
        assert {(await log_in(dock, "pallet truck \ud800"))[0] for _ in range(GUESSES)} == {401}
        assert (await log_in(dock, PASSWORDS["supervisor"]))[0] == 429
    assert await status_of(dock, "/") == 200
    [cookie] = response.cookies.values()
    assert cookie["httponly"] and cookie["samesite"] == "Lax"
    assert {"login.accepted", "login.refused"} <= {line["event"] for line in lines}
    assert not any(secret in repr(lines) for secret in ("pallet", "clipboard", cookie.value))


async def test_a_login_ends_with_its_password_or_its_time_and_cannot_be_promoted(monkeypatch):
    here = Logins("yul", PASSWORDS)
    cookies = {here.cookie: here.token("operator")}
    assert Logins("yul", PASSWORDS).role_in(cookies) == "operator"
    assert Logins("yul", PASSWORDS | {"operator": "new"}).role_in(cookies) is None
    for forged in cookies[here.cookie].replace("operator", "supervisor"), "supervisor", "\udcff.a.b":
        assert here.role_in({here.cookie: forged}) is None
    later = time.time() + LOGIN_S + 60
    monkeypatch.setattr(time, "time", lambda: later)
    assert here.role_in(cookies) is None


async def test_passwords_come_from_files_and_must_make_sense(monkeypatch, tmp_path):
    (secret := tmp_path / "password").write_text("clipboard\r\n")
    monkeypatch.setenv(logins.variable("supervisor") + "_FILE", str(secret))
    assert Logins.from_environment("yul").role_for("clipboard") == "supervisor"
    secret.write_text("\n")
    with pytest.raises(BadInput, match="the password is empty"):
        Logins.from_environment("yul")
    with pytest.raises(BadInput, match="set DOCKD_HTTP_SUPERVISOR_PASSWORD too"):
        Logins("yul", {"operator": "a"})
    with pytest.raises(BadInput, match="must differ"):
        Logins("yul", {"operator": "a", "supervisor": "a"})


async def test_it_listens_beyond_loopback_only_with_a_login(monkeypatch):
    asked, listen = [], server.listen
    monkeypatch.setattr(
        server, "listen", lambda at, *words: asked.append(at) or listen(Address("127.0.0.1", 0), *words)
    )
    app, everywhere = web.Application(), Address("0.0.0.0", 0)
    app[LOGINS] = Logins("yul", {})
    with pytest.raises(BadInput, match="set DOCKD_HTTP_SUPERVISOR_PASSWORD"):
        await server.serving(app, everywhere).__aenter__()
    assert not asked
    app[LOGINS] = Logins("yul", PASSWORDS)
    async with server.serving(app, everywhere):
        assert asked == [everywhere]


async def test_a_standby_turns_pages_away_until_it_leads_and_knows_their_logins(open_dock):
    leader = await open_dock(PASSWORDS)
    await log_in(leader, PASSWORDS["supervisor"])
    assert (await post(leader, PAUSE))[1]["status"] == "accepted"
    standby = await open_dock(standby_of=leader)
    standby.http.cookie_jar.update_cookies({cookie.key: cookie.value for cookie in leader.http.cookie_jar})
    await eventually(lambda: standby.service.fault == STANDING_BY)
    paths = "/api/board", "/readyz", "/readyz?standby=ok"
    assert [await status_of(standby, path) for path in paths] == [503, 503, 200]
    status, receipt = await post(standby, PAUSE)
    assert (status, receipt["status"]) == (503, "busy")

    async with leader.http.get("/api/board") as stream:
        assert (await next_view(stream))["paused"]
        await leader.stop()
        while await next_view(stream):
            pass
    await standby.daemon.ready()
    assert (await post(standby, PAUSE))[1]["status"] == "duplicate"


async def test_views_are_built_only_while_watched_and_not_for_every_event(dock):
    looks = []

    async def look(_service):
        looks.append(time.monotonic())
        return len(looks)

    feed = Feed(dock.service, look, every_s=0.1)
    await dock.tell("clock.tick")
    assert not looks
    one, other = feed.watch(), feed.watch()
    assert await asyncio.gather(anext(one), anext(other)) == [1, 1]
    while len(looks) < 3:
        await dock.tell("clock.tick")
    assert looks[2] - looks[0] >= 0.19

    await one.aclose()
    await other.aclose()
    seen = len(looks)
    await dock.tell("clock.tick")
    await asyncio.sleep(0.3)
    assert len(looks) == seen


async def test_a_closed_page_is_no_longer_watched_for(dock):
    def refreshing():
        return [task for task in asyncio.all_tasks() if task.get_coro().__qualname__ == "Feed._refresh"]

    async with dock.http.get("/api/board") as stream:
        await next_view(stream)
        assert len(refreshing()) == 1
    await eventually(lambda: not refreshing())


async def test_only_a_standby_passes_for_one(dock):
    dock.service.stop()
    await dock.daemon.ended
    assert await status_of(dock, "/readyz?standby=ok") == 503
