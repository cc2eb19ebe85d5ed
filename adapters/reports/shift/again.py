"""A recorded night as a problem, to be worked again."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise
from math import ceil
from statistics import fmean
from typing import Any

from dockd.adapters.reports.shift.log import Move
from dockd.adapters.reports.shift.recorded import Recorded
from dockd.adapters.reports.shift.visits import Visit
from dockd.adapters.reports.shift.yard import Yard
from dockd.daemon.planning.mirror import layout_of
from dockd.daemon.terminal.config import TerminalConfig
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Break, Inbound, Outbound, Pallet, Problem, Timing

_RULES = {"max_task_quantity", "cut_off_margin_s", "horizon_trucks", "door_choice", "wait_weight", "travel_weight"}
SHORTEST_BREAK_S = 60


def rules_of(night: Recorded) -> dict[str, Any]:
    """The terminal's settings that a problem has no place for."""
    return night.config.model_dump(include=_RULES) if night.config else {}


def unannounced_share(night: Recorded) -> float:
    """Of the inbound trucks that came once work had begun."""
    later = [visit for visit in night.visits if (visit.truck.arrived_at or 0) > night.period.start]
    return fmean([not visit.announced for visit in later if visit.truck.direction == "inbound"] or [0])


def problem_of(night: Recorded) -> Problem:
    """The freight that was really unloaded, the trucks as they really came, and the measured times."""
    unloaded = Counter(move.pallet for move in night.moves if move.unloads)
    stripped = [visit for visit in night.visits if visit.truck.direction == "inbound" and visit in night.freight]
    if not stripped:
        raise BadInput("no truck was unloaded in this period")
    config = night.config or _guessed_config(night)
    names: Counter[str] = Counter()
    served = {stop for visit in night.log.visits for stop in visit.truck.serves}
    redirected = [note.facts for note in night.notes if note.kind == "freight.redirected"]
    meant = {facts["destination"]: facts["to"] for facts in redirected if facts["destination"] not in served}
    went_to = {move.pallet: move.destination for move in night.moves if move.pallet and unloaded[move.pallet] == 1}
    labels: Counter[str] = Counter()

    def destination(move: Move) -> str:
        """As it was put right, if that came only after the unloading."""
        last = went_to.get(move.pallet or "", move.destination)
        return str(meant.get(last, last))

    def basics(visit: Visit) -> dict[str, Any]:
        truck, eta_s = visit.truck, max(0, (visit.truck.arrived_at or 0) - night.period.start)
        return {
            "id": _unique(truck.id, names),
            "eta_s": eta_s,
            "urgent": truck.urgent,
            "own_trailer": visit.own_trailer,
        }

    def pallet(move: Move) -> Pallet:
        """A bill's skids become labelled pallets of that bill, which keeps each one's place in its trailer."""
        id_, cargo = _unique(move.label or "unlabelled", labels), move.cargo
        if cargo is None:
            return Pallet(id_, destination(move))
        takes = cargo.space or 1, tuple(cargo.classes or ()), dict(cargo.amounts or {})
        return Pallet(id_, destination(move), cargo.weight_kg, None if cargo.may_split else cargo.shipment, *takes)

    def inbound(visit: Visit) -> Inbound:
        moves, stowage = night.freight[visit], visit.truck.stowage or config.stowage
        if all(move.label for move in moves) or any(move.cargo and not move.cargo.unlisted for move in moves):
            if stowage == "listed":
                moves = sorted(moves, key=lambda move: move.cargo.position if move.cargo else 0)
            pallets = tuple(pallet(move) for move in moves for _ in range(move.units))
            return Inbound(**basics(visit), pallets=pallets, stowage=stowage)
        freight = Counter(destination(move) for move in moves for _ in range(move.units))
        return Inbound(**basics(visit), freight=dict(freight), stowage="open" if stowage == "open" else "unknown")

    earlier = {visit: _loaded_earlier(night, visit) for visit in night.log.visits}

    def outbound(visit: Visit) -> Outbound:
        truck, aboard = visit.truck, earlier[visit]
        return Outbound(
            **basics(visit),
            destination=truck.destination,
            stops=tuple(truck.stops or ()),
            capacity=truck.capacity - aboard,
            min_load=None if truck.min_load is None else max(0, truck.min_load - aboard),
            depart_by_s=None if truck.depart_by is None else max(0, truck.depart_by - night.period.start),
            max_weight_kg=truck.max_weight_kg,
            limits=dict(truck.limits or {}),
        )

    trailers = [
        visit for visit in night.log.visits if _could_load(night, visit) and earlier[visit] < visit.truck.capacity
    ]
    return replace(
        layout := layout_of(config),
        inbound=tuple(map(inbound, sorted(stripped, key=lambda visit: visit.truck.place))),
        outbound=tuple(map(outbound, sorted(trailers, key=lambda visit: visit.truck.place))),
        floor=night.floor_before,
        timing=_timing(night, layout.timing or Timing()),
        start=datetime.fromtimestamp(night.period.start, UTC),
        max_floor_s=config.max_floor_s,
    )


def _unique(name: str, used: Counter[str]) -> str:
    used[name] += 1
    return name if used[name] == 1 else _unique(f"{name[:100]} ({used[name]})", used)


def _loaded_earlier(night: Recorded, visit: Visit) -> int:
    """The places that were taken when the period began, at its load's mean for a unit."""
    truck, moves = visit.truck, night.log.loaded_on(visit)
    units = truck.load - sum(move.units for move in moves if not night.period.follows(move.shift, move.done_at))
    return ceil(units * truck.places / truck.load) if units > 0 else 0


def _could_load(night: Recorded, visit: Visit) -> bool:
    """Also a trailer that stood unused in the yard: another plan may need it."""
    truck, left = visit.truck, visit.left
    if truck.direction != "outbound" or visit in night.freight:
        return truck.direction == "outbound"
    came = truck.arrived_at is not None and truck.arrived_at <= night.period.end and truck.status != "cancelled"
    in_time = truck.depart_by is None or truck.depart_by > max(night.period.start, truck.arrived_at or 0)
    return came and in_time and not (left and night.period.follows(left.shift, left.end))


def _timing(night: Recorded, timing: Timing) -> Timing:
    used = ("speed_m_s", "door_s", "lane_s", "swap_s") if timing.speed_m_s else ("move_s", "swap_s")
    tractors = Yard(night).usual_fleet() or timing.tractors
    timing = replace(timing, forklifts=night.crew, tractors=tractors, breaks=tuple(_breaks(night)))
    return replace(timing, **{name: value for name in used if (value := getattr(night.pace, name))})


def _breaks(night: Recorded) -> Iterator[Break]:
    """The times for which drivers were signed off, until the last move."""
    start, last = night.period.start, max(move.done_at for move in night.moves)
    for (begins, drivers), (ends, _) in pairwise(night.crew_levels):
        if drivers < night.crew and min(ends, last) - begins >= SHORTEST_BREAK_S:
            yield Break(begins - start, min(ends, last) - start, night.crew - drivers)


def _guessed_config(night: Recorded) -> TerminalConfig:
    """The doors that were used, each for what it was used for."""
    roles: dict[str, str] = {}
    for visit in night.log.visits:
        if (side := visit.truck.direction) and (door := visit.truck.door):
            roles[door] = side if roles.get(door, side) == side else "flex"
    if set(roles.values()) <= {"inbound"}:
        raise BadInput("no outbound door is known; give the terminal file with --config")
    doors = [{"id": door, "role": role} for door, role in sorted(roles.items())]
    return TerminalConfig.model_validate({"terminal": night.terminal, "doors": doors})
