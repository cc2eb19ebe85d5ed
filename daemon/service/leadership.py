"""The daemon: it stands by until it has the lease, leads until it loses it, and says which at any time."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import structlog

from dockd.daemon.planning.engine import Engine
from dockd.daemon.planning.replan import Replanner
from dockd.daemon.service.intake import Intake
from dockd.daemon.service.ports import STATUS, Broker, Delivery, Fenced, Meter, Receipt, Store, StoreAway, Topic
from dockd.daemon.service.publisher import Publisher, Revisions
from dockd.daemon.service.receipts import Verdict
from dockd.daemon.service.writer import Parts, Writer
from dockd.daemon.terminal.access import Grant
from dockd.daemon.terminal.config import TerminalConfig
from dockd.solvers.errors import BadInput

RETRY_S = 0.25
HOLD_S = 2.0
"""Events wait this long for a store that has gone away. After that they are answered `busy`."""
GIVE_WAY_S = 5
"""A leader that has been without its broker for this long gives way to a standby that has it."""
STANDING_BY = "standing by: another daemon holds the lease"

Seen = TypeVar("Seen")
log = structlog.get_logger()


class Service:
    def __init__(self, config: TerminalConfig, store: Store, broker: Broker, meter: Meter) -> None:
        self.config = config
        self.version = 0
        """Goes up whenever `read` or `fault` may give something new."""
        self.store_connected = False
        revisions, wake = Revisions(), asyncio.Event()
        publisher, replanner = Publisher(broker, revisions), Replanner(config.solve_budget_s, wake.set, meter)
        intake = Intake(config.limits)
        self._parts = Parts(config, store, broker, meter, intake, revisions, publisher, replanner, wake, self._changed)
        self._writer: Writer | None = None
        self._link: asyncio.Task[None] | None = None
        self._trial: asyncio.Task[bool] | None = None
        self._news = asyncio.Event()
        self._why_not, self._hold_until = "starting", -math.inf
        self._stored_revision, self._busy_logged_at = 0, -math.inf
        self._stopping = False

    @property
    def leading(self) -> bool:
        return self._writer is not None and self._writer.holds_lease()

    @property
    def broker_connected(self) -> bool:
        return self._parts.broker.fault is None

    @property
    def waiting(self) -> int:
        return len(self._parts.intake)

    @property
    def fault(self) -> str | None:
        """Why events are not being taken; None while they are."""
        if self._writer is None:
            return self._why_not
        return self._parts.broker.fault if self.leading else "the store is not answering"

    async def submit(self, source: str, payload: bytes, grant: Grant | None = None) -> Receipt:
        """An event that did not come over MQTT. Without a grant, the source's name gives its role."""
        receipt: asyncio.Future[Receipt] = asyncio.get_running_loop().create_future()

        def answer(body: Receipt) -> None:
            if not receipt.done():
                receipt.set_result(body)

        self.receive(Delivery(source, payload, answer, time.monotonic(), grant))
        return await receipt

    async def read(self, look: Callable[[Engine], Seen]) -> Seen | None:
        """What `look` finds in the stored state, or None unless this daemon leads. `look` must change nothing, and
        keep neither the engine nor its tables; records are frozen and may be kept."""
        async with self._parts.state_lock:
            writer = self._writer
            return look(writer.engine) if writer and writer.sound and writer.holds_lease() else None

    async def next_change(self, version: int) -> int:
        """Wait until `self.version` is no longer this one, and return it."""
        while self.version == version:
            await self._news.wait()
        return self.version

    def stop(self) -> None:
        """Make `run` end after the batch in hand."""
        self._stopping = True
        if self._writer is not None:
            self._writer.stopping = True
        self._parts.wake.set()

    async def run(self) -> None:
        try:
            while not self._stopping:
                try:
                    await self._lead()
                except Fenced as error:
                    self._step_down(f"no longer leading: {error}")
                except StoreAway as error:
                    self.store_connected = False
                    self._step_down(str(error))
                    self._parts.meter.failure("store")
                except BadInput:
                    raise
                except Exception:
                    log.exception("daemon.failed")
                    self._parts.meter.failure("daemon")
                    self._step_down("dockd failed, and is recovering")
                if not self._stopping:
                    if time.monotonic() >= self._hold_until:
                        self._refuse_waiting()
                    await asyncio.sleep(RETRY_S)
        finally:
            await self._leave()

    def holds_lease(self) -> bool:
        return self.leading

    def connected(self) -> None:
        revision = self._parts.revisions.next()
        if self.leading:
            self._parts.publisher.show_all(revision)
            log.info("daemon.online", revision=revision)
        else:
            self._parts.publisher.doubt_all()
        self._changed()

    def receive(self, delivery: Delivery) -> None:
        if self._writer is None and time.monotonic() >= self._hold_until:
            self._refuse(delivery, self._why_not)
        elif reason := self._parts.intake.offer(delivery):
            self._refuse(delivery, reason)
        else:
            self._parts.wake.set()

    def see_retained(self, topic: Topic, payload: bytes) -> None:
        if self._parts.publisher.see_retained(topic, payload):
            self._parts.wake.set()
        if topic == STATUS:  # its echo ends the round trip that readiness rests on
            self._changed()

    async def _lead(self) -> None:
        parts, asked_at = self._parts, time.monotonic()
        lease = await parts.store.acquire()
        self.store_connected = True
        if lease is None:
            await self._unlink()
            self._hold_until = -math.inf
            self._step_down(STANDING_BY)
            await self._offer_relief()
            return
        self._end_trial()
        if lease.state.revision < self._stored_revision:
            log.error("store.lost_writes", revision=lease.state.revision, had=self._stored_revision)
            parts.meter.failure("lost_writes")
        parts.revisions.pass_by(max(lease.state.revision, lease.highest_revision))
        writer = Writer(parts, lease.state, asked_at)
        relief = asyncio.create_task(self._await_relief(writer))
        try:
            await writer.begin()
            self._writer, writer.stopping = writer, self._stopping
            log.info("daemon.leading", revision=writer.stored_revision, trucks=len(writer.engine.terminal.trucks))
            if self._link is None:
                self._link = asyncio.create_task(parts.broker.run(self))
            elif self.broker_connected:
                self.connected()
            self._changed()
            await writer.run()
            if relief.done() and relief.result():
                log.warning("daemon.giving_way", why=parts.broker.fault)
                self._step_down(STANDING_BY)
                await self._unlink()
                await parts.store.give_way()
        finally:
            relief.cancel()
            self._stored_revision = writer.stored_revision
            parts.replanner.cancel()

    async def _await_relief(self, writer: Writer) -> bool:
        """Stops the writer once the broker has been away for a while, and a standby says that it can reach it."""
        parts, away_s, asking = self._parts, 0, False
        while True:
            await asyncio.sleep(1)
            away_s = 0 if self.broker_connected else away_s + 1
            if self._writer is writer and (asking or away_s >= GIVE_WAY_S):
                with suppress(StoreAway):  # the writer meets it too
                    async with parts.state_lock:
                        offered = await parts.store.ask_for_relief(asking := away_s >= GIVE_WAY_S)
                    if offered:
                        writer.stopping = True
                        parts.wake.set()
                        return True

    async def _offer_relief(self) -> None:
        """The broker is tried beside the loop, so that a takeover never waits for it."""
        store, trial = self._parts.store, self._trial
        if trial is not None and trial.done():
            self._trial = None
            if trial.result() and store.relief_wanted:
                await store.offer_relief()
        elif trial is None and store.relief_wanted:
            self._trial = asyncio.create_task(self._parts.broker.reachable())

    def _step_down(self, why: str) -> None:
        if self._writer is not None:
            self._hold_until, self._why_not = time.monotonic() + HOLD_S, ""
        self._writer = None
        if why != self._why_not:
            if not self.store_connected:
                self._parts.publisher.show_status("offline")
            (log.info if why == STANDING_BY else log.warning)("daemon.not_ready", why=why)
            self._why_not = why
            self._changed()

    async def _leave(self) -> None:
        parts = self._parts
        if self.leading:
            parts.publisher.show_status("offline")
        self._writer, self._why_not, self._hold_until = None, "stopping", -math.inf
        self._end_trial()
        await self._unlink()  # first, so that the broker keeps the waiting events for the next leader
        self._refuse_waiting()
        self._changed()
        if self.store_connected:
            with suppress(StoreAway):
                await parts.store.release()
        await parts.replanner.close()

    def _end_trial(self) -> None:
        if self._trial is not None:
            self._trial.cancel()
            self._trial = None

    async def _unlink(self) -> None:
        if (link := self._link) is not None:
            self._link = None
            link.cancel()
            await asyncio.wait([link])

    def _refuse_waiting(self) -> None:
        while batch := self._parts.intake.take():
            for delivery in batch:
                self._refuse(delivery, self._why_not)

    def _refuse(self, delivery: Delivery, reason: str) -> None:
        verdict, revision = Verdict.busy(delivery, reason), self._parts.revisions.last
        verdict.answer(revision)
        verdict.count(self._parts.meter)
        if time.monotonic() >= self._busy_logged_at + 1:  # a flood of events must not become a flood of lines
            self._busy_logged_at = time.monotonic()
            verdict.log(revision)

    def _changed(self) -> None:
        self.version += 1
        self._news.set()
        self._news.clear()
