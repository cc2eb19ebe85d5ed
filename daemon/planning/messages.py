"""What dockd publishes. These models document the messages and give their schemas; `views` builds them."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from dockd.daemon.terminal.events import Code
from dockd.daemon.terminal.fields import Id, Time

AlertKind = Literal[
    "left_uncalled",
    "clock_stepped",
    "no_forklifts",
    "no_tractors",
    "floor_full",
    "no_plan",
    "work_stalled",
    "freight_refused",
    "forklift_stuck",
    "cut_off_missed",
    "cut_off_at_risk",
    "lane_clash",
    "yard_behind",
    "trailer_twice",
    "trailer_missing",
    "truck_stuck",
    "door_blocked",
    "truck_at_blocked_door",
    "truck_undescribed",
    "pallet_astray",
    "forklift_silent",
    "tractor_silent",
    "reload_unanswered",
    "release_unanswered",
    "call_unanswered",
    "destination_lookalike",
    "freight_unfit",
    "shipment_split",
    "shipment_oversize",
    "shipment_waiting",
    "load_parked",
    "freight_awaited",
    "no_truck_for_freight",
    "freight_aged",
    "long_wait",
    "truck_overdue",
    "truck_without_eta",
    "truck_held",
    "freight_held",
    "freight_short",
    "freight_over",
    "timing_off",
]
"""In order of urgency."""


class Message(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Revised(Message):
    revision: int = Field(ge=0, lt=2**53, description="Ignore a message with a lower one than you have seen here.")


class DoorMessage(Revised):
    """What should happen at a door."""

    door: Id
    action: Literal["dock", "work", "release", "pull", "idle", "blocked"]
    truck: Id | None
    trailer: Id | None
    reloads: Id | None = Field(description="With `dock`: this inbound truck's trailer stays, and becomes `truck`.")
    next: list[Id] = Field(description="The trucks planned for this door. A forecast, not a commitment.")


class TaskMessage(Message):
    id: Id
    op: Literal["transfer", "store", "retrieve", "unload"]
    quantity: int = Field(ge=1)
    destination: Id | None = Field(description="Null for `unload`: take what is at the tail, and scan it.")
    inbound: Id | None
    outbound: Id | None
    from_door: Id | None = Field(description="Null for the floor.")
    to_door: Id | None = Field(description="Null for the floor.")
    pallet: Id | None = Field(description="The label of the pallet, if it has one. For a skid, its bill's number.")
    from_lane: Id | None
    to_lane: Id | None
    shipment: Id | None = Field(description="The pallet's bill.")
    skid: int | None = Field(description='The 2 of "skid 2 of 5", where it has no label of its own.')
    skids: int | None = Field(description="The pallets of its bill.")
    classes: list[Id]
    why: str | None = Field(
        description="Why it is staged though a trailer for it is at a door: `space`, `weight_kg` or a further amount, "
        "`keep_apart`, `shipment` or `cut_off`."
    )


class ForkliftMessage(Revised):
    """What a forklift should do."""

    forklift: Id
    status: Literal["online", "offline", "silent"]
    task: TaskMessage | None


class Remedy(Message):
    label: str = Field(description="For a button.")
    event: dict[str, Any] = Field(description="Give it an `id`, and send it.")


class Alert(Message):
    kind: AlertKind
    subject: str = Field(description="The id of the truck, destination, bill, place or driver that it is about.")
    text: str
    remedy: Remedy | None = Field(None, description="One event that puts it right, where there is one.")


class TruckForecast(Message):
    truck: Id
    trailer: Id | None = None
    door: Id
    call: Time | None = Field(description="Null once it has been called.")
    end: Time | None = Field(description="When it should leave. Null while it waits for freight not yet known.")


class PlanMessage(Revised):
    """The outlook for what remains."""

    direct: int = Field(description="Units that the plan moves directly.")
    total: int = Field(description="Units still aboard known inbound trucks, or on their way from one.")
    planned: int = Field(description="Those of them that the plan covers.")
    moves: int
    end: Time | None = Field(description="When the planned work should end.")
    trucks: list[TruckForecast]
    left_behind: dict[str, int] = Field(description="Units on the floor when the plan ends, by destination.")
    alerts: list[Alert] = Field(description="The most urgent first.")
    left_out: dict[str, int] = Field(
        default_factory=dict, description="Where the whole would be too large: how many entries each field lacks."
    )


class Receipt(Message):
    """The answer to an event."""

    id: str | int | float | None = Field(description="As it was sent, or null where none could be read.")
    status: Literal["accepted", "duplicate", "rejected", "busy"]
    reason: str | None = Field(None, description="For people. Its wording may change.")
    code: Code | None = Field(None, description="With each `reason`, for programs. Take an unknown one as `refused`.")
    facts: dict[str, Any] | None = Field(None, description="What goes with the code.")
    revision: int = Field(ge=0, lt=2**53)
    found: dict[str, Any] | None = Field(None, description="This and the fields below answer `import.asked`.")
    more: bool | None = None
    now: float | None = None
    clock: str | None = None
    weight_unit: str | None = None


class StatusMessage(Message):
    """Whether dockd can take events."""

    state: Literal["online", "offline"]
