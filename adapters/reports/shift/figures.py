"""The report's figures, as its JSON has them."""

from collections import Counter, defaultdict
from math import ceil
from statistics import fmean
from typing import Any

from dockd.adapters.files.spoken_times import local
from dockd.adapters.reports.printable import skid_of
from dockd.adapters.reports.shift.exceptions import Mishap, mishaps
from dockd.adapters.reports.shift.log import Move, label_of
from dockd.adapters.reports.shift.missed import NO_ROOM, WHY, Miss, misses
from dockd.adapters.reports.shift.recorded import Recorded
from dockd.adapters.reports.shift.visits import Visit
from dockd.adapters.reports.shift.yard import Yard

Figures = dict[str, Any]
COUNTED = "over", "short", "damaged", "misloaded"


def figures(night: Recorded, *, with_estimate: bool = True) -> Figures:
    period, moves = night.period, night.moves
    total = sum(move.units for move in moves if move.unloads)
    direct = sum(move.units for move in moves if move.unloads and move.target)
    labour_s, length_s = sum(move.done_at - move.sent_at for move in moves), period.end - period.start
    yard, splits = Yard(night), _splits(night)
    left = misses(night, yard)
    missed = [miss for miss in left if miss.why != NO_ROOM]
    late = {miss.cut_off.truck.id for miss in missed}
    forklifts, trucks = _forklifts(night), [_truck(night, visit, late) for visit in night.visits]
    exceptions = mishaps(night.notes)
    waits = [truck["wait_s"] for truck in trucks if truck["direction"] == "inbound" and truck["wait_s"] is not None]
    gone = [truck for truck in trucks if truck["direction"] == "outbound" and truck["departed"] and truck["units"]]
    levels = _floor_levels(night)
    peak_at, peak = max(levels, key=lambda level: level[1])
    report = {
        "terminal": night.terminal,
        "start": _time(period.start),
        "end": _time(period.end),
        "shift": None if period.shift is None else len(night.shifts.nights) - 1 - period.shift,
        "shifts": [{"start": _time(one.start), "end": _time(one.end)} for one in reversed(night.shifts.nights)],
        "total": total,
        "direct": direct,
        "direct_rate": _share(direct, total),
        "loaded": sum(move.units for move in moves if move.target and not move.taken_off),
        "moves": sum(move.units for move in moves if move.forklift),
        "headloaded": sum(move.units for move in moves if not move.forklift),
        "shift_s": round(length_s),
        "pallets_an_hour": round(3600 * total / length_s, 1) if length_s else None,
        "labour_s": round(labour_s),
        "idle_s": sum(forklift["idle_s"] for forklift in forklifts),
        "mean_wait_s": round(fmean(waits)) if waits else None,
        "longest_wait_s": max(waits, default=None),
        "cut_offs": len(late | {truck["truck"] for truck in trucks if truck["cut_off"]}),
        "missed_cut_offs": _missed_cut_offs(missed),
        "missed_units": sum(miss.units - miss.again for miss in missed),
        "missed_why": {why: sum(miss.units - miss.again for miss in left if miss.why == why) for why in WHY},
        "split_shipments": len({(row["shipment"], row["destination"]) for row in splits}),
        **yard.figures(),
        "load_factor": round(fmean(truck["load_factor"] for truck in gone), 4) if gone else None,
        "floor_peak": peak,
        "floor_peak_at": _time(peak_at),
        "floor_at_end": levels[-1][1],
        **{kind: sum(row.units for row in exceptions if row.kind == kind) for kind in COUNTED},
        "timing": night.pace._asdict(),
        "configured_timing": night.config and night.config.timing.model_dump(include=set(night.pace._fields)),
        "hours": _hours(night, levels),
        "forklifts": forklifts,
        "doors": _doors(night),
        "trucks": trucks,
        "exceptions": [_exception(night, row) for row in exceptions],
        "missed": list(map(_miss, left)),
        "splits": splits,
        "notes": _caveats(night),
        "worth": None,
    }
    if with_estimate:
        from dockd.adapters.reports.shift.worth import estimate  # numba is slow to import

        report["worth"] = estimate(night, labour_s, length_s)
    return report


def _time(at: float | None) -> str | None:
    return None if at is None else local(at).isoformat(timespec="seconds")


def _share(part: float, whole: float) -> float | None:
    return round(part / whole, 4) if whole else None


def _forklifts(night: Recorded) -> list[Figures]:
    work = defaultdict[str, list[Move]](list, {name: [] for name, seconds in night.online_s.items() if seconds})
    for move in night.moves:
        if move.forklift:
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


def _truck(night: Recorded, visit: Visit, late: set[str]) -> Figures:
    truck, moves = visit.truck, night.freight.get(visit, [])
    docked = visit.stays[0].start if visit.stays else None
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
        "load_factor": _share(truck.places, truck.capacity),
        "cut_off": _time(truck.depart_by),
        "missed_cut_off": truck.id in late,
        "pallets": [move.label for move in moves if move.label],
        "yard_moves": sum(not stay.reload for stay in visit.stays),
        "pulls": sum(stay.pulled for stay in visit.stays),
        "reloads": truck.reloads if any(stay.reload for stay in visit.stays) else None,
        "headload": sum(move.units for move in moves if not move.forklift),
    }


def _doors(night: Recorded) -> list[Figures]:
    period = night.period
    trucks, seconds = (
        Counter({door.id: 0 for door in night.config.doors} if night.config else {}),
        defaultdict[str, float](float),
    )
    for visit in night.visits:
        for stay in filter(period.meets, visit.stays):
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
        if night.period.holds(shift, at) and at <= night.period.end:
            units += now - piles.get(destination, 0)
            piles[destination] = now
            levels.append((at, units))
    return levels


def _hours(night: Recorded, levels: list[tuple[float, int]]) -> list[Figures]:
    """By the hours of the clock, so the first and the last are partial."""
    first = local(night.period.start).replace(minute=0, second=0, microsecond=0).timestamp()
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


def _exception(night: Recorded, row: Mishap) -> Figures:
    what = {"kind": row.kind, "time": _time(row.at), "pallet": label_of(row.pallet)}
    where = {"truck": row.truck, "destination": row.destination, "units": row.units, "why": row.why}
    return what | where | {"skid": skid_of(row.pallet), "trailer": night.log.trailer_of(row.truck)}


def _missed_cut_offs(missed: list[Miss]) -> list[Figures]:
    rows: dict[str, Figures] = {}
    for miss in missed:
        truck, cut_off = miss.cut_off.visit.truck, miss.cut_off
        facts = {"truck": truck.id, "destination": ", ".join(truck.serves), "load": truck.load, "left_behind": 0}
        facts |= {"late": any(left.coming for left in cut_off.had_room), "trailer": truck.trailer}
        rows.setdefault(truck.id, facts | {"cut_off": _time(cut_off.at)})["left_behind"] += miss.units
    return list(rows.values())


def _miss(miss: Miss) -> Figures:
    truck, pallet, cause = miss.cut_off.visit.truck, miss.left.pallet, miss.because_of and miss.because_of.truck
    return {
        "cut_off": _time(miss.cut_off.at),
        "truck": truck.id,
        "trailer": truck.trailer,
        "destination": miss.left.destination,
        "pallet": pallet and pallet.label,
        "shipment": pallet and pallet.shipment,
        "skid": pallet and pallet.skid,
        "units": miss.units,
        "again": miss.again,
        "why": miss.why,
        "because_of": cause and cause.id,
        "because_of_trailer": cause and cause.trailer,
    }


def _splits(night: Recorded) -> list[Figures]:
    """A row for each truck that left with part of a bill, and did not come back."""
    rows: list[Figures] = []
    for note in night.log.notes:
        if note.kind == "truck.reinstated":
            rows = [row for row in rows if row["truck"] != note.facts["truck"]]
        elif note.kind == "shipment.parted" and night.period.holds(note.shift, note.at):
            facts = {
                name: note.facts[name] for name in ("shipment", "destination", "truck", "aboard", "pallets", "why")
            }
            rows.append({"time": _time(note.at), **facts, "trailer": night.log.trailer_of(facts["truck"])})
    return rows


def _caveats(night: Recorded) -> list[str]:
    notes, config, period = [], night.config, night.period
    if config is None:
        notes.append(
            "This data does not hold the terminal's settings. Without --config FILE, speed_m_s, door_s and lane_s "
            "cannot be measured, unused doors are missing, and the estimate assumes the auto solver and default rules."
        )
    elif not night.spots:
        notes.append(
            "speed_m_s, door_s and lane_s cannot be measured until every door has x and y in the terminal file."
        )
    if period.shift == len(night.shifts.nights) - 1 and any(visit.truck.at_door for visit in night.visits):
        notes.append("Trucks are still at doors, so the figures run to the latest work.")
    if night.shifts.cut_short and night.shifts.nights and period.start <= night.shifts.nights[0].start:
        notes.append("Older entries have left the log, so the start of this period may be missing.")
    return notes
