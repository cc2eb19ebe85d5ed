"""Prometheus metrics. Every label but `terminal` comes from a fixed list, and none from what a device sends."""

from collections import Counter as Tally
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, ProcessCollector, generate_latest

from dockd.daemon.planning.engine import Engine
from dockd.daemon.planning.messages import AlertKind
from dockd.daemon.service.leadership import Service
from dockd.daemon.terminal.state import Notice

_QUICK_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_WAITS_S = (60, 300, 600, 900, 1800, 3600, 7200, 14_400, 28_800)
_OUTCOMES = ("accepted", "duplicate", "rejected", "busy")
_PARTS = ("event", "dispatch", "forecast", "search", "store", "lost_writes", "daemon")
_TRUCK_STATUSES = ("expected", "yard", "called", "docked", "releasing")


class Metrics:
    def __init__(self, terminal: str) -> None:
        self._terminal, self._registry = terminal, CollectorRegistry()
        ProcessCollector(registry=self._registry)
        self._events = self._counter("events", "Events answered.", "type", "outcome")
        self._notices = self._counter("notices", "Decisions and warnings, as the log has them.", "kind")
        self._failures = self._counter("failures", "Faults that the daemon survived.", "part")
        self._gain = self._counter("solve_gain_moves", "What searches took off the plan's cost.").labels(terminal)
        self._latency = self._histogram("event_latency_seconds", "From an event's arrival to its receipt.", _QUICK_S)
        self._commits = self._histogram("store_write_seconds", "One write to the store.", _QUICK_S)
        self._searches = self._histogram("solve_seconds", "One slice of the search.", _QUICK_S)
        self._waits = self._histogram("yard_wait_seconds", "From a truck's arrival until it docks.", _WAITS_S)
        # A series that starts at zero lets an alert see its first increase.
        for part in _PARTS:
            self._failures.labels(terminal, part)
        for outcome in _OUTCOMES:
            self._events.labels(terminal, "unread", outcome)

    def event(self, type_: str | None, outcome: str, seconds: float) -> None:
        self._events.labels(self._terminal, type_ or "unread", outcome).inc()
        if outcome != "busy":
            self._latency.observe(seconds)

    def notice(self, notice: Notice) -> None:
        self._notices.labels(self._terminal, notice.kind).inc()
        if notice.kind == "truck.docked":
            self._waits.observe(max(0, notice.facts["waited_s"]))

    def commit(self, seconds: float) -> None:
        self._commits.observe(seconds)

    def search(self, seconds: float, gain: float) -> None:
        self._searches.observe(seconds)
        self._gain.inc(gain)

    def failure(self, part: str) -> None:
        self._failures.labels(self._terminal, part).inc()

    async def render(self, service: Service) -> bytes:
        """Only the leader reports the dock, so that a sum over daemons counts it once."""
        dock = await service.read(lambda engine: list(self._dock(engine)))
        counted = list(self._registry.collect())
        for family in counted:
            family.samples = [sample for sample in family.samples if not sample.name.endswith("_created")]
        return generate_latest(_Families([*counted, *self._daemon(service), *(dock or [])]))

    def _daemon(self, service: Service) -> Iterator[Metric]:
        yield self._family("build_info", "The release that is running.", {version("dockd"): 1}, "version")
        yield self._family("leader", "1 if this daemon holds the lease.", service.leading)
        yield self._family("ready", "1 if this daemon is taking events.", service.fault is None)
        links = {"mqtt": service.broker_connected, "redis": service.store_connected}
        yield self._family(
            "connected", "1 if the server is in use. A standby leaves the broker alone.", links, "server"
        )
        yield self._family("events_waiting", "Events received and not yet answered.", service.waiting)

    def _dock(self, engine: Engine) -> Iterator[Metric]:
        terminal, plan = engine.terminal, engine.plan_message()
        shift, trucks = terminal.shift, terminal.trucks.values()
        moves = {"transfer": shift.direct, "store": shift.stored, "retrieve": shift.retrieved}
        undone = dict.fromkeys(moves, 0) | dict(shift.undone or {})
        # The terminal's counts forget an undone move, and a counter must never fall.
        reported = {op: units + undone[op] for op, units in moves.items()}
        yield self._family("moves", "Units reported as moved, even if undone since.", reported, "op", "counter")
        yield self._family("moves_undone", "Units whose move was undone.", undone, "op", "counter")
        yield self._family("travel_metres", "Forklift travel.", shift.metres, kind="counter")
        yield self._family("cut_offs_missed", "Cut-offs missed.", shift.missed_cut_offs, kind="counter")
        direct, unloaded = shift.unloaded
        if unloaded:
            yield self._family("direct_rate", "Units moved directly, of all unloaded this shift.", direct / unloaded)
        if plan["planned"]:
            yield self._family("planned_direct_rate", "The same for the plan.", plan["direct"] / plan["planned"])
        yield self._family("floor_units", "Units on the floor.", sum(pile.units for pile in terminal.floor.values()))
        if engine.config.floor_capacity is not None:
            yield self._family("floor_capacity_units", "The most that the floor holds.", engine.config.floor_capacity)
        statuses = Tally[str](truck.status for truck in trucks)
        yield self._family("trucks", "Trucks known.", {name: statuses[name] for name in _TRUCK_STATUSES}, "status")
        arrivals = [truck.arrived_at for truck in trucks if truck.status == "yard" and truck.arrived_at is not None]
        longest = terminal.now - min(arrivals, default=terminal.now)
        yield self._family("yard_longest_wait_seconds", "The longest wait of a truck now in the yard.", longest)
        crew = dict.fromkeys(("idle", "working", "offline", "silent"), 0)
        for forklift in terminal.forklifts.values():
            crew[forklift.status if forklift.status != "online" else "working" if forklift.task else "idle"] += 1
        yield self._family("forklifts", "Forklifts known.", crew, "state")
        if terminal.tractors is not None:
            yield self._family("tractors", "Yard moves that can be under way at once.", terminal.tractors)
        yield self._family("doors_blocked", "Doors out of use.", sum(door.blocked for door in terminal.doors.values()))
        yield self._family("paused", "1 while dispatch is paused.", shift.paused)
        alerts = Tally(alert["kind"] for alert in plan["alerts"])
        yield self._family("alerts", "The plan's alerts.", {kind: alerts[kind] for kind in get_args(AlertKind)}, "kind")

    def _family(
        self, name: str, text: str, values: float | Mapping[str, float], label: str = "", kind: str = "gauge"
    ) -> Metric:
        family = Metric(f"dockd_{name}", text, kind)
        for key, value in values.items() if isinstance(values, Mapping) else [("", values)]:
            labels = {"terminal": self._terminal} | ({label: key} if label else {})
            family.add_sample(family.name + ("_total" if kind == "counter" else ""), labels, float(value))
        return family

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(f"dockd_{name}", text, ("terminal", *labels), registry=self._registry)

    def _histogram(self, name: str, text: str, buckets: tuple[float, ...]) -> Histogram:
        family = Histogram(f"dockd_{name}", text, ("terminal",), registry=self._registry, buckets=buckets)
        return family.labels(self._terminal)


class _Families:
    def __init__(self, families: list[Metric]) -> None:
        self._families = families

    def collect(self) -> list[Metric]:
        return self._families
