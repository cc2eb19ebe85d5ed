"""Fixtures for real servers and a real daemon. Each stops what it started."""

import gc
import itertools
import sys
from contextlib import ExitStack

import pytest
import structlog

from tests.servers import Daemon, Mosquitto, Redis

TERMINAL = """
terminal = "yul"
doors = [{id = "I1", role = "inbound"}, {id = "O1", role = "outbound"}]
"""


def pytest_collection_finish():
    """With every module and the compiler loaded, the collector's usual pace would take a good part of the run."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_runtest_setup():
    """By default a daemon in this process would log into the output of whichever command a test is running, and take
    seconds to draw each traceback with its local variables. A command may also have left a configuration behind."""
    structlog.reset_defaults()
    processors = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    structlog.configure(processors, logger_factory=structlog.PrintLoggerFactory(sys.stderr))


@pytest.fixture
def started():
    """`started(x)` enters a process or a device, and ends it with the test."""
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def mosquitto(started, tmp_path):
    return started(Mosquitto(tmp_path / "mosquitto"))


@pytest.fixture
def redis_server(started, tmp_path):
    return started(Redis(tmp_path / "redis"))


@pytest.fixture
def start_daemon(started, tmp_path):
    """`start_daemon(toml, mqtt=URL, redis=URL).ready()`. Without URLs its servers are embedded and need no install."""
    numbers = itertools.count(1)
    return lambda config=TERMINAL, **how: started(Daemon(tmp_path / f"daemon-{next(numbers)}", config, **how))


@pytest.fixture
def daemon(start_daemon):
    """Terminal "yul" with doors I1 and O1, ready, on embedded servers: see its `mqtt_url` and `http_url`."""
    return start_daemon().ready()
