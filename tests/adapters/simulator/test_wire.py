"""The simulator's connection to a real broker."""

import asyncio
from contextlib import suppress

from dockd.adapters.endpoints import Address
from dockd.adapters.simulator.over_mqtt import Wire
from dockd.adapters.simulator.scenario import Conditions
from dockd.adapters.simulator.world import World
from tests.adapters.simulator.test_world import DOCK
from tests.servers import PATIENCE_S

SUBACK, REFUSED = 0x90, b"\x80"


async def test_no_event_goes_out_on_a_connection_whose_receipts_are_refused(mosquitto):
    """Mosquitto grants every subscription, so a relay turns its first answer into a refusal."""
    connections, published_on = [], asyncio.get_running_loop().create_future()

    async def relay(source, goal, number):
        with suppress(ConnectionError):
            while data := await source.read(65_536):
                if b"/events/" in data and not published_on.done():
                    published_on.set_result(number)
                goal.write(data[:-1] + REFUSED if number == 1 and data[0] == SUBACK else data)
        goal.close()

    async def connect(from_wire, to_wire):
        connections.append(asyncio.current_task())
        number = len(connections)
        from_broker, to_broker = await asyncio.open_connection("127.0.0.1", mosquitto.port)
        await asyncio.gather(relay(from_wire, to_broker, number), relay(from_broker, to_wire, number))

    async def go_on(_):
        return True

    async with await asyncio.start_server(connect, "127.0.0.1", 0) as server:
        wire = Wire(World(DOCK, Conditions(), 0), Address(*server.sockets[0].getsockname()), "test")
        working = asyncio.create_task(wire.work(go_on))
        try:
            assert await asyncio.wait_for(published_on, PATIENCE_S) > 1
        finally:
            working.cancel()
            await asyncio.wait([working, *connections])


def test_an_instruction_with_a_lower_revision_is_passed_over(monkeypatch):
    wire, heard = Wire(World(DOCK, Conditions(), 0), Address("127.0.0.1", 0), "test"), []
    monkeypatch.setattr(wire.world, "hear", heard.append)
    for door, revision in ("I1", 5), ("I1", 4), ("O1", 3):
        wire._hear(f"doors/{door}", {"door": door, "revision": revision})
    assert [body["revision"] for body in heard] == [5, 3]
