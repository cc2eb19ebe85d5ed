"""The freight that missed a cut-off, and why."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from dockd.adapters.reports.shift.log import CutOff
from dockd.adapters.reports.shift.recorded import Recorded
from dockd.adapters.reports.shift.visits import Visit
from dockd.adapters.reports.shift.yard import Yard
from dockd.daemon.terminal.config import TimingConfig
from dockd.daemon.terminal.cut_offs import Left

NO_ROOM = "no_room"
WHY = {
    "late": "its truck came late",
    "door": "waited for a door",
    "tractor": "waited for a tractor",
    "forklift": "waited for a forklift",
    "held": "its truck was on hold",
    "left_early": "the truck left early",
    NO_ROOM: "there was no room",
}


@dataclass
class Miss:
    cut_off: CutOff
    left: Left
    units: int
    why: str
    because_of: Visit | None
    """The truck that was late, waited, was held or left."""
    again: int = 0
    """The units that had missed an earlier cut-off."""


def misses(night: Recorded, yard: Yard) -> list[Miss]:
    """A cut-off that was put back, or whose truck was cancelled in time, is none."""
    found: list[Miss] = []
    for cut_off in sorted(night.log.cut_offs.values(), key=lambda one: one.at):
        if night.period.holds(cut_off.shift, cut_off.at) and cut_off.visit.truck.depart_by == cut_off.at:
            found += [
                Miss(cut_off, *stayed, *_why(night, yard, cut_off, stayed[0])) for stayed in _stayed(night, cut_off)
            ]
            found += [Miss(cut_off, left, left.units, NO_ROOM, None) for left in cut_off.no_room]
    _mark_repeats(night, [miss for miss in found if miss.why != NO_ROOM])
    return found


def _stayed(night: Recorded, cut_off: CutOff) -> Iterator[tuple[Left, int]]:
    """Less what was put on that truck after all, in its last minutes."""
    late = [move for move in night.log.loaded_on(cut_off.visit) if move.revision > cut_off.revision]
    named = {move.pallet for move in late} & {left.pallet.id for left in cut_off.had_room if left.pallet}
    others = Counter[str]()
    for move in late:
        others[move.destination] += move.units * (move.pallet not in named)
    for left in cut_off.had_room:
        if not (left.pallet and left.pallet.id in named):
            others[left.destination] -= (loaded := min(left.units, others[left.destination]))
            if loaded < left.units:
                yield left, left.units - loaded


def _mark_repeats(night: Recorded, found: list[Miss]) -> None:
    seen: set[str] = set()
    counted: dict[str, dict[float, list[Miss]]] = {}
    for miss in found:
        if pallet := miss.left.pallet:
            miss.again = int(pallet.id in seen)
            seen.add(pallet.id)
        else:
            counted.setdefault(miss.left.destination, {}).setdefault(miss.cut_off.at, []).append(miss)
    for by_cut_off in counted.values():
        for earlier, later in pairwise(by_cut_off.values()):
            lying = sum(miss.units for miss in earlier) - _shipped_between(night, earlier, later)
            for miss in later:
                miss.again = min(miss.units, max(0, lying))
                lying -= miss.again


def _shipped_between(night: Recorded, earlier: list[Miss], later: list[Miss]) -> int:
    """Counted units are taken to leave oldest first, so these are of the ones that were missed."""
    gone, last = ({miss.cut_off.visit for miss in rows} for rows in (earlier, later))
    return sum(
        move.units
        for move in night.moves
        if move.target and move.target not in gone and move.destination == later[0].left.destination
        if earlier[0].cut_off.revision < move.revision
        if move.revision <= later[0].cut_off.revision or move.target in last
    )


def _why(night: Recorded, yard: Yard, cut_off: CutOff, left: Left) -> tuple[str, Visit | None]:
    """Whatever took most of the time, from when both trucks were due until the cut-off."""
    at, outbound = cut_off.at, cut_off.visit
    inbound = night.log.visit_of(left.awaits)
    both = [visit for visit in (inbound, outbound) if visit]
    last_in = max(both, key=_arrival)
    here_at = max(_arrival(last_in), night.period.start)
    timing = night.config.timing if night.config else TimingConfig()
    least_s = (night.pace.swap_s or timing.swap_s) + (night.pace.move_s or timing.move_s)
    gone_at = outbound.left.end if outbound.left else inf
    if _arrival(last_in) > min(at - least_s, gone_at):
        return "late", last_in
    if gone_at < at:
        return "left_early", outbound
    if left.awaits and left.awaits.held and not left.awaits.door:
        return "held", inbound
    if cut_off.truck.held and not cut_off.truck.door:
        return "held", outbound
    slowest = max(both, key=lambda visit: _docking(visit, at))
    docked_at = max(here_at, _docking(slowest, at))
    tractor_s, door_s = yard.waits_s(slowest, here_at, docked_at, with_idle_crew=docked_at < at)
    due_at = max(night.period.start, *(min(_arrival(visit), visit.due or inf) for visit in both))
    lost_s = {
        ("forklift", None): at - here_at - tractor_s - door_s,
        ("late", last_in): here_at - due_at,
        ("tractor", slowest): tractor_s,
        ("door", slowest): door_s,
    }
    if docked_at >= at:
        del lost_s["forklift", None]
    return max(lost_s, key=lambda cause: lost_s[cause])


def _arrival(visit: Visit) -> float:
    return inf if visit.truck.arrived_at is None else visit.truck.arrived_at


def _docking(visit: Visit, by: float) -> float:
    """When it last came to a door before that time; or that time, if it was in the yard."""
    stays = [stay for stay in visit.stays if stay.start < by]
    if stays and not (stays[-1].pulled and stays[-1].end < by):
        return stays[-1].start
    return -inf if visit.left and visit.left.end < by else by
