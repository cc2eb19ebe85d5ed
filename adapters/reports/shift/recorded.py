"""One period of the log, with its terminal and its measured pace; and that night as a problem to work again."""

import json
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import UTC, datetime
from statistics import fmean
from typing import Any

from dockd.adapters.reports.shift.log import Log, Move, Visit
from dockd.adapters.reports.shift.period import Period
from dockd.daemon.planning.pace import legs_of, measure, spots_of
from dockd.daemon.terminal.config import TerminalConfig
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Door, Inbound, Lane, Outbound, Pallet, Problem, Timing

_RULES = {"max_task_quantity", "cut_off_margin_s", "horizon_trucks", "door_choice", "wait_weight", "travel_weight"}


class Recorded:
    def __init__(self, terminal: str, log: Log, period: Period, given: TerminalConfig | None) -> None:
        """`given` stands in where the log has no settings of its own."""
        self.terminal, self.log, self.period = terminal, log, period
        stored = period.settings and TerminalConfig.model_validate_json(json.loads(period.settings)["file"])
        self.config = stored or given
        self.moves = [move for move in log.moves.values() if period.holds(move.shift, move.done_at)]
        self.freight: defaultdict[Visit, list[Move]] = defaultdict(list)
        """By truck, in the order of its unloading or loading."""
        for move in sorted(self.moves, key=lambda move: move.turn):
            if move.source and move.unloads:
                self.freight[move.source].append(move)
        for move in self.moves:
            if move.target and not move.taken_off:
                self.freight[move.target].append(move)
        self.visits = [visit for visit in log.visits if visit in self.freight or any(map(period.meets, visit.stays))]
        self.notes = [note for note in log.notes if period.holds(note.shift, note.at)]
        self.online_s = {name: sum(map(period.overlap_s, spans)) for name, spans in log.online.items()}
        # Doors that have been given their places since then can be timed too.
        self.spots = spots = next(filter(None, (spots_of(config) for config in (stored, given) if config)), {})
        self.pace = measure(
            (leg for one in self.moves if one.timed for leg in legs_of(spots, *one.timed, one.done_at, one.units)),
            (call.end - call.start for one in self.visits for call in one.calls if period.holds(call.shift, call.end)),
            ((move.done_at - move.sent_at) / move.units for move in self.moves if move.timed),
        )
        before = {to: units for shift, at, to, units in log.floor if self._is_earlier(shift, at)}
        self.floor_before = {to: units for to, units in before.items() if units}

    def _is_earlier(self, shift: int, at: float) -> bool:
        return at < self.period.start if self.period.shift is None else shift < self.period.shift

    @property
    def solver(self) -> str:
        return self.config.solver if self.config else "auto"

    @property
    def crew(self) -> int:
        """Those who moved freight, each by the share of the period for which it was signed on."""
        signed_on_s = sum(self.online_s.get(name, 0) for name in {move.forklift for move in self.moves})
        return max(1, round(signed_on_s / max(1, self.period.end - self.period.start)))

    @property
    def unannounced(self) -> float:
        """The share of inbound trucks that were unknown until they came."""
        return fmean([not visit.announced for visit in self.visits if visit.truck.direction == "inbound"] or [0])

    @property
    def rules(self) -> dict[str, Any]:
        """The terminal's settings that a problem has no place for."""
        return self.config.model_dump(include=_RULES) if self.config else {}

    def problem(self) -> Problem:
        """The freight that was really unloaded, the trucks as they really came, and the measured times."""
        labels = Counter(move.label for move in self.moves if move.unloads)
        stripped = [visit for visit in self.visits if visit.truck.direction == "inbound" and visit in self.freight]
        if not stripped:
            raise BadInput("no truck was unloaded in this period")
        config = self.config or self._guessed_config()
        names: Counter[str] = Counter()
        served = {stop for visit in self.log.visits for stop in visit.truck.serves}
        redirected = [note.facts for note in self.notes if note.kind == "freight.redirected"]
        meant = {facts["destination"]: facts["to"] for facts in redirected if facts["destination"] not in served}
        went_to = {move.label: move.destination for move in self.moves if move.label and labels[move.label] == 1}

        def destination(move: Move) -> str:
            """As it was put right, if that came only after the unloading."""
            last = went_to.get(move.label or "", move.destination)
            return str(meant.get(last, last))

        def basics(visit: Visit) -> dict[str, Any]:
            truck = visit.truck
            names[truck.id] += 1
            name = truck.id if names[truck.id] == 1 else f"{truck.id} ({names[truck.id]})"
            return {"id": name, "eta_s": max(0, (truck.arrived_at or 0) - self.period.start), "urgent": truck.urgent}

        def inbound(visit: Visit) -> Inbound:
            moves, stowage = self.freight[visit], visit.truck.stowage or config.stowage
            if all(move.label and labels[move.label] == 1 for move in moves):
                if stowage == "listed":
                    moves = sorted(moves, key=lambda move: move.position)
                pallets = tuple(Pallet(str(move.label), destination(move), move.weight_kg) for move in moves)
                return Inbound(**basics(visit), pallets=pallets, stowage=stowage)
            freight = Counter(destination(move) for move in moves for _ in range(move.units))
            return Inbound(**basics(visit), freight=dict(freight), stowage="open" if stowage == "open" else "unknown")

        earlier = Counter[Visit | None]()
        for move in self.log.moves.values():
            earlier[move.target] += move.units * self._is_earlier(move.shift, move.done_at)

        def outbound(visit: Visit) -> Outbound:
            truck, aboard = visit.truck, earlier[visit]
            return Outbound(
                **basics(visit),
                destination=truck.destination,
                stops=tuple(truck.stops or ()),
                capacity=truck.capacity - aboard,
                min_load=None if truck.min_load is None else max(0, truck.min_load - aboard),
                depart_by_s=None if truck.depart_by is None else max(0, truck.depart_by - self.period.start),
                max_weight_kg=truck.max_weight_kg,
            )

        trailers = [
            visit for visit in self.log.visits if self._could_load(visit) and earlier[visit] < visit.truck.capacity
        ]
        return Problem(
            doors=tuple(Door(one.id, one.role, one.x, one.y, destinations=one.destinations) for one in config.doors),
            lanes=tuple(Lane(lane.id, lane.x, lane.y, lane.capacity) for lane in config.lanes),
            inbound=tuple(map(inbound, sorted(stripped, key=lambda visit: visit.truck.place))),
            outbound=tuple(map(outbound, sorted(trailers, key=lambda visit: visit.truck.place))),
            inbound_order=config.inbound_order,
            outbound_order=config.outbound_order,
            floor=self.floor_before,
            floor_capacity=config.floor_capacity,
            timing=self._timing(config),
            start=datetime.fromtimestamp(self.period.start, UTC),
            max_wait_s=config.max_wait_s,
            max_floor_s=config.max_floor_s,
            reach=config.reach,
        )

    def _could_load(self, visit: Visit) -> bool:
        """Also a trailer that stood unused in the yard: another plan may need it."""
        truck, left = visit.truck, visit.left
        if truck.direction != "outbound" or visit in self.freight:
            return truck.direction == "outbound"
        came = truck.arrived_at is not None and truck.arrived_at <= self.period.end and truck.status != "cancelled"
        in_time = truck.depart_by is None or truck.depart_by > max(self.period.start, truck.arrived_at or 0)
        return came and in_time and not (left and self._is_earlier(left.shift, left.end))

    def _timing(self, config: TerminalConfig) -> Timing:
        timing = Timing(self.crew, **config.timing.model_dump())
        used = ("speed_m_s", "door_s", "lane_s", "swap_s") if timing.speed_m_s else ("move_s", "swap_s")
        return replace(timing, **{name: value for name in used if (value := getattr(self.pace, name))})

    def _guessed_config(self) -> TerminalConfig:
        """The doors that were used, each for what it was used for."""
        roles: dict[str, str] = {}
        for visit in self.log.visits:
            for stay in visit.stays if (side := visit.truck.direction) else ():
                roles[stay.door] = str(side) if roles.get(stay.door, side) == side else "flex"
        if set(roles.values()) <= {"inbound"}:
            raise BadInput("no outbound door is known; give the terminal file with --config")
        doors = [{"id": door, "role": role} for door, role in sorted(roles.items())]
        return TerminalConfig.model_validate({"terminal": self.terminal, "doors": doors})
