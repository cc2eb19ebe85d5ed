"""The two ways by which a page hears news. Both carry the text of server-sent events.

A browser makes only six plain connections to a host, and a seventh tab would wait for ever. WebSockets do not count,
so a page asks for one first. The plain stream is for proxies that do not pass them on.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from aiohttp import web

from dockd.adapters.http.guard import asks_for_socket

Send = Callable[[str], Awaitable[None]]

_STREAM_HEADERS = {"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}


async def talk(request: web.Request, speak: Callable[[Send], Awaitable[None]]) -> web.StreamResponse:
    """Until `speak` ends, or the page goes."""
    if asks_for_socket(request):
        return await _over_socket(request, speak)
    stream = web.StreamResponse(headers=_STREAM_HEADERS)
    with suppress(ConnectionError, TimeoutError):
        await stream.prepare(request)
        await speak(lambda text: stream.write(text.encode()))
    return stream


async def _over_socket(request: web.Request, speak: Callable[[Send], Awaitable[None]]) -> web.StreamResponse:
    # Compressing would hold the event loop up. The page says nothing, but its goodbye is heard only by reading.
    socket = web.WebSocketResponse(compress=False, timeout=0.1, max_msg_size=1024)
    await socket.prepare(request)
    speaking, listening = asyncio.ensure_future(speak(socket.send_str)), asyncio.ensure_future(socket.receive())
    try:
        await asyncio.wait([speaking, listening], return_when=asyncio.FIRST_COMPLETED)
    finally:
        speaking.cancel()
        listening.cancel()
        await asyncio.wait([speaking, listening])
    if not speaking.cancelled():
        with suppress(ConnectionError, TimeoutError):
            speaking.result()
    return socket
