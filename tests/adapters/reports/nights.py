"""Stored logs to report on, written as the daemon writes them but with no servers."""

import asyncio
from types import SimpleNamespace

from dockd.adapters.files.backup import OUTLINED, write_backup
from dockd.adapters.reports.shift.figures import figures
from dockd.adapters.reports.shift.period import Asked
from dockd.adapters.reports.shift.reading import read
from dockd.adapters.reports.shift.shifts import Outline
from dockd.daemon.planning.engine import Engine
from dockd.daemon.service.history import Entry, StoredState
from dockd.daemon.terminal.events import EVENT_TYPES
from dockd.daemon.terminal.shift_starts import note_work
from tests.daemon.bare import Bare
from tests.daemon.yard import START, Yard


class History:
    marks_shifts = True
    """Otherwise the log is as an older release wrote it."""

    def __init__(self):
        self.snapshot, self.entries = StoredState(0, {}), []

    def store(self, terminal, events=()):
        terminal.note_settings()
        if self.marks_shifts:
            note_work(terminal, len(self.entries))
        records, count, now = terminal.take_changes(), len(self.entries), terminal.now
        notices, terminal.notices = [notice._asdict() for notice in terminal.notices], []
        sent = [{"source": "test", "event": event} for event in events]
        stamps = {"revision": count + 1, "previous": count, "wall": now, "now": now}
        self.entries.append(Entry(**stamps, events=sent, notices=notices, records=records, ids={}))

    def work(self, world, engine):
        """A simulated dock's whole shift, by the solver's rule alone."""
        heard = {}
        engine.refresh_forecast()  # as a daemon does when it starts
        while event := world.step():
            engine.apply(EVENT_TYPES[event["type"]].model_validate(event), 0)
            engine.decide(0, len(self.entries) + 1)
            self.store(engine.terminal, [event])
            for side, bodies in enumerate((engine.forklift_messages(), engine.door_messages())):
                for id_, body in bodies.items():
                    if body is not heard.get((side, id_)):
                        heard[side, id_] = body
                        world.hear(body)
        assert world.finished

    async def outline(self):
        latest = {key: entry.records[key] for entry in self.entries for key in OUTLINED if key in entry.records}
        first, last = self.entries[self.snapshot.revision], self.entries[-1]
        return Outline(latest, first.previous, last.revision, first.now, last.now) if "starts:" in latest else None

    async def whole(self):
        return self.snapshot, self.entries_after(self.snapshot.revision, None)

    async def entries_after(self, revision, _last):
        for entry in self.entries[revision:]:
            yield entry

    def trim(self, kept):
        records = {}
        for entry in self.entries[:-kept]:
            entry.patch(records)
        self.snapshot = StoredState(len(self.entries) - kept, records)

    def night(self, **asked):
        source = SimpleNamespace(terminal="t", outline=self.outline, whole=self.whole, after=self.entries_after)
        return asyncio.run(read(source, Asked(**asked), None))

    def report(self, estimate=False, **asked):
        return figures(self.night(**asked), with_estimate=estimate)

    def backup(self, path):
        asyncio.run(write_backup(path, "t", self.snapshot, self.entries_after(self.snapshot.revision, None)))
        return path


class LoggedYard(Yard, History):
    def __init__(self, *layout, **settings):
        History.__init__(self)
        Yard.__init__(self, *layout, clock="events", timeouts={"task_s": 7200, "call_s": 7200}, **settings)

    def decide(self):
        self.engine.decide(START + self.now, len(self.entries) + 1)
        self.store(self.terminal)

    def after(self, seconds, type_, **fields):
        self.now += seconds
        self.send(type_, **fields)

    def done_after(self, seconds, forklift="F1", **fields):
        task = self.task(forklift)["id"]
        self.after(seconds, "task.completed", task=task, **fields)
        return task


class LoggedDock(Bare, History):
    """Its calls and tasks are given by hand."""

    def __init__(self, **settings):
        History.__init__(self)
        Bare.__init__(self, **settings)

    def check(self):
        self.store(self.terminal)

    def call(self, truck, door, reloads=False):
        self.terminal.notice("truck.called", truck=truck, door=door)
        super().call(truck, door, reloads)


def worked(world, config):
    history = History()
    history.work(world, Engine(config))
    return history
