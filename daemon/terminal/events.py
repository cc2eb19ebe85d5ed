"""What devices tell the terminal."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_serializer, model_validator

from dockd.daemon.terminal.fields import (
    Count,
    Freight,
    Id,
    Label,
    Lenient,
    Note,
    Positive,
    Seconds,
    Time,
    Weight,
    Word,
    to_list,
)
from dockd.solvers.problem import Stowage

Code = Literal[
    "invalid",
    "id_reused",
    "forbidden",
    "limit",
    "failed",
    "busy",
    "unknown_truck",
    "truck_gone",
    "other_direction",
    "manifest_fixed",
    "label_in_use",
    "door_occupied",
    "other_device",
    "task_closed",
    "wrong_door",
    "unknown_pallet",
    "needs_destination",
    "already_loaded",
    "already_left",
    "near_match",
    "not_a_pallet",
    "refused",
]


class Rejected(Exception):
    """The event changes nothing. The message is the receipt's reason, for people; programs go by `code` and `facts`."""

    def __init__(self, reason: str, code: Code = "refused", **facts: Any) -> None:
        super().__init__(reason)
        self.code, self.facts = code, facts


class Event(Lenient):
    id: Id = Field(description="With its source, names this event: send it again unchanged until a receipt comes.")
    type: str
    time: Time | None = Field(None, description='When it happened. Only `clock = "events"` goes by it.')


class TruckEvent(Event):
    truck: Id = Field(description="Names one visit.")


Clearable = Literal[
    "eta", "depart_by", "min_load", "trailer", "urgent", "max_weight_kg", "limits", "own_trailer", "stowage", "seal"
]
LEAST_SPACE, MOST_SPACE = 0.01, 1000
"""Of one pallet."""
Classes = Annotated[list[Id], Field(max_length=20), BeforeValidator(to_list)]
FurtherAmounts = Annotated[dict[Id, Weight], Field(max_length=20)]


class PalletDetails(Lenient):
    id: Id = Field(description="Its label: an SSCC's 18 digits, a bill number, a licence plate.")
    destination: Id = Field(description="Where it goes, or a ship-to name from the terminal's `routes`.")
    weight_kg: Weight | None = None
    note: Note | None = Field(None, description='Text for the driver, such as "do not stack".')
    shipment: Id | None = Field(None, description="Its bill or PRO number. A shipment leaves on one truck.")
    space: Weight | None = Field(
        None, ge=LEAST_SPACE, le=MOST_SPACE, description="Its places: 0.5 if it stacks, 2 if it is long."
    )
    classes: Classes | None = Field(None, description='Such as "3" or "food", for the terminal\'s `keep_apart`.')
    amounts: FurtherAmounts | None = Field(None, description="What it has of the terminal's further `amounts`.")
    cartons: list[Id] | None = Field(None, max_length=1000, description="Its cartons' labels. A scan of one finds it.")


class ShipmentDetails(Lenient):
    id: Id = Field(description="The bill or PRO number, which each of its pallets carries in place of a label.")
    destination: Id = Field(description="Where it goes, or a ship-to name from the terminal's `routes`.")
    pallets: Positive = Field(description="How many.")
    weight_kg: Weight | None = Field(None, description="Of the whole bill.")
    space: Weight | None = Field(None, ge=0.01, description="The places that the whole bill takes.")
    classes: Classes | None = None
    note: Note | None = Field(None, description="Text for the driver.")
    amounts: FurtherAmounts | None = Field(None, description="Of the whole bill.")


class TruckDetails(TruckEvent):
    direction: Annotated[Literal["inbound", "outbound"], Word] | None = None
    freight: Freight | None = Field(None, description="Inbound: units by destination.")
    pallets: list[PalletDetails] | None = Field(None, description="Inbound: in place of `freight`.")
    shipments: list[ShipmentDetails] | None = Field(
        None, description="Inbound: bills with no pallet labels. If listed, they lie in this order behind `pallets`."
    )
    stowage: Annotated[Stowage, Word] | None = Field(
        None, description="Inbound. open: any pallet can be reached. listed: `pallets` runs from tail to nose."
    )
    destination: Id | None = None
    stops: list[Id] | None = Field(
        None, min_length=1, max_length=100, description="Outbound: in place of `destination`, in order of delivery."
    )
    capacity: Positive | None = None
    max_weight_kg: Weight | None = Field(None, gt=0, description="Outbound: the most that its load may weigh.")
    limits: FurtherAmounts | None = Field(None, description="Outbound: the same for the terminal's further `amounts`.")
    min_load: Count | None = Field(None, description="Outbound: the least it leaves with. Default: its capacity.")
    depart_by: Time | None = Field(None, description="Outbound: its cut-off.")
    eta: Time | None = None
    trailer: Id | None = Field(None, description="The number that people read. It may recur.")
    own_trailer: bool | None = Field(
        None, description="Inbound: its trailer may be loaded again once stripped. Outbound: any such trailer will do."
    )
    urgent: bool | None = Field(None, description="It is called before the trucks that can wait.")
    clear: Annotated[list[Annotated[Clearable, Word]] | None, BeforeValidator(to_list)] = Field(
        None, description="Details to remove. A null in a field only leaves it as it is."
    )


class TruckAnnounced(TruckDetails):
    """A truck is coming. Sent again, it updates."""

    type: Literal["truck.announced"]


class TruckArrived(TruckDetails):
    """A truck is in the yard. It needs its details unless it was announced."""

    type: Literal["truck.arrived"]


class TruckDocked(TruckEvent):
    """A truck is at this door, even if another was called."""

    type: Literal["truck.docked"]
    door: Id


class TruckDeparted(TruckEvent):
    """A truck has left its door."""

    type: Literal["truck.departed"]
    confirmed: bool = Field(False, description="It is no slip, though dockd did not call it: raise no alert.")


class TruckCancelled(TruckEvent):
    """A truck will not dock."""

    type: Literal["truck.cancelled"]


class TruckUndocked(TruckEvent):
    """A truck is in the yard again with what is aboard, and its door is free. It may be called again."""

    type: Literal["truck.undocked"]


class TruckReinstated(TruckEvent):
    """A truck's departure or cancellation was a slip. It is back with its freight or load."""

    type: Literal["truck.reinstated"]
    door: Id | None = Field(None, description="Where it stands. Default: the yard, or the road if it had not come.")


class TruckEmptied(TruckEvent):
    """A docked inbound trailer is empty. What it should still have is short."""

    type: Literal["truck.emptied"]


class ShortageUndone(TruckEvent):
    """What was recorded as short on this truck is aboard after all."""

    type: Literal["shortage.undone"]


class TruckSealed(TruckEvent):
    """An outbound trailer has this seal, which its load list shows. It may have left already."""

    type: Literal["truck.sealed"]
    seal: Id | None = Field(None, description="None removes it.")


class TruckPinned(TruckEvent):
    """A truck may be called only to this door."""

    type: Literal["truck.pinned"]
    door: Id


class TruckUnpinned(TruckEvent):
    """A truck may be called to any door again."""

    type: Literal["truck.unpinned"]


class TruckHeld(TruckEvent):
    """A truck stays where it is: it is neither called nor released."""

    type: Literal["truck.held"]


class TruckUnheld(TruckEvent):
    """A truck's hold is lifted."""

    type: Literal["truck.unheld"]


class TruckReleased(TruckEvent):
    """A docked truck is to leave as it is, once its open tasks are done."""

    type: Literal["truck.released"]


class TruckFilled(TruckEvent):
    """Nothing more fits in a docked outbound trailer, whatever the count says. `filled: false` takes that back."""

    type: Literal["truck.filled"]
    filled: bool = True


class TruckParked(TruckEvent):
    """A docked truck is to be pulled to the yard with its load, and called again. `parked: false` takes that back."""

    type: Literal["truck.parked"]
    parked: bool = True


class TruckMissing(TruckEvent):
    """A trailer cannot be found in the yard, and is set aside. `missing: false` says that it has been found."""

    type: Literal["truck.missing"]
    missing: bool = True


class TractorsChanged(Event):
    """So many yard moves can be under way at once."""

    type: Literal["tractors.changed"]
    tractors: Count | None = Field(None, description="None: as in the terminal file.")


class TractorStatus(Event):
    """A tractor's driver takes moves, or does not."""

    type: Literal["tractor.status"]
    tractor: Id
    status: Annotated[Literal["online", "offline"], Word]
    device: Id | None = Field(None, description="As in `forklift.status`.")
    take_over: bool = False


class MoveEvent(Event):
    move: Id


class MoveCompleted(MoveEvent):
    """A yard move is done: one trailer is away from the door, and the other stands there."""

    type: Literal["move.completed"]


class MoveUndone(MoveEvent):
    """A yard move's completion was a slip. Its driver has it again."""

    type: Literal["move.undone"]


class TruckExpedited(TruckEvent):
    """A truck is urgent, or with `urgent: false` no longer."""

    type: Literal["truck.expedited"]
    urgent: bool = True


class DoorStatus(Event):
    """A door can be used, or cannot."""

    type: Literal["door.status"]
    door: Id
    status: Annotated[Literal["available", "blocked"], Word]


class Break(Lenient):
    begins: Time = Field(alias="from")
    ends: Time = Field(alias="to")

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.ends < self.begins:
            raise ValueError("`to` is before `from`")
        return self

    @field_serializer("begins", "ends")
    def _in_utc(self, time: datetime) -> str:
        return time.astimezone(UTC).isoformat()


class ForkliftStatus(Event):
    """A forklift takes tasks, or does not, and when its driver expects to be away. What is left out stays."""

    type: Literal["forklift.status"]
    forklift: Id
    status: Annotated[Literal["online", "offline"], Word] | None = None
    breaks: list[Break] | None = Field(None, max_length=20, description="In place of those given before.")
    until: Time | None = Field(None, description="When its driver expects to go home.")
    clear: Annotated[list[Annotated[Literal["breaks", "until"], Word]] | None, BeforeValidator(to_list)] = None
    device: Id | None = Field(None, description="Names the handheld. Another is refused until this one goes offline.")
    take_over: bool = Field(False, description="Speak for the forklift even though another device does.")

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.status is None and self.breaks is None and not (self.until or self.clear):
            raise ValueError("status: is missing")
        return self


class ForkliftStationed(Event):
    """A driver has chosen an inbound door to strip."""

    type: Literal["forklift.stationed"]
    forklift: Id
    door: Label | None = Field(None, description="Its id, or its sign as scanned. None: wherever dockd sends it.")


class TaskEvent(Event):
    task: Id


class TaskCompleted(TaskEvent):
    """A task is done. With fewer units than asked, the rest is still at the source."""

    type: Literal["task.completed"]
    quantity: Count | None = None
    place: Label | None = Field(None, description="The door or lane where it is being put down: its id, or its sign.")


class TaskMisdirected(TaskEvent):
    """A task was brought to the wrong door, and refused there. This only records that."""

    type: Literal["task.misdirected"]
    place: Label


class TaskUndone(TaskEvent):
    """A task's completion was a slip. The units are at their source again, and the totals forget the move."""

    type: Literal["task.undone"]


class TaskRejected(TaskEvent):
    """A task cannot be done."""

    type: Literal["task.rejected"]
    reason: Note | None = None


class PalletScanned(Event):
    """This forklift has this pallet on its forks."""

    type: Literal["pallet.scanned"]
    forklift: Id
    pallet: Label | None = Field(
        None, description="Its label or its bill's number, as the scanner gives it. None for unlabelled freight."
    )
    destination: Id | None = Field(None, description="Needed unless a manifest lists the label.")
    weight_kg: Weight | None = None
    found: bool = Field(False, description="It is here though it is recorded as loaded: take it off that load.")
    as_scanned: bool = Field(False, description="It is a label of its own, whatever it resembles.")
    device: Id | None = Field(None, description="As in `forklift.status`.")


class BillPart(Event):
    """Its `pallet` may be a bill's number. These fields then say which of the bill's pallets."""

    skid: Positive | None = Field(None, description="With a bill's number: only this skid.")
    quantity: Positive | None = Field(None, description="Of a bill's pallets, or of unlabelled units.")
    truck: Id | None = Field(None, description="The inbound truck that has or brought them.")


class PalletMissing(BillPart):
    """A pallet is not on the inbound truck or in the lane where it should be. It is short until it is scanned."""

    type: Literal["pallet.missing"]
    pallet: Label = Field(description="A bill's number means one of its pallets, unless there is a `quantity`.")
    forklift: Id | None = Field(None, description="With a bill's number: the one that this forklift was sent for.")


class PalletSettled(Event):
    """What became of a pallet that left a forklift with no report. With no place, it is on the floor, in no lane."""

    type: Literal["pallet.settled"]
    pallet: Label | None = Field(None, description="Its label, or its bill's number.")
    skid: Positive | None = None
    forklift: Id | None = Field(None, description="The one that had it. It names a pallet that has no label.")
    destination: Id | None = Field(None, description="Tells apart two that have no label.")
    lane: Label | None = Field(None, description="It lies in this lane.")
    truck: Id | None = Field(None, description="It is loaded on this truck, which may have left.")
    missing: bool = Field(False, description="It cannot be found, and is short until it is scanned.")


class PalletCorrected(Event):
    """The true figures of a pallet or a bill, wherever it is. What is left out stays."""

    type: Literal["pallet.corrected"]
    pallet: Label = Field(description="Its label. With a bill's number, weight and space are the whole bill's.")
    skid: Positive | None = Field(None, description="With a bill's number: only this skid.")
    destination: Id | None = Field(None, description="With a bill's number: only its pallets for this one.")
    weight_kg: Weight | None = None
    space: Weight | None = Field(None, ge=0.01)
    classes: Classes | None = Field(None, description="In place of those that it had.")


class FreightChosen(BillPart):
    """Means one pallet by its label, a bill by its number, what a forklift has, or a count of unlabelled units."""

    pallet: Label | None = None
    forklift: Id | None = Field(None, description="The pallet on its forks, or else the freight of its task.")
    destination: Id | None = Field(None, description="For unlabelled units.")
    lane: Id | None = Field(None, description="The lane that has them.")


class FreightHeld(FreightChosen):
    """Freight goes to a lane, and is offered to no truck until its hold is lifted."""

    type: Literal["freight.held"]
    reason: Note = Field(description='Such as "damaged".')


class FreightUnheld(FreightChosen):
    """A hold on freight is lifted."""

    type: Literal["freight.unheld"]
    reason: Note | None = Field(None, description="Only the unlabelled units that were held for this reason.")


class FreightWrittenOff(FreightChosen):
    """Held freight has left the dock on no truck: it was scrapped, or collected."""

    type: Literal["freight.written_off"]
    reason: Note | None = Field(None, description="Only the unlabelled units that were held for this reason.")


class FreightRedirected(BillPart):
    """Freight that is recorded for one destination goes to another, as when a name was misspelt."""

    type: Literal["freight.redirected"]
    to: Id
    destination: Id | None = Field(None, description="The wrong one. Not needed with `pallet`.")
    pallet: Label | None = Field(None, description="Only this pallet, or this bill.")
    truck: Id | None = Field(None, description="Only this truck: its freight, or if outbound itself and its load.")
    outbound: bool = Field(False, description="The outbound trucks for the wrong destination too, with their loads.")


class FreightCorrected(Event):
    """The true count on a truck, or on the floor, with the units of open tasks counted at their source."""

    type: Literal["freight.corrected"]
    destination: Id
    quantity: Count
    truck: Id | None = None
    lane: object = Field(None, description="Refused on a dock with lanes: the count is for the whole floor.")


class ShipmentSplit(Event):
    """A bill may travel in parts, or with `split: false` no longer."""

    type: Literal["shipment.split"]
    shipment: Id
    destination: Id | None = Field(None, description="Only its pallets for this one.")
    split: bool = True


class DispatchPaused(Event):
    """Planning goes on, and no new call or task goes out."""

    type: Literal["dispatch.paused"]


class DispatchResumed(Event):
    """Calls and tasks go out again."""

    type: Literal["dispatch.resumed"]


class ClockTick(Event):
    """Only time has passed."""

    type: Literal["clock.tick"]


class ClockConfirmed(Event):
    """The machine's clock is right, though it has stepped: the terminal goes by it again."""

    type: Literal["clock.confirmed"]


class ShiftClosed(Event):
    """No inbound truck is coming but those known, so last loads may leave short."""

    type: Literal["shift.closed"]


class ShiftReopened(Event):
    """More inbound trucks may come after all. Part loads that were told to leave stay."""

    type: Literal["shift.reopened"]


class ShiftHandedOver(Event):
    """Another supervisor takes over. The report's period ends, and the dock goes on working."""

    type: Literal["shift.handed_over"]
    note: str | None = Field(None, max_length=2000, description="For the next supervisor.")


class AlertNoted(Event):
    """Somebody has dealt with an alert that no other event ends. Send the alert's `remedy`."""

    type: Literal["alert.noted"]
    kind: Literal["freight_short", "freight_over"]
    subject: Id
    text: Note = Field(description="The alert comes back once it has something else to say.")


MemoKey = Annotated[str, Field(min_length=1, max_length=400)]


class ImportNoted(Event):
    """The importer keeps what it has sent, and the columns that people have named, in the terminal's store."""

    type: Literal["import.noted"]
    memos: dict[MemoKey, Annotated[str, Field(max_length=30_000)]] = Field(description="Empty text removes one.")
    keep_s: Seconds


class ImportAsked(Event):
    """Changes nothing and is not stored. Its receipt has `found`: by key, each truck (`truck ID`), each that has
    gone (`gone ID`) and each memo (`memo KEY`). With `more`, ask again with the last key as `after`."""

    type: Literal["import.asked"]
    prefixes: list[MemoKey] = Field(max_length=500, description="Only the keys that begin with one of these.")
    after: str = ""


def _by_type(model: type[Event]) -> dict[str, type[Event]]:
    found = dict.fromkeys(get_args(model.__annotations__.get("type")), model)
    for kind in model.__subclasses__():
        found |= _by_type(kind)
    return found


EVENT_TYPES = _by_type(Event)
