"""A bare connection to a Redis or a sentinel. This is the only module that reaches into redis-py."""

import ssl
from collections.abc import Sequence
from typing import Any

from redis.asyncio import Connection
from redis.exceptions import RedisError

from dockd.adapters.endpoints import Address

CONNECT_S = 1.0
FAULTS = (RedisError, OSError, TimeoutError)


class _Connection(Connection):
    """Takes a ready TLS context, where SSLConnection would read the files again at every connection."""

    tls: ssl.SSLContext | None = None

    def _connection_arguments(self) -> dict[str, Any]:
        return {"host": self.host, "port": self.port, "ssl": self.tls}


def dial(
    address: Address, tls: ssl.SSLContext | None, username: str | None, password: str | None, database: int = 0
) -> Connection:
    """It connects at its first command."""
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
    connection.tls = tls
    return connection


async def ask(connection: Connection, *command: Any) -> Any:
    await connection.send_command(*command)
    return await connection.read_response()


def as_dict(flat: Sequence[str]) -> dict[str, str]:
    return dict(zip(flat[::2], flat[1::2], strict=True))
