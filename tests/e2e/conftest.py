import asyncio
import threading
import tomllib
from concurrent.futures import Future
from contextlib import contextmanager

import pytest

from dockd.adapters.endpoints import Address
from dockd.adapters.runtime import DaemonOptions, running_daemon
from dockd.daemon.terminal.config import TerminalConfig
from tests.conftest import TERMINAL
from tests.device import Device


@contextmanager
def _in_thread(config, options):
    begun = Future()

    async def serve():
        try:
            async with running_daemon(config, options) as daemon:
                begun.set_result((daemon, asyncio.get_running_loop(), stop := asyncio.Event()))
                await stop.wait()
        except Exception as error:
            begun.set_exception(error)

    thread = threading.Thread(target=asyncio.run, args=[serve()])
    thread.start()
    daemon, loop, stop = begun.result()
    try:
        yield Inside(daemon, loop)
    finally:
        loop.call_soon_threadsafe(stop.set)
        thread.join()


class Inside:
    def __init__(self, daemon, loop):
        self.daemon, self.service, self._loop = daemon, daemon.service, loop

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop)

    def ready(self):
        self.run(self.daemon.ready()).result(200)
        return self

    def read(self, look):
        return self.run(self.service.read(look)).result(60)


@pytest.fixture
def daemon_inside(started, tmp_path):
    """A daemon in this process, on real servers: quick to start, and open to faults that a test puts in."""

    def start(config=TERMINAL, **where):
        options = DaemonOptions(data_dir=tmp_path / "data", mqtt_port=0, http=Address("127.0.0.1", 0), **where)
        return started(_in_thread(TerminalConfig(**tomllib.loads(config)), options))

    return start


@pytest.fixture
def device(started):
    return lambda url, **how: started(Device(str(url), **how))
