"""One connection to whichever Redis holds a terminal's keys: a lone server, a cluster's node or Sentinel's master.

redis-py's cluster and Sentinel clients pool connections and repeat commands. Here WAIT has to follow a write on the
same connection, and a write of unknown fate has to be reported. A terminal's keys share a slot, so one node has them.
"""

import asyncio
import ssl
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from redis.asyncio import Connection
from redis.exceptions import MovedError, OutOfMemoryError, RedisError, ResponseError

from dockd.adapters.endpoints import Address, Endpoint, credentials
from dockd.adapters.mqtt.topics import encode
from dockd.daemon.service.ports import Fenced, StoreAway

TIMEOUT_S = 2.0
CONNECT_S = 1.0
DATA_KEYS = ("state", "log", "ids", "snapshot")
_SCRIPT = files(__package__).joinpath("store.lua").read_text(encoding="utf-8")
_FAULTS = (RedisError, OSError, TimeoutError)


class _Connection(Connection):
    """Takes a ready TLS context, where SSLConnection would read the files again at every connection."""

    tls: ssl.SSLContext | None = None

    def _connection_arguments(self) -> dict[str, Any]:
        return {"host": self.host, "port": self.port, "ssl": self.tls}


class Link:
    def __init__(self, endpoint: Endpoint, terminal: str) -> None:
        self.endpoint = endpoint
        self._prefix = f"dockd:{{{encode(terminal)}}}:"
        self._keys = [self.key(name) for name in ("meta", "lease", *DATA_KEYS)]
        self._connection: Connection | None = None
        self._script = ""
        self._by_sentinel = endpoint.scheme.endswith("+sentinel")
        self._sentinel_login = credentials("sentinel")
        self._seeds = list(endpoint.addresses)

    def key(self, name: str) -> str:
        return self._prefix + name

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
                await connection.send_packed_command(connection.pack_commands(commands), check_health=False)
                return [await connection.read_response() for _ in commands]
        except BaseException as error:
            await self.close()
            if isinstance(error, _FAULTS):
                raise self._away(error) from None
            raise

    async def close(self) -> None:
        if (connection := self._connection) is not None:
            self._connection = None
            await connection.disconnect(nowait=True)

    async def _connected(self) -> Connection:
        failure: Exception | None = None
        for seed in [] if self._connection else list(self._seeds):
            try:
                async with asyncio.timeout(CONNECT_S * 2):
                    self._connection = await self._open(await self._ask_sentinel(seed) if self._by_sentinel else seed)
                break
            except _FAULTS as error:
                failure = error
                self._seeds.remove(seed)
                self._seeds.append(seed)
        if self._connection is None:
            raise self._away(failure)
        return self._connection

    async def _open(self, address: Address, *, redirected: bool = False) -> Connection:
        endpoint = self.endpoint
        database = int((endpoint.path[self._by_sentinel :] or ["0"])[0])
        connection = self._dial(address, endpoint.username, endpoint.password, database)
        try:
            await _ask(connection, "EXISTS", self._keys[0])
            self._script = await _ask(connection, "SCRIPT", "LOAD", _SCRIPT)
            return connection
        except BaseException as error:
            await connection.disconnect(nowait=True)
            if isinstance(error, MovedError) and not redirected:
                return await self._open(Address(error.host or address.host, error.port), redirected=True)
            raise

    async def _ask_sentinel(self, address: Address) -> Address:
        connection = self._dial(address, self._sentinel_login.username, self._sentinel_login.secret())
        try:
            master = await _ask(connection, "SENTINEL", "GET-MASTER-ADDR-BY-NAME", self.endpoint.path[0])
        finally:
            await connection.disconnect(nowait=True)
        if not master:
            raise ResponseError(f"the sentinels know no master named {self.endpoint.path[0]!r}")
        return Address(master[0], int(master[1]))

    def _dial(self, address: Address, username: str | None, password: str | None, database: int = 0) -> Connection:
        connection = _Connection(
            host=address.host,
            port=address.port,
            db=database,
            username=username,
            password=password,
            protocol=2,
            decode_responses=True,
            socket_timeout=None,
            socket_connect_timeout=CONNECT_S,
        )
        connection.tls = self.endpoint.tls
        return connection

    def _away(self, error: Exception | None) -> StoreAway:
        cause = str(error) or "it did not answer in time"
        if cause.startswith("FENCED "):
            return Fenced(cause.removeprefix("FENCED "))
        if isinstance(error, OutOfMemoryError) or "OOM " in cause:
            return StoreAway(f"the store at {self.endpoint} is full; raise its maxmemory")
        return StoreAway(f"cannot use the store at {self.endpoint}: {cause[:500]}")


async def _ask(connection: Connection, *command: Any) -> Any:
    await connection.send_command(*command)
    return await connection.read_response()


def as_dict(flat: Sequence[str]) -> dict[str, str]:
    return dict(zip(flat[::2], flat[1::2], strict=True))
