"""A plan as a CSV work list, one row to a step."""

import csv
import io

from dockd.adapters.reports.activities import Activity, clock_text, in_time_order, pallets_of
from dockd.solvers.plan import Plan
from dockd.solvers.problem import Pallet, Problem

_FORMULA_SIGNS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_DETAILS = ("pallet", "lane", "forklift", "shipment", "skid", "classes", "reloads", "headload")
"""Each is a column only where some step has it."""


def work_list_csv(problem: Problem, plan: Plan) -> str:
    """Write it as UTF-8. It begins with a byte-order mark, without which Excel garbles accents."""
    timed = plan.shift_s is not None
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    times = ["start", "end"] if timed else []
    pallets = pallets_of(problem)
    rows = [(one, _details(one, pallets.get(one.step.pallet_id))) for one in in_time_order(problem, plan)]
    physical = [name for name in _DETAILS if any(details[name] for _, details in rows)]
    text.write("\ufeff")
    csv.writer(text).writerow(
        [
            "step",
            *times,
            "op",
            "truck",
            "door",
            "inbound",
            "from_door",
            "outbound",
            "to_door",
            "destination",
            "quantity",
            *physical,
        ]
    )
    for activity, details in rows:
        step = activity.step
        times = [clock_text(problem, at or 0, "%Y-%m-%d %H:%M:%S") for at in (step.start_s, step.end_s) if timed]
        names = (
            *(step.truck, activity.door),
            *(step.inbound, activity.from_door),
            *(step.outbound, activity.to_door),
            activity.destination,
        )
        row = [activity.number, *times, step.op, *map(as_text, names), step.quantity or ""]
        writer.writerow(row + [details[name] for name in physical])
    return text.getvalue()


def _details(activity: Activity, pallet: Pallet | None) -> dict[str, str | int]:
    step = activity.step
    return {
        "pallet": as_label(step.pallet),
        "lane": as_text(step.lane),
        "forklift": step.forklift or "",
        "shipment": as_label(pallet.shipment) if pallet else "",
        "skid": step.skid or "",
        "classes": as_text(", ".join(pallet.classes)) if pallet else "",
        "reloads": as_text(step.reloads),
        "headload": activity.headload or "",
    }


def as_label(label: str | None) -> str:
    """A spreadsheet keeps 15 digits of a number, so an SSCC is written as on its label."""
    if label and len(label) > 15 and label.isdecimal():
        return f"(00) {label}" if len(label) == 18 else f"'{label}"
    return as_text(label)


def as_text(name: str | None) -> str:
    """A spreadsheet would run an id such as =A1. Where its separator is a semicolon, it would also run what follows
    one inside an id."""
    parts = (name or "").replace("\t", " ").split(";")
    return ";".join("'" + part if part.lstrip(' "\r\n').startswith(_FORMULA_SIGNS) else part for part in parts)
