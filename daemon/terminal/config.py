"""A terminal's settings, as its terminal file gives them."""

import math
from collections import Counter
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from dockd.daemon.terminal.fields import Count, Id, Lenient, Number, Positive, Seconds, Word
from dockd.solvers.amounts import MOST_FURTHER, PARTS, WEIGHT, Limited
from dockd.solvers.check.loads import Cargo, LoadRules, Refusal
from dockd.solvers.problem import MAX_FLOOR_S, SHIPMENT_WAIT_S, Stowage
from dockd.solvers.validation import fault_in_load_rules, fault_in_routes

KG_IN = {"kg": 1.0, "lb": 0.45359237}
SourceRole = Literal["gate", "door", "handheld", "yard", "tms", "supervisor"]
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
    capacity: Count | None = Field(None, description="The places that it has.")
    holds: bool = Field(False, description="It is for held freight alone.")


class TimingConfig(Settings):
    move_s: Seconds = Field(120, gt=0, description="How long a forklift takes to move one pallet, wherever it goes.")
    swap_s: Seconds = Field(360, description="How long a yard move takes, from the call until the truck is docked.")
    forklifts_per_door: Positive = Field(2, description="The most forklifts that work on one truck at once.")
    shift_weight: Number = Field(
        1.0,
        ge=0,
        le=1000,
        description="How much finishing early counts against saving moves. At 1, a crew of five may do five more "
        "minutes of work to finish a minute sooner. At 0, dockd saves moves however long the shift gets.",
    )
    speed_m_s: Number | None = Field(
        None,
        gt=0,
        le=1000,
        description="A forklift's speed in metres a second. Set it, and a far door takes longer than a near one. "
        "Every door then needs x and y, and move_s is not used.",
    )
    door_s: Seconds = Field(
        40, description="With speed_m_s: how long it takes to pick a pallet up, or put it down, in a trailer."
    )
    lane_s: Seconds = Field(20, description="With speed_m_s: the same on the floor.")
    tractors: Positive | None = Field(
        None, description="How many yard moves can be under way at once. Left out, a tractor is always free."
    )
    reload_s: Seconds = Field(60, description="How long it takes to turn a stripped trailer round at its door.")


class TimeoutConfig(Settings):
    call_s: Seconds = Field(600, description="A call to a door is taken back if the truck is this late in docking.")
    task_s: Seconds = Field(600, description="A forklift task is taken back if the driver is this late with it.")
    overdue_s: Seconds = Field(900, description="The plan stops waiting for a truck this long after its ETA.")
    give_up_s: Seconds = Field(
        3600, description="Part-loaded outbound trucks stop waiting for a late truck's freight this long after its ETA."
    )
    retry_s: Seconds = Field(
        600,
        description="How long before a truck that did not come is called again, or a driver is offered a move that "
        "they refused.",
    )


class LimitConfig(Settings):
    event_bytes: Positive = Field(
        65_536, description="The largest event, in bytes. A truck's whole list of pallets must fit in one."
    )
    trucks: Positive = Field(5000, description="The most trucks known at once: expected, in the yard or at a door.")
    truck_units: Positive = Field(10_000, description="The most pallets on one truck.")
    forklifts: Positive = Field(1000, description="The most forklifts known at once.")
    source_rate: Positive = Field(2000, description="The most events a second that one device may keep sending.")
    source_burst: Positive = Field(20_000, description="The most events that one device may send at once.")


class TerminalConfig(Settings):
    terminal: Id = Field(description="The terminal's name. Its data is stored under this name, so keep it.")
    doors: tuple[DoorConfig, ...] = Field(min_length=1, max_length=1000)
    lanes: tuple[LaneConfig, ...] = Field(
        (),
        max_length=1000,
        description="The staging lanes, each with its position in metres and, if you like, how many pallets it holds.",
    )
    routes: dict[Id, tuple[Id, ...]] = Field(
        default_factory=dict,
        description="Which ship-tos, such as store 0042, travel on the trucks for which destination.",
    )
    stowage: Annotated[Stowage, Word] = Field(
        "open",
        description='How inbound trailers are stripped, unless the manifest says otherwise. "open": any pallet can '
        'be reached. "listed": from the tail, in the order on the manifest. "unknown": from the tail, and the driver '
        "scans each pallet to learn where it goes.",
    )
    reach: Positive = Field(2, description="How many pallets at the tail of a trailer a forklift can get at.")
    keep_apart: tuple[tuple[Id, ...], ...] = Field(
        (), description='Classes of freight that never share a truck, such as [["3", "5.1"], ["6.1", "food"]].'
    )
    amounts: tuple[Id, ...] = Field(
        (),
        max_length=MOST_FURTHER,
        description='What else pallets take up and trucks limit, beside places and weight, such as ["loading_m"].',
    )
    shipment_wait_s: Seconds = Field(
        SHIPMENT_WAIT_S, description="How long past its cut-off a truck waits for the rest of a bill that it has begun."
    )
    weight_unit: Annotated[Literal["kg", "lb"], Word] = Field(
        "kg", description="What people read and type on the pages and the load lists."
    )
    max_floor_s: Seconds | None = Field(
        None,
        description="Freight that has been staged this long is loaded first, and raises an alert. Left out, it is "
        "28800 (eight hours), or no limit with shift_weight = 0.",
    )
    solver: Annotated[Literal["auto", "vns", "satellite", "fifo", "practice"], Word] = Field(
        "auto",
        description='How dockd plans. "auto" and "vns" search for a better plan, "satellite" goes by rules of thumb '
        'alone, "practice" works like a good supervisor, and "fifo" takes trucks as they come.',
    )
    solve_budget_s: Seconds = Field(
        1.0, le=3600, description="The longest that one search for a better plan runs. Drivers never wait for it."
    )
    inbound_order: DockOrder = Field(
        "free",
        description='"free": dockd chooses which waiting inbound truck docks next. "fcfs": first come, first served.',
    )
    outbound_order: DockOrder = Field("free", description="The same for outbound trucks.")
    max_task_quantity: Positive = Field(
        4, description="The most unlabelled pallets that a driver is given in one task."
    )
    clock: Annotated[Literal["wall", "events"], Word] = Field(
        "wall",
        description='"wall" is the clock on this computer. "events" is for practice and simulation: the time is that '
        "of the latest event.",
    )
    floor_capacity: Count | None = Field(None, description="The most pallets that can be staged at once.")
    max_wait_s: Seconds | None = Field(
        None,
        description="Once a truck has waited this long in the yard, later trucks are no longer called ahead of it.",
    )
    cut_off_margin_s: Seconds = Field(
        1200,
        description="Time in hand before a cut-off. At 1200, loading for a 02:00 cut-off is planned to end by 01:40. "
        "The margin shrinks as the cut-off nears.",
    )
    horizon_trucks: Positive = Field(300, description="How many waiting inbound trucks the plan looks ahead to.")
    door_choice: Annotated[Literal["nearest", "first"], Word] = Field(
        "nearest",
        description='Which free door a truck gets. "nearest": the one with the least forklift driving, if doors have '
        'positions. "first": the first in the list.',
    )
    wait_weight: Number = Field(
        2,
        ge=0,
        le=1000,
        description="While more trucks are expected, dockd accepts this many extra forklift moves to let an inbound "
        "truck leave an hour sooner.",
    )
    travel_weight: Number = Field(
        0.06,
        ge=0,
        le=10,
        description="How much short drives count against few moves. At 0.06, dockd accepts one extra move to save "
        "about 17 metres of carrying. Only for 12 to 24 doors with positions, and no speed_m_s.",
    )
    retention_s: Seconds = Field(
        8 * 86_400,
        ge=7 * 86_400,
        description="How long history is kept, for reports, traces and load lists. At least seven days.",
    )
    timing: TimingConfig = TimingConfig()
    timeouts: TimeoutConfig = TimeoutConfig()
    limits: LimitConfig = LimitConfig()
    roles: dict[Id, Annotated[SourceRole, Word]] = Field(
        default_factory=dict,
        description="Which devices may send events over MQTT, and the role that limits what each may report. A name "
        "may end in *. Once any is listed, all others are refused.",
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
        if fault := fault_in_routes(self.routes) or fault_in_load_rules(self.keep_apart, self.amounts):
            raise ValueError(fault)
        return self

    @property
    def floor_limit_s(self) -> float:
        """`max_floor_s`, or what stands in for it."""
        if self.max_floor_s is not None:
            return self.max_floor_s
        return MAX_FLOOR_S if self.timing.shift_weight else math.inf

    def weight_text(self, kg: float) -> str:
        return f"{round(kg / KG_IN[self.weight_unit], 1):,.10g} {self.weight_unit}"

    def refusal(self, truck: Limited, cargo: Cargo) -> Refusal | None:
        """That of the load rules, in the unit that people here read."""
        refusal = self.load_rules.refusal(truck, cargo)
        if refusal is None or refusal.rule != "weight_kg":
            return refusal
        load, limit = self.weight_text(cargo.amounts[WEIGHT] / PARTS), self.weight_text(truck.max_weight_kg or 0)
        return refusal._replace(detail=f"have {load} aboard, and its limit is {limit}")

    def destination_of(self, ship_to: str) -> str:
        return self._travels_with.get(ship_to, ship_to)

    @cached_property
    def load_rules(self) -> LoadRules:
        return LoadRules(self.keep_apart, self.amounts)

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
