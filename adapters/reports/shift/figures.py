"""The report's figures, as its JSON has them."""

from collections import Counter, defaultdict
from datetime import datetime
from math import ceil
from statistics import fmean
from typing import Any

from dockd.adapters.reports.shift.log import Move, Visit
from dockd.adapters.reports.shift.recorded import Recorded

Figures = dict[str, Any]
_EXCEPTIONS = {
    "pallet.over": "over",
    "pallet.short": "short",
    "freight.short": "short",
    "pallet.held": "damaged or held",
    "pallet.written_off": "written off",
    "pallet.not_loaded": "misloaded",
    "pallet.on_other_truck": "came on another truck",
    "task.misdirected": "stopped at the wrong door",
}
_TAKEN_BACK = {"pallet.not_over": "over", "pallet.found": "short", "freight.found": "short"}


def figures(night: Recorded, *, with_estimate: bool = True) -> Figures:
    period, moves = night.period, night.moves
    total = sum(move.units for move in moves if move.unloads)
    direct = sum(move.units for move in moves if move.unloads and move.target)
    labour_s, length_s = sum(move.done_at - move.sent_at for move in moves), period.end - period.start
    forklifts, trucks = _forklifts(night), [_truck(night, visit) for visit in night.visits]
    waits = [truck["wait_s"] for truck in trucks if truck["direction"] == "inbound" and truck["wait_s"] is not None]
    gone = [truck for truck in trucks if truck["direction"] == "outbound" and truck["departed"] and truck["units"]]
    levels = _floor_levels(night)
    peak_at, peak = max(levels, key=lambda level: level[1])
    report = {
        "terminal": night.terminal,
        "start": _time(period.start),
        "end": _time(period.end),
        "shift": None if period.shift is None else len(night.log.nights) - 1 - period.shift,
        "shifts": [{"start": _time(one.start), "end": _time(one.end)} for one in reversed(night.log.nights)],
        "total": total,
        "direct": direct,
        "direct_rate": _share(direct, total),
        "loaded": sum(move.units for move in moves if move.target and not move.taken_off),
        "moves": sum(move.units for move in moves),
        "shift_s": round(length_s),
        "pallets_an_hour": round(3600 * total / length_s, 1) if length_s else None,
        "labour_s": round(labour_s),
        "idle_s": sum(forklift["idle_s"] for forklift in forklifts),
        "mean_wait_s": round(fmean(waits)) if waits else None,
        "longest_wait_s": max(waits, default=None),
        "cut_offs": sum(truck["cut_off"] is not None for truck in trucks if not truck["missed_cut_off"]),
        "missed_cut_offs": [note.facts for note in _notes(night) if note.kind == "cut_off.missed"],
        "load_factor": round(fmean(truck["load_factor"] for truck in gone), 4) if gone else None,
        "floor_peak": peak,
        "floor_peak_at": _time(peak_at),
        "floor_at_end": levels[-1][1],
        "timing": night.pace._asdict(),
        "configured_timing": night.config and night.config.timing.model_dump(include=set(night.pace._fields)),
        "hours": _hours(night, levels),
        "forklifts": forklifts,
        "doors": _doors(night),
        "trucks": trucks,
        "exceptions": _exceptions(night),
        "notes": _caveats(night),
        "worth": None,
    }
    report["cut_offs"] += len(report["missed_cut_offs"])
    if with_estimate:
        from dockd.adapters.reports.shift.worth import estimate  # numba is slow to import

        report["worth"] = estimate(night, labour_s, length_s)
    return report


def _time(at: float | None) -> str | None:
    return None if at is None else datetime.fromtimestamp(at).astimezone().isoformat(timespec="seconds")


def _share(part: float, whole: float) -> float | None:
    return round(part / whole, 4) if whole else None


def _notes(night: Recorded) -> list[Any]:
    return [note for note in night.log.notes if night.period.holds(note.shift, note.at)]


def _forklifts(night: Recorded) -> list[Figures]:
    work = defaultdict[str, list[Move]](list, {name: [] for name, seconds in night.online_s.items() if seconds})
    for move in night.moves:
        work[move.forklift].append(move)
    rows = []
    for name, moves in sorted(work.items(), key=lambda item: (len(item[0]), item[0])):
        labour_s = sum(move.done_at - move.sent_at for move in moves)
        online_s = max(labour_s, night.online_s.get(name, 0))
        rows.append(
            {
                "forklift": name,
                "moves": sum(move.units for move in moves),
                "direct": sum(move.units for move in moves if move.unloads and move.target),
                "labour_s": round(labour_s),
                "idle_s": round(online_s - labour_s),
                "use": _share(labour_s, online_s),
            }
        )
    return rows


def _truck(night: Recorded, visit: Visit) -> Figures:
    truck, moves = visit.truck, night.freight.get(visit, [])
    docked = visit.stays[0].start if visit.stays else None
    missed = (note.facts["truck"] for note in night.log.notes if note.kind == "cut_off.missed")
    return {
        "truck": truck.id,
        "direction": truck.direction,
        "trailer": truck.trailer,
        "destinations": list(truck.serves),
        "door": visit.stays[-1].door if visit.stays else truck.door,
        "arrived": _time(truck.arrived_at),
        "docked": _time(docked),
        "departed": _time(visit.left.end if visit.left else None),
        "wait_s": None if docked is None or truck.arrived_at is None else round(max(0, docked - truck.arrived_at)),
        "units": sum(move.units for move in moves),
        "load_factor": _share(truck.load, truck.capacity),
        "cut_off": _time(truck.depart_by),
        "missed_cut_off": truck.depart_by is not None and truck.id in missed,
        "pallets": [move.label for move in moves if move.label],
    }


def _doors(night: Recorded) -> list[Figures]:
    period = night.period
    trucks, seconds = (
        Counter({door.id: 0 for door in night.config.doors} if night.config else {}),
        defaultdict[str, float](float),
    )
    for visit in night.visits:
        for stay in visit.stays:
            trucks[stay.door] += 1
            seconds[stay.door] += period.overlap_s(stay)
    return [
        {"door": door, "trucks": count, "occupied_s": round(seconds[door])}
        | {"use": _share(seconds[door], period.end - period.start)}
        for door, count in trucks.items()
    ]


def _floor_levels(night: Recorded) -> list[tuple[float, int]]:
    piles = dict(night.floor_before)
    units = sum(piles.values())
    levels = [(night.period.start, units)]
    for shift, at, destination, now in night.log.floor:
        if night.period.holds(shift, at):
            units += now - piles.get(destination, 0)
            piles[destination] = now
            levels.append((at, units))
    return levels


def _hours(night: Recorded, levels: list[tuple[float, int]]) -> list[Figures]:
    """By the hours of the clock, so the first and the last are partial."""
    first = datetime.fromtimestamp(night.period.start).replace(minute=0, second=0, microsecond=0).timestamp()
    count = max(1, ceil((night.period.end - first) / 3600))
    hours: list[Figures] = [
        {"start": _time(first + 3600 * n), "unloaded": 0, "direct": 0, "loaded": 0} for n in range(count)
    ]

    def hour(at: float) -> int:
        return min(count - 1, max(0, int((at - first) // 3600)))

    for move in night.moves:
        row = hours[hour(move.done_at)]
        row["unloaded"] += move.units * move.unloads
        row["direct"] += move.units * (move.unloads and move.target is not None)
        row["loaded"] += move.units * (move.target is not None and not move.taken_off)
    seen = defaultdict[int, list[int]](list)
    for at, units in levels:
        seen[hour(at)].append(units)
    level = levels[0][1]
    for number, row in enumerate(hours):
        row["floor_peak"], level = max([level, *seen[number]]), [level, *seen[number]][-1]
    return hours


def _exceptions(night: Recorded) -> list[Figures]:
    """Without the overs that were taken back and the shorts that turned up."""
    rows: list[Figures] = []

    def add(kind: str, at: float, facts: Figures, units: int, why: str | None = None) -> None:
        label = (facts.get("pallet") or "").partition("\t")[0] or None
        where = {"truck": facts.get("truck"), "destination": facts.get("destination")}
        rows.append({"kind": kind, "time": _time(at), "pallet": label, **where, "units": units, "why": why})

    for _, at, kind, facts in _notes(night):
        units = facts.get("quantity", 1)
        if kind in _EXCEPTIONS:
            add(_EXCEPTIONS[kind], at, facts, units, facts.get("why") or facts.get("door") or facts.get("listed_on"))
        elif kind == "freight.corrected" and (change := facts["now"] - facts["was"]):
            add("over" if change > 0 else "short", at, facts, abs(change), "recounted")
        elif kind == "freight.taken_away":
            for destination, count in facts["freight"].items():
                add("left aboard", at, facts | {"destination": destination}, count)
        elif kind in _TAKEN_BACK:
            label = (facts.get("pallet") or "").partition("\t")[0] or None
            for row in reversed(rows):
                alike = label or (row["truck"], row["destination"]) == (facts.get("truck"), facts.get("destination"))
                if (row["kind"], row["pallet"]) == (_TAKEN_BACK[kind], label) and alike:
                    taken = min(units, row["units"])
                    row["units"], units = row["units"] - taken, units - taken
    return [row for row in rows if row["units"]]


def _caveats(night: Recorded) -> list[str]:
    notes, config, period = [], night.config, night.period
    if config is None:
        notes.append(
            "This data does not hold the terminal's settings. Without --config FILE, speed_m_s, door_s and lane_s "
            "cannot be told, unused doors are missing, and the estimate assumes the auto solver and default rules."
        )
    elif any(door.x is None for door in config.doors):
        notes.append("speed_m_s, door_s and lane_s cannot be told until every door has x and y in the terminal file.")
    if period.shift is not None and any(visit.truck.at_door for visit in night.visits):
        notes.append("Trucks are still at doors, so the figures run to the latest work.")
    if night.log.trimmed and night.log.nights and period.start <= night.log.nights[0].start:
        notes.append("Older entries have left the log, so the start of this period may be missing.")
    return notes
