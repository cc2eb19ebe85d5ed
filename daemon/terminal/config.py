"""A terminal's settings, as its terminal file gives them."""

import math
from collections import Counter
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from dockd.daemon.terminal.fields import Count, Id, Lenient, Number, Positive, Seconds, Word
from dockd.solvers.problem import MAX_FLOOR_S, Stowage
from dockd.solvers.validation import fault_in_routes

SourceRole = Literal["gate", "door", "handheld", "tms", "supervisor"]
DockOrder = Annotated[Literal["free", "fcfs"], Word]


class Settings(Lenient):
    refuses_unknown: ClassVar[bool] = True


class DoorConfig(Settings):
    id: Id
    role: Annotated[Literal["inbound", "outbound", "flex"], Word]
    x: Number | None = Field(None, description="Position in metres.")
    y: Number | None = None
    destinations: tuple[Id, ...] = Field((), description="A standing door takes only these destinations' trucks.")


class LaneConfig(Settings):
    id: Id
    x: Number = Field(description="Position in metres.")
    y: Number
    capacity: Count | None = Field(None, description="The most units that it holds.")


class TimingConfig(Settings):
    move_s: Seconds = Field(120, gt=0, description="One forklift moves one unit.")
    swap_s: Seconds = Field(360, description="From a door call until the truck is docked.")
    forklifts_per_door: Positive = Field(2, description="The most that work on one truck at once.")
    shift_weight: Number = Field(1.0, ge=0, le=1000, description="What a shorter shift is worth. 0: direct rate alone.")
    speed_m_s: Number | None = Field(
        None, gt=0, le=1000, description="A forklift's speed. With it, distance takes time and move_s is unused."
    )
    door_s: Seconds = Field(40, description="With speed_m_s: one pick-up or put-down in a trailer.")
    lane_s: Seconds = Field(20, description="With speed_m_s: one pick-up or put-down on the floor.")


class TimeoutConfig(Settings):
    call_s: Seconds = Field(600, description="A door call lapses this long after the truck should have docked.")
    task_s: Seconds = Field(600, description="A task lapses this long after it should have been done.")
    overdue_s: Seconds = Field(900, description="The plan stops waiting for a truck this long after its eta.")
    give_up_s: Seconds = Field(3600, description="Last loads stop waiting for its freight this long after its eta.")
    retry_s: Seconds = Field(600, description="A lapsed call or a rejected task is not repeated for this long.")


class LimitConfig(Settings):
    event_bytes: Positive = Field(65_536, description="The largest event.")
    trucks: Positive = Field(5000, description="Trucks known at once: expected, in the yard or at a door.")
    truck_units: Positive = Field(10_000, description="Units on one truck.")
    forklifts: Positive = Field(1000, description="Forklifts known at once.")
    source_rate: Positive = Field(2000, description="Events a second from one source, sustained.")
    source_burst: Positive = Field(20_000, description="Events that one source may send at once.")


class TerminalConfig(Settings):
    terminal: Id = Field(description="Names the terminal in topics and keys.")
    doors: tuple[DoorConfig, ...] = Field(min_length=1, max_length=1000)
    lanes: tuple[LaneConfig, ...] = Field((), max_length=1000, description="The places where freight is staged.")
    routes: dict[Id, tuple[Id, ...]] = Field(
        default_factory=dict, description="Ship-to names, by the destination that they travel with."
    )
    stowage: Annotated[Stowage, Word] = Field(
        "open", description='How inbound trucks are loaded, unless they say: "open", "listed" or "unknown".'
    )
    reach: Positive = Field(2, description="How many pallets at the tail of a trailer a forklift can get at.")
    max_floor_s: Seconds | None = Field(
        None, description="Freight staged this long is loaded first. Default: 28800, or never with shift_weight = 0."
    )
    solver: Annotated[Literal["auto", "vns", "satellite", "fifo"], Word] = Field(
        "auto", description="auto, vns, satellite or fifo. The other solvers work on files only."
    )
    solve_budget_s: Seconds = Field(1.0, le=3600, description="The longest that one search runs.")
    inbound_order: DockOrder = Field("free", description='"fcfs": trucks dock in their order of arrival at the gate.')
    outbound_order: DockOrder = Field("free", description="The same for outbound trucks.")
    max_task_quantity: Positive = Field(4, description="The most units in one forklift task.")
    clock: Annotated[Literal["wall", "events"], Word] = Field(
        "wall", description='"events": now is the latest event time, for simulation and replay.'
    )
    floor_capacity: Count | None = Field(None, description="The most units that the floor holds.")
    max_wait_s: Seconds | None = Field(None, description="A truck that has waited this long is not overtaken again.")
    cut_off_margin_s: Seconds = Field(
        1200, description="Loading is planned to end this long before a cut-off; less as the cut-off nears."
    )
    horizon_trucks: Positive = Field(300, description="The most waiting inbound trucks that one plan covers.")
    door_choice: Annotated[Literal["nearest", "first"], Word] = Field(
        "nearest", description='Among free doors with positions: the least forklift travel, or the "first" listed.'
    )
    wait_weight: Number = Field(
        2,
        ge=0,
        le=1000,
        description="While trucks are expected: the extra moves accepted to let an inbound truck leave an hour sooner.",
    )
    travel_weight: Number = Field(
        0.06,
        ge=0,
        le=10,
        description="With 12 or more placed doors and no speed: what a metre of carrying costs, as a share of a move.",
    )
    retention_s: Seconds = Field(
        8 * 86_400, ge=7 * 86_400, description="How long the log and event ids are kept. At least seven days."
    )
    timing: TimingConfig = TimingConfig()
    timeouts: TimeoutConfig = TimeoutConfig()
    limits: LimitConfig = LimitConfig()
    roles: dict[Id, Annotated[SourceRole, Word]] = Field(
        default_factory=dict,
        description="Source names, which may end in *, and their roles. Once any is set, other sources are refused.",
    )

    @model_validator(mode="after")
    def _doors_make_a_dock(self) -> Self:
        for name, count in Counter(door.id for door in self.doors).items():
            if count > 1:
                raise ValueError(f"doors: {name!r} is listed {count} times")
        for side in "inbound", "outbound":
            if not any(door.role in (side, "flex") for door in self.doors):
                raise ValueError(f"doors: none takes {side} trucks")
        for door in self.doors:
            if (door.x is None) != (door.y is None):
                raise ValueError(f"doors: {door.id!r} needs both x and y, or neither")
            if door.x is None and self.timing.speed_m_s:
                raise ValueError(f"doors: {door.id!r} needs x and y, since timing.speed_m_s is set")
            if door.destinations and door.role == "inbound":
                raise ValueError(f"doors: {door.id!r} takes only inbound trucks, so it cannot have destinations")
        for name, count in Counter([door.id for door in self.doors] + [lane.id for lane in self.lanes]).items():
            if count > 1:
                raise ValueError(f"lanes: {name!r} is the name of another lane, or of a door")
        if fault := fault_in_routes(self.routes):
            raise ValueError(fault)
        return self

    @property
    def floor_limit_s(self) -> float:
        """`max_floor_s`, or what stands in for it."""
        if self.max_floor_s is not None:
            return self.max_floor_s
        return MAX_FLOOR_S if self.timing.shift_weight else math.inf

    def destination_of(self, ship_to: str) -> str:
        return self._travels_with.get(ship_to, ship_to)

    @cached_property
    def places(self) -> dict[str, list[str]]:
        """The ids of the doors and lanes, by their spelling without regard to letter case."""
        places: dict[str, list[str]] = {}
        for id_ in [door.id for door in self.doors] + [lane.id for lane in self.lanes]:
            places.setdefault(id_.casefold(), []).append(id_)
        return places

    @cached_property
    def _travels_with(self) -> dict[str, str]:
        return {name: destination for destination, names in self.routes.items() for name in names}
