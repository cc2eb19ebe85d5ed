"""One event's effect on the terminal."""

from collections.abc import Callable
from typing import Any

from dockd.daemon.terminal import clock_steps, events
from dockd.daemon.terminal.access import SUPERVISOR, Grant, authorise
from dockd.daemon.terminal.handlers import (
    corrections,
    forklifts,
    holds,
    imports,
    scans,
    shifts,
    shortages,
    skids,
    strays,
    tasks,
    trucks,
    undo,
    yard,
)
from dockd.daemon.terminal.handlers.clock import hear_time
from dockd.daemon.terminal.state import Terminal

_HANDLERS: dict[type[events.Event], Callable[[Terminal, Any], None]] = {
    events.TruckAnnounced: trucks.announce,
    events.TruckArrived: trucks.arrive,
    events.TruckDocked: trucks.dock,
    events.TruckDeparted: trucks.depart,
    events.TruckCancelled: trucks.cancel,
    events.TruckUndocked: undo.undock,
    events.TruckReinstated: undo.reinstate,
    events.TruckEmptied: shortages.report_empty,
    events.ShortageUndone: shortages.undo_shortage,
    events.TruckSealed: trucks.seal,
    events.TruckPinned: trucks.pin,
    events.TruckUnpinned: trucks.unpin,
    events.TruckHeld: trucks.hold,
    events.TruckUnheld: trucks.unhold,
    events.TruckReleased: trucks.release,
    events.TruckFilled: trucks.fill,
    events.TruckParked: trucks.park,
    events.TruckMissing: yard.report_missing,
    events.TractorsChanged: yard.count_tractors,
    events.TractorStatus: yard.set_status,
    events.MoveCompleted: yard.complete,
    events.MoveUndone: yard.undo_move,
    events.TruckExpedited: trucks.expedite,
    events.DoorStatus: trucks.set_door,
    events.ForkliftStatus: forklifts.set_status,
    events.ForkliftStationed: forklifts.station,
    events.TaskCompleted: tasks.complete,
    events.TaskRejected: tasks.reject,
    events.TaskMisdirected: tasks.note_wrong_door,
    events.TaskUndone: undo.undo_task,
    events.PalletScanned: scans.scan,
    events.PalletMissing: shortages.report_missing,
    events.PalletSettled: strays.settle,
    events.PalletCorrected: corrections.remeasure,
    events.FreightHeld: holds.hold,
    events.FreightUnheld: holds.unhold,
    events.FreightWrittenOff: holds.write_off,
    events.FreightCorrected: corrections.recount,
    events.FreightRedirected: corrections.redirect,
    events.ShipmentSplit: skids.allow_split,
    events.DispatchPaused: lambda terminal, _: terminal.edit_shift(paused=True),
    events.DispatchResumed: lambda terminal, _: terminal.edit_shift(paused=False),
    events.ShiftClosed: lambda terminal, _: shifts.close(terminal),
    events.ShiftReopened: lambda terminal, _: shifts.reopen(terminal),
    events.ShiftHandedOver: shifts.hand_over,
    events.AlertNoted: shifts.note_alert,
    events.ClockConfirmed: clock_steps.confirm,
    events.ImportNoted: imports.note,
    events.ImportAsked: lambda terminal, _: None,
    events.ClockTick: lambda terminal, _: None,
}


def apply(terminal: Terminal, event: events.Event, grant: Grant = SUPERVISOR) -> None:
    """Change the terminal as the event says, or raise Rejected and change nothing."""
    mark = terminal.mark()
    try:
        if isinstance(event, events.TruckEvent) and (truck := trucks.visit_meant(terminal, event)) != event.truck:
            event = event.model_copy(update={"truck": truck})
        authorise(terminal, grant, event)
        if terminal.config.clock == "events" and event.time is not None:
            hear_time(terminal, event.time.timestamp())
        _HANDLERS[type(event)](terminal, event)
        yard.settle(terminal)
    except BaseException:
        terminal.undo(mark)
        raise
