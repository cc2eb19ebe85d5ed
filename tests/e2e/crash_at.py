"""Runs daemons that kill themselves at one step of handling the event whose id is "fatal".

Each line of input is a step and then dockd's arguments, as JSON. Each line of output is that daemon's exit status. They
are forked from one process, so that the search is loaded only once.
"""

import json
import os
import signal
import sys

from dockd.adapters.cli.main import main
from dockd.adapters.mqtt.session import Session
from dockd.adapters.redis.store import RedisStore
from dockd.daemon.planning.engine import Engine
from dockd.daemon.service.leadership import Service
from dockd.daemon.service.receipts import Verdict

seen = []


def step(name):
    if seen and name == fatal_step:
        seen[0].flush()
        os.kill(os.getpid(), signal.SIGKILL)


def before(owner, method, look):
    original = getattr(owner, method)

    def watched(*arguments):
        look(*arguments)
        return original(*arguments)

    setattr(owner, method, watched)


def received(service, delivery):
    if b'"fatal"' in delivery.payload:
        seen.append(service._parts.broker)
        step("received")


async def commit(store, entry, original=RedisStore.commit):
    if entry.events:
        step("applied")
    await original(store, entry)
    if entry.events:
        step("stored")


RedisStore.commit = commit
before(Service, "receive", received)
before(Verdict, "answer", lambda *_: step("published"))
before(Session, "settle", lambda _, message: message.qos and step("answered"))
before(Verdict, "log", lambda *_: step("acknowledged"))
Engine.warm_up()
for line in sys.stdin:
    fatal_step, *sys.argv[1:] = json.loads(line)
    if not (child := os.fork()):
        main()
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
