"""Which Redis is the master, by the sentinels' latest word.

After a planned failover the old master goes on taking writes for ten seconds or more, and then throws them away. Only
the sentinels know, and at first only the one that was told to fail over. So every sentinel is followed, all the time.
"""

import asyncio
from contextlib import suppress
from typing import NamedTuple

from redis.asyncio import Connection
from redis.exceptions import ResponseError

from dockd.adapters.endpoints import Address, Endpoint, credentials
from dockd.adapters.redis.connection import CONNECT_S, FAULTS, as_dict, ask, dial

ASK_EVERY_S = 0.5
"""Besides at each announcement, since one can be missed."""
PATIENCE_S = 2 * CONNECT_S
ANNOUNCEMENTS = ("+try-failover", "+promoted-slave", "+switch-master", "+failover-end")


class View(NamedTuple):
    """What one sentinel says. Of two, the greater is the later."""

    epoch: int
    failing_over: bool
    """A replica may be promoted at any moment."""
    master: Address


class Sentinels:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint, self._name, self._login = endpoint, endpoint.path[0], credentials("sentinel")
        self._password = self._login.secret()
        self._followers: dict[Address, asyncio.Task[None]] = {}
        self._views: dict[Address, View] = {}
        self._peers: dict[Address, set[Address]] = {}
        self._unasked: set[Address] = set()
        self._failure: Exception = TimeoutError()

    async def master(self) -> Address:
        """Raises one of FAULTS if none can be written to now."""
        for address in self._endpoint.addresses:
            self._follow(address)
        for _ in range(50):  # the first to answer may be behind
            if self._unasked:
                await asyncio.sleep(CONNECT_S / 50)
        if not self._views:
            raise self._failure.with_traceback(None)
        latest = max(self._views.values())
        self.confirm(latest.master)
        return latest.master

    def confirm(self, master: Address) -> None:
        """Raise if what is written there may be thrown away. With every sentinel away, nobody can replace it."""
        if latest := max(self._views.values(), default=None):
            if latest.failing_over:
                raise ResponseError("the sentinels are replacing the master")
            if latest.master != master:
                raise ResponseError(f"the sentinels have made {latest.master} the master")

    async def close(self) -> None:
        if followers := list(self._followers.values()):
            for follower in followers:
                follower.cancel()
            await asyncio.wait(followers)

    def _follow(self, address: Address) -> None:
        if address not in self._followers:
            self._unasked.add(address)
            self._followers[address] = asyncio.create_task(self._keep_following(address))

    async def _keep_following(self, address: Address) -> None:
        try:
            while address in self._endpoint.addresses or any(address in peers for peers in self._peers.values()):
                try:
                    await self._listen(address)
                except FAULTS as error:
                    if address in self._endpoint.addresses:
                        self._failure = error
                self._views.pop(address, None)
                self._peers.pop(address, None)
                self._unasked.discard(address)
                await asyncio.sleep(ASK_EVERY_S)
        finally:
            del self._followers[address]
            self._views.pop(address, None)
            self._unasked.discard(address)

    async def _listen(self, address: Address) -> None:
        asking, hearing = (dial(address, self._endpoint.tls, self._login.username, self._password) for _ in range(2))
        try:
            async with asyncio.timeout(PATIENCE_S):
                with suppress(ResponseError):  # a user who may not subscribe can still ask
                    await ask(hearing, "SUBSCRIBE", *ANNOUNCEMENTS)
            while True:
                async with asyncio.timeout(PATIENCE_S):
                    await self._ask(address, asking)
                    await hearing.read_response(timeout=ASK_EVERY_S)
        finally:
            await asking.disconnect(nowait=True)
            await hearing.disconnect(nowait=True)

    async def _ask(self, address: Address, connection: Connection) -> None:
        state: dict[str, str] = {}
        with suppress(ResponseError):  # a user may be let ask only for the address
            state = as_dict(await ask(connection, "SENTINEL", "MASTER", self._name))
        if not (named := await ask(connection, "SENTINEL", "GET-MASTER-ADDR-BY-NAME", self._name)):
            raise ResponseError(f"the sentinels know no master named {self._name!r}")
        # Once a replica is promoted it is the one named, while `state` has the old master until the failover ends.
        undecided = "failover_in_progress" in state.get("flags", "") and named == [state["ip"], state["port"]]
        self._views[address] = View(int(state.get("config-epoch", 0)), undecided, Address(named[0], int(named[1])))
        with suppress(ResponseError):
            others = map(as_dict, await ask(connection, "SENTINEL", "SENTINELS", self._name))
            self._peers[address] = {Address(other["ip"], int(other["port"])) for other in others}
            for peer in self._peers[address]:
                self._follow(peer)
        self._unasked.discard(address)
