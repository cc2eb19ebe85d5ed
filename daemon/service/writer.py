"""The one writer, for as long as one lease lasts: events in, one stored write, then instructions and receipts out."""

import asyncio
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import structlog

from dockd.daemon.planning.engine import Engine
from dockd.daemon.planning.replan import Replanner
from dockd.daemon.service.history import Entry, StoredState
from dockd.daemon.service.intake import Intake
from dockd.daemon.service.ports import LEASE_S, Broker, Delivery, Meter, Store, StoreAway
from dockd.daemon.service.publisher import Publisher, Revisions
from dockd.daemon.service.receipts import Verdict
from dockd.daemon.terminal.clock_steps import ClockWatch, steady_wall, trim_times
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.shift_starts import note_work
from dockd.daemon.terminal.state import Notice
from dockd.solvers.clocked.dispatcher.decisions import Outlook
from dockd.solvers.errors import BadInput

TICK_S = 1.0
TRIM_EVERY_S = 10.0
TRIM_EVERY_WRITES = 32
"""Little and often, so that no event waits long behind a trim."""
FORECAST_EVERY_S = 0.25
FORECAST_AFTER_S = 0.02
"""Lets a run of events end first."""
FORECAST_SHARE = 1 / 40
"""Of the time. A large terminal's forecasts come further apart, as publishing each one holds up an event."""

log = structlog.get_logger()


@dataclass
class Parts:
    """What outlasts a lease."""

    config: TerminalConfig
    store: Store
    broker: Broker
    meter: Meter
    intake: Intake
    revisions: Revisions
    publisher: Publisher
    replanner: Replanner
    wake: asyncio.Event
    changed: Callable[[], None]
    state_lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    """Held while the engine may be ahead of the store."""
    clock: ClockWatch = field(default_factory=ClockWatch)


class Writer:
    def __init__(self, parts: Parts, state: StoredState, leased_at: float) -> None:
        self._parts, self._leased_at = parts, leased_at
        try:
            self.engine = Engine(parts.config, state.records)
        except (TypeError, KeyError) as error:
            raise BadInput(f"the store has a record that this dockd cannot read ({error}); use a newer dockd") from None
        parts.clock.resume(self.engine.terminal, time.time(), time.monotonic())
        self.stored_revision = state.revision
        self.sound = False
        """The engine is as the store has it, whenever nobody holds `state_lock`."""
        self.stopping = False
        self._forecast_at, self._forecast_due, self._forecast_of = -math.inf, math.inf, -1
        self._foreseeing: asyncio.Task[Outlook] | None = None
        self._tick_due = self._trim_due = self._commit_s = 0.0
        self._untrimmed = 0
        self._decide_failed = False

    def holds_lease(self) -> bool:
        return time.monotonic() < self._leased_at + LEASE_S

    async def begin(self) -> None:
        parts = self._parts
        parts.replanner.hand_over(self.engine)
        await self._tick()
        self._begin_forecast()
        await self._publish_forecast()
        self.sound = True

    async def run(self) -> None:
        """Until `stopping`, or until the store fails: then this engine is not to be trusted again."""
        parts = self._parts
        while not self.stopping:
            parts.wake.clear()
            async with parts.state_lock:
                self.sound = False
                await self._work()
                self.sound = True
            due = min(self._tick_due, self._trim_due, self._forecast_due, parts.publisher.repair_at)
            alarm = asyncio.get_running_loop().call_later(due - time.monotonic(), parts.wake.set)
            try:
                await (asyncio.sleep(0) if parts.intake else parts.wake.wait())
            finally:
                alarm.cancel()

    async def _work(self) -> None:
        parts = self._parts
        if time.monotonic() >= self._tick_due:
            await self._tick()
        if parts.intake:
            with parts.replanner.cores.for_events():
                await self._take(parts.intake.take())
        if parts.replanner.collect(self.engine):
            self._forecast_of = -1
            await self._decide_and_store()
        now = time.monotonic()
        if self._foreseeing is not None and self._foreseeing.done():
            await self._publish_forecast()
        if self._forecast_of != self.engine.transitions and self._forecast_due == math.inf and not self._foreseeing:
            self._forecast_due = max(self._forecast_at, now + FORECAST_AFTER_S)
        if now >= self._forecast_due:
            self._begin_forecast()
        if now >= parts.publisher.repair_at:
            parts.publisher.repair(await self._publishable(parts.revisions.next()))
        parts.replanner.search(self.engine)
        if now >= self._trim_due or self._untrimmed >= TRIM_EVERY_WRITES:
            aged = trim_times(self.engine.terminal, self._wall())
            more = aged is not None and await parts.store.trim(*aged, parts.config.retention_s)
            self._trim_due, self._untrimmed = now + (0.01 if more else TRIM_EVERY_S), 0

    def _wall(self) -> float:
        """The machine's time, once the terminal has been told of any step in it."""
        self._parts.clock.read(self.engine.terminal, wall := time.time(), time.monotonic())
        return wall

    async def _tick(self) -> None:
        self._tick_due = time.monotonic() + TICK_S
        await self._renew()
        await self._decide_and_store()

    async def _renew(self) -> None:
        asked_at = time.monotonic()
        await self._parts.store.renew(self._parts.revisions.last)
        self._leased_at = asked_at

    async def _take(self, batch: list[Delivery]) -> None:
        parts = self._parts
        try:
            verdicts = [Verdict.read(delivery, parts.config) for delivery in batch]
            keys = [verdict.parsed.key for verdict in verdicts if verdict.parsed]
            known, wall = dict(zip(keys, await parts.store.recall(keys), strict=True)), self._wall()
            for verdict in verdicts:
                verdict.judge(self.engine, known, wall, parts.meter)
            accepted = [verdict for verdict in verdicts if verdict.status == "accepted" and verdict.found is None]
            revision, entry = parts.revisions.last, None
            if accepted:
                self._decide(wall, revision := parts.revisions.next())
                entry = await self._commit(revision, wall, accepted)
            else:
                await parts.store.confirm()  # a leader that has been replaced must not even reject
        except (StoreAway, asyncio.CancelledError):
            parts.intake.put_back(batch)  # the store's ids will tell which of them landed
            raise
        except Exception:
            for delivery in batch:
                verdict = Verdict.busy(delivery, "dockd is recovering")
                verdict.answer(parts.revisions.last)
                verdict.count(parts.meter)
            raise
        for verdict in verdicts:
            verdict.answer(revision)
        parts.broker.flush()
        for verdict in verdicts:
            verdict.count(parts.meter)
            verdict.log(revision)
        if entry is not None:
            self._report(entry)

    async def _decide_and_store(self) -> None:
        revision, wall = self._parts.revisions.next(), self._wall()
        self._decide(wall, revision)
        if entry := await self._commit(revision, wall, []):
            self._parts.broker.flush()
            self._report(entry)

    def _decide(self, wall: float, revision: int) -> None:
        mark = self.engine.terminal.mark()
        try:
            self.engine.decide(wall, revision)
            self._decide_failed = False
        except Exception:
            self._recover("dispatch", mark)
            if not self._decide_failed:
                self._drop_plan()
            self._decide_failed = True

    def _drop_plan(self) -> None:
        """The plan may be what dispatch trips on. A new engine has none, and takes over what is not yet stored."""
        old = self.engine.terminal
        self.engine = Engine(self._parts.config, old.records())
        self.engine.terminal.notices, self.engine.terminal.unsure_until = old.notices, old.unsure_until
        self.engine.terminal.journal += old.journal
        self._forecast_of = -1

    def _begin_forecast(self) -> None:
        """It is worked out in a thread, so that no event waits for it."""

        async def foresee() -> Outlook:
            try:
                return await asyncio.to_thread(job.run)
            finally:
                self._parts.wake.set()

        self._forecast_at, self._forecast_due, self._forecast_of = time.monotonic(), math.inf, self.engine.transitions
        try:
            job = self.engine.forecast_job()
        except Exception:
            self._recover("forecast", self.engine.terminal.mark())
            return
        self._foreseeing = asyncio.create_task(foresee())

    async def _publish_forecast(self) -> None:
        parts, mark, job, self._foreseeing = self._parts, self.engine.terminal.mark(), self._foreseeing, None
        try:
            if job is not None:
                self.engine.refresh_forecast(await job)
        except Exception:
            self._recover("forecast", mark)
        self._forecast_at += max(FORECAST_EVERY_S, min(5, (time.monotonic() - self._forecast_at) / FORECAST_SHARE))
        entry = await self._commit(revision := parts.revisions.next(), self._wall(), [])
        self._show(revision := await self._publishable(revision))
        parts.publisher.show("plan", {None: self.engine.plan_message()}, revision)
        parts.broker.flush()
        self._report(entry)

    def _recover(self, part: str, mark: tuple[int, int]) -> None:
        log.exception(f"{part}.failed")
        self._parts.meter.failure(part)
        self.engine.terminal.undo(mark)

    async def _commit(self, revision: int, wall: float, accepted: list[Verdict]) -> Entry | None:
        """Store what has changed, if anything, and then publish the instructions that follow from it."""
        if accepted:  # not before, so that a daemon which only starts writes nothing
            self.engine.terminal.note_settings()
        note_work(self.engine.terminal, self.stored_revision)
        changes = self.engine.take_changes()
        if not (accepted or changes.records or changes.notices):
            return None
        events = [verdict.parsed for verdict in accepted if verdict.parsed]
        entry = Entry(
            revision=revision,
            previous=self.stored_revision,
            wall=steady_wall(self.engine.terminal, wall),
            now=self.engine.terminal.now,
            events=[{"source": event.source, "event": event.content} for event in events],
            notices=[{"kind": notice.kind, "facts": notice.facts} for notice in changes.notices],
            records=changes.records,
            ids={event.key: event.digest for event in events},
        )
        began = time.monotonic()
        await self._parts.store.commit(entry)
        self._commit_s = time.monotonic() - began
        self.stored_revision = revision
        self._untrimmed += 1
        if changes.records:
            self._parts.replanner.note_change()
            self._forecast_of = -1  # the engine does not count a step of the clock as a transition
        self._show(await self._publishable(revision))
        return entry

    async def _publishable(self, revision: int) -> int:
        """The revision to publish with. Drawn before the lease is checked, it is below any that a successor draws."""
        if revision != self._parts.revisions.last:  # a revision was published, or seen, during the write
            revision = self._parts.revisions.next()
        if not self.holds_lease():
            await self._renew()
            return await self._publishable(revision)
        return revision

    def _show(self, revision: int) -> None:
        self._parts.publisher.show("doors", self.engine.door_messages(), revision)
        self._parts.publisher.show("forklifts", self.engine.forklift_messages(), revision)

    def _report(self, entry: Entry | None) -> None:
        """Logs and metrics come last, as nobody waits for them."""
        if entry is not None:
            self._parts.meter.commit(self._commit_s)
            for notice in entry.notices:
                self._parts.meter.notice(Notice(**notice))
                log.info(notice["kind"], **notice["facts"] | {"revision": entry.revision})
        self._parts.changed()
