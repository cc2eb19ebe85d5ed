"""One connection to whichever Redis holds a terminal's keys: a lone server, a cluster's node or Sentinel's master.

redis-py's cluster and Sentinel clients pool connections and repeat commands. Here WAIT has to follow a write on the
same connection, and a write of unknown fate has to be reported. A terminal's keys share a slot, so one node has them.
"""

import asyncio
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from redis.asyncio import Connection
from redis.exceptions import MovedError, OutOfMemoryError

from dockd.adapters.endpoints import Address, Endpoint
from dockd.adapters.mqtt.topics import encode
from dockd.adapters.redis.connection import CONNECT_S, FAULTS, ask, dial
from dockd.adapters.redis.connection import as_dict as as_dict
from dockd.adapters.redis.sentinels import Sentinels
from dockd.daemon.service.ports import Fenced, StoreAway

TIMEOUT_S = 2.0
DATA_KEYS = ("state", "log", "ids", "snapshot")
_SCRIPT = files(__package__).joinpath("store.lua").read_text(encoding="utf-8")


class Link:
    def __init__(self, endpoint: Endpoint, terminal: str) -> None:
        self.endpoint = endpoint
        self._prefix = f"dockd:{{{encode(terminal)}}}:"
        self._keys = [self.key(name) for name in ("meta", "lease", *DATA_KEYS)]
        self._connection: Connection | None = None
        self._script = ""
        self._sentinels = Sentinels(endpoint) if endpoint.scheme.endswith("+sentinel") else None
        self._address = endpoint.addresses[0]
        self._seeds = list(endpoint.addresses)

    def key(self, name: str) -> str:
        return self._prefix + name

    async def server(self) -> Address:
        """The one that has the terminal's keys."""
        await self._connected()
        return self._address

    async def script(self, *arguments: Any, more_keys: Sequence[str] = (), timeout_s: float = TIMEOUT_S) -> Any:
        await self._connected()
        keys = [*self._keys, *more_keys]
        return await self.call("EVALSHA", self._script, len(keys), *keys, *arguments, timeout_s=timeout_s)

    async def call(self, *command: Any, timeout_s: float = TIMEOUT_S) -> Any:
        return (await self.pipeline([command], timeout_s))[0]

    async def pipeline(self, commands: Sequence[Sequence[Any]], timeout_s: float = TIMEOUT_S) -> list[Any]:
        """Raises StoreAway. The next call then looks for the master afresh."""
        connection = await self._connected()
        try:
            async with asyncio.timeout(timeout_s):
                self._confirm_master()
                await connection.send_packed_command(connection.pack_commands(commands), check_health=False)
                replies = [await connection.read_response() for _ in commands]
                self._confirm_master()  # a write that crossed the announcement may not have reached the replica
                return replies
        except BaseException as error:
            await self.hang_up()
            if isinstance(error, FAULTS):
                raise self._away(error) from None
            raise

    async def close(self) -> None:
        await self.hang_up()
        if self._sentinels is not None:
            await self._sentinels.close()

    async def hang_up(self) -> None:
        if (connection := self._connection) is not None:
            self._connection = None
            await connection.disconnect(nowait=True)

    def _confirm_master(self) -> None:
        if self._sentinels is not None:
            self._sentinels.confirm(self._address)

    async def _connected(self) -> Connection:
        failure: Exception | None = None
        for _ in range(0 if self._connection else 1 if self._sentinels else len(self._seeds)):
            try:
                address = await self._sentinels.master() if self._sentinels else self._seeds[0]
                async with asyncio.timeout(CONNECT_S * 2):
                    self._connection = await self._open(address)
                break
            except FAULTS as error:
                failure = error
                self._seeds.append(self._seeds.pop(0))
        if self._connection is None:
            raise self._away(failure)
        return self._connection

    async def _open(self, address: Address, *, redirected: bool = False) -> Connection:
        endpoint = self.endpoint
        database = int((endpoint.path[self._sentinels is not None :] or ["0"])[0])
        connection = dial(address, endpoint.tls, endpoint.username, endpoint.password, database)
        try:
            await ask(connection, "EXISTS", self._keys[0])
            self._script = await ask(connection, "SCRIPT", "LOAD", _SCRIPT)
            self._address = address
            return connection
        except BaseException as error:
            await connection.disconnect(nowait=True)
            if isinstance(error, MovedError) and not redirected:
                return await self._open(Address(error.host or address.host, error.port), redirected=True)
            raise

    def _away(self, error: Exception | None) -> StoreAway:
        cause = str(error) or "it did not answer in time"
        if cause.startswith("FENCED "):
            return Fenced(cause.removeprefix("FENCED "))
        if isinstance(error, OutOfMemoryError) or "OOM " in cause:
            return StoreAway(f"the store at {self.endpoint} is full; raise its maxmemory")
        return StoreAway(f"cannot use the store at {self.endpoint}: {cause[:500]}")
