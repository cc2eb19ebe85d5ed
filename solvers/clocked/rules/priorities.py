"""What the dispatcher weighs. `fifo`, `practice` and `satellite` are the same kernel with three sets of these numbers.

`python -m benchmarks.tune` finds the satellite's, on generated docks.
"""

from collections.abc import Iterable, Mapping
from math import inf
from typing import NamedTuple


class Priorities(NamedTuple):
    never_waits: float = 0
    """Above 0: no forklift waits for a better job or behind another, and inbound trucks dock as they came, unless
    `brings_urgent` says otherwise."""
    in_door_order: float = 0
    """Above 0: free doors are filled from the first to the last, however few the tractors."""
    pressing: float = 0
    """Above 0: in the last hour before its cut-off, all work for a truck goes before any other."""
    urgent_s: float = 1800
    """Freight is fully urgent when its cut-off is this much further off than stripping all that has come takes."""
    urgent_road: float = 0
    """The share of the freight on the road that counts as having come, for that."""
    risk_s: float = 0
    """Freight is at risk from when the crew could strip the whole night's freight only this long before its cut-off,
    and fully so with no time to spare."""
    risk_work: float = 1
    """The typical moves that a pallet counts for in that."""

    # A job for a free forklift costs its empty drive, and these seconds. The cheapest is given out.
    queue: float = 0
    """For each second that it should queue at a door."""
    longest_queue_s: float = inf
    """It stays where it is, rather than queue for longer."""
    carry: float = 0
    """For each second of the loaded drive."""
    left_aboard: float = 0
    """For each unit left on the inbound truck, so that nearly empty ones free their doors."""
    left_to_load: float = 0
    """The same for the places left in the outbound truck."""
    second_trailer: float = 0
    """For loading a trailer when a fuller one for that destination is at a door."""
    remote: float = 0
    """For each second by which the inbound door lies further out than the average."""
    stage: float = 0
    """For staging a pallet."""
    stage_called: float = 0
    """More, if its trailer has been called."""
    stage_soon: float = 0
    """More, as that trailer's arrival nears."""
    stage_full: float = 0
    """More, if a trailer for it is just leaving, so that the next may be called."""
    stage_busy: float = 0
    """More, for each unit for its destination at the doors."""
    stage_overload: float = 0
    """More, the heavier the night is for the crew, which then has no time to handle a pallet twice."""
    stage_left: float = 0
    """For each unit left on the truck that it is staged from."""
    stage_early: float = 0
    """For each unit of an open truck that can still go directly."""
    stage_unblocks: float = 0
    """Off, for each of the next pallets of a listed truck that can go directly."""
    patience_s: float = 0
    """With a `shift_weight` of 1, no pallet is staged whose trailer docks within this time."""
    unload: float = 0
    """For taking an unknown pallet from a tail."""
    unload_staged: float = 0
    """More, if all of that truck's pallets would be staged; in proportion if some."""
    unload_called: float = 0
    """More, if all of their trailers have been called."""
    unload_crowded: float = 0
    """More, for each forklift already sent to their trailers."""
    retrieve: float = 0
    """For fetching a staged pallet."""
    retrieve_fills: float = 0
    """Off, if the floor alone can fill the trailer."""
    retrieve_crowds: float = 0
    """More, if the freight at the doors alone can."""
    retrieve_late: float = 0
    """Off, once the last inbound trucks are known."""
    retrieve_defers: float = 0
    """More, as far as the freight aboard is urgent, while there is time to fetch it later."""
    hurry: float = 0
    """Off, as that time runs out."""
    hurry_s: float = 0
    """From when so little of it is left."""
    load_urgent: float = 0
    """Off, for loading urgent freight."""
    strip_urgent: float = 0
    """Off, for stripping a truck whose freight is urgent."""
    strip_at_risk: float = 0
    """Off, for stripping one whose freight is at risk."""
    strip_stranded: float = 0
    """For stripping one whose freight is past saving."""
    finish: float = 0
    """Off, for a job that helps to finish a bill."""
    retrieve_shunned: float = 0
    """Off, for a pallet that other freight could shut out of the trailer."""
    retrieve_later: float = 0
    """For each hour that its cut-off lies beyond the first, as far as the freight aboard is urgent."""
    retrieve_safe: float = 0
    """For fetching freight that is less at risk than some other."""
    retrieve_risk: float = 0
    """For fetching any, as far as some is at risk."""
    retrieve_queued: float = 0
    """For fetching, for each hour's work that waits in the yard."""

    # A lane costs the metres to it, and these.
    lane_to_door: float = 1
    """For each metre on to the door of the pallet's trailer."""
    lane_to_guess: float = 0
    """With no trailer, for each metre on to the door that its destination had last, or else to the middle."""
    lane_alike: float = 0
    """Off, for the lane that was last used for its destination."""

    # A destination for a free outbound door scores its pallets at the doors, and these. The highest gets the door.
    at_tails: float = 0
    """For each that is soon to come off."""
    coming: float = 0
    """For each aboard the next trucks in the yard."""
    on_road: float = 0
    """Where yard moves are weighed: for each that is expected, up to a trailer load."""
    free_door: float = 0
    """And while there are free doors enough for the destinations that want one."""
    quiet_far: float = 0
    """And how much a quiet destination, which keeps its door for long, leaves the central doors to the busy ones."""
    on_floor: float = 0
    """For each on the floor, up to a trailer load."""
    on_floor_late: float = 0
    """More, once the last inbound trucks are known."""
    floor_beyond: float = 0
    """For each beyond a trailer load."""
    flow: float = 0
    """For each that its share of the booked trailers suggests in a dock's worth of freight."""
    docked_room: float = 1
    """Off, for each place in its trailers at the doors."""
    docked: float = 0
    """Off, for each such trailer that is not nearly full."""
    lack: float = 0
    """Off, for each unit that the trailer would lack to leave."""
    surplus: float = 0
    """Off, for each point beyond a trailer load, which one trailer cannot take."""
    detour: float = 0
    """Off, for each minute that its freight at the doors would drive beyond that to the average door."""
    remote_flow: float = 0
    """The same for the freight that is still to come."""
    cut_off: float = 0
    """As its trailer's cut-off comes within three hours."""
    due: float = 0
    """For each urgent pallet at the terminal that it would take."""
    loads_at_risk: float = 0
    """As far as its freight is at risk."""
    due_soon: float = 0
    """For each that it would take, as the time in hand for fetching them runs out."""
    due_soon_s: float = 0
    """From when so little of it is left."""
    last_call_s: float = 0
    """With this little, it goes before all trucks that have more. 0: once it could not be loaded after another."""
    stands: float = 0
    """Off, where doors are short, for each hour that it would stand part-loaded."""
    leaves_first: float = 0
    """For each hour by which such a truck leaves before the last."""
    crowds_out: float = 0
    """Off, for such a truck, as far as the loads that are due sooner lack doors."""
    shuts_out: float = 0
    """Off, if it would keep the very last door from them."""

    # An inbound truck for a free door scores 1 for each pallet that a trailer at a door has room for, and these.
    next_trailer: float = 0
    """For one whose trailer is at a door and will be full before it."""
    gathers: float = 0
    """For one with no trailer, if the freight at the doors and on the floor nearly makes a load."""
    crowds: float = 0
    """Off, for each unit for that destination that is at the doors already, in trailer loads."""
    depth: float = 0
    """How much less the nose of a listed truck counts than its tail."""
    inbound_detour: float = 0
    """Off, for each minute that a pallet would drive from this door, beyond that from the average door."""
    inbound_drive: float = 0
    """Off, for each minute that it would drive in all."""
    waited: float = 0
    """For each pallet, once the truck has waited as long as it takes to work off the yard."""
    brings_urgent: float = 0
    """For one that is urgent."""
    brings_at_risk: float = 0
    """For one that is at risk."""
    brings_stranded: float = 0
    """Off, for one that is past saving."""
    brings_nose: float = 0
    """For one that could stay aboard as a headload."""
    brings_many: float = 0
    """Off, in a full trailer, where there are cut-offs: a small load is soon stripped."""

    # A free tractor brings the best outbound truck or the best inbound one, whichever has more points above 0.
    load_least: float = 0
    """Off the outbound truck's."""
    strip: float = 0
    """The inbound truck's, with nothing to strip."""
    strip_work: float = 0
    """Off, for each yard move's time that the freight at the doors keeps the crew busy."""
    strip_trucks: float = 0
    """Off, for a trailer to strip for each forklift."""
    strip_starved: float = 0
    """More, if the crew does not fit into those trailers."""
    strip_pressure: float = 0
    """More, as far as the freight aboard is urgent."""
    strip_overload: float = 0
    """More, as far as the night is too much for the crew; and less on a light one, which can wait for its trailers."""
    strip_risk: float = 0
    """More, if the crew does not fit into those trailers, as far as some freight is at risk."""
    strip_fits: float = 0
    """More, for each point that the truck scores for a pallet."""
    strip_doors: float = 1
    """No outbound truck takes a flex door that would leave fewer than this for stripping, for each forklift."""

    # A stripped trailer is loaded again for the outbound truck that has most points.
    reload_least: float = -1e3
    """It needs more than this."""
    reload_waits: float = 0
    """Off a truck that a tractor would bring, while a trailer that it could take over is being stripped."""
    reload_waits_nose: float = 0
    """Off, for each pallet that another trailer has for it in the nose."""
    headload: float = 0
    """For each pallet that would stay aboard. 0: none is left aboard on purpose."""


FIFO = Priorities(
    never_waits=1,
    in_door_order=1,
    pressing=1,
    second_trailer=1e3,
    stage=1e5,
    retrieve=1e-2,
    lane_to_door=1e3,
    coming=1,
    on_floor=1,
    floor_beyond=1,
)
PRACTICE = Priorities(
    never_waits=1, left_aboard=0.421, left_to_load=0.313, second_trailer=9.98, stage=77.9, retrieve=152,
    retrieve_fills=47.5, hurry=130, hurry_s=788, load_urgent=47.6, strip_urgent=8.53, retrieve_later=41,
    retrieve_queued=22.3, lane_to_door=1000, coming=0.558, on_road=0.887, on_floor=-0.525, floor_beyond=1, flow=0.425,
    docked_room=1.23, docked=11.3, surplus=0.318, due=2.86, due_soon=1.58, due_soon_s=1500, last_call_s=873,
    stands=10.4, leaves_first=23.3, crowds_out=52.1, shuts_out=1000, gathers=0.138, brings_urgent=0.909,
    brings_many=0.598, load_least=-30.2, strip=167, strip_trucks=142, strip_starved=20, strip_doors=1.03,
    reload_least=-25.5, reload_waits=129,
)  # fmt: skip
"""A good supervisor: `fifo`, with an eye on the cut-offs and on which side most needs the next tractor."""
BASELINES = {"fifo": FIFO, "practice": PRACTICE}
"""Ways to run a dock with no planner."""

SATELLITE = Priorities(
    urgent_s=207, queue=2.58, carry=0.102, left_aboard=0.142, left_to_load=0.129, second_trailer=2.75, remote=-0.0392,
    stage=1.45, stage_called=4.73, stage_soon=147, stage_full=17.1, stage_busy=0.408, stage_left=0.656,
    stage_early=6.21, stage_unblocks=7.11, patience_s=-24.6, unload=0.67, unload_staged=10.7, unload_called=26.3,
    unload_crowded=3.24, retrieve=20.2, retrieve_fills=8.18, retrieve_crowds=28.3, retrieve_late=4.68,
    retrieve_defers=-6.49, hurry=192, hurry_s=380, load_urgent=37.3, strip_urgent=7.25, strip_stranded=288, finish=3.65,
    lane_to_door=0.846, lane_to_guess=0.211, lane_alike=0.425, at_tails=0.269, coming=0.238, on_road=0.968,
    free_door=-6.56, quiet_far=0.523, on_floor=0.406, on_floor_late=-0.246, floor_beyond=0.0333, flow=0.0475,
    docked_room=1.6, docked=5.98, lack=0.518, surplus=0.469, detour=3.2, remote_flow=-0.00725, cut_off=8.61, due=1.29,
    due_soon=4.34, due_soon_s=2710, last_call_s=938, stands=6.83, leaves_first=17.8, shuts_out=1000, next_trailer=0.5,
    gathers=0.609, crowds=-0.0623, depth=0.251, inbound_detour=1.17, inbound_drive=0.546, waited=0.0512,
    brings_urgent=0.683, brings_stranded=0.382, brings_nose=3.37, brings_many=0.145, load_least=-44.6, strip=65.9,
    strip_work=4.86, strip_trucks=0.0525, strip_starved=-2.58, strip_pressure=8.1, strip_doors=0.596,
    reload_least=-6.04, reload_waits=53, reload_waits_nose=0.0637, headload=6.56,
)  # fmt: skip
SATELLITE_AT_NIGHT = Priorities(
    urgent_s=-974, urgent_road=-0.394, risk_s=1670, risk_work=0.282, queue=3.16, longest_queue_s=0, carry=0.222,
    left_aboard=0.258, left_to_load=0.251, second_trailer=6.59, remote=-0.1, stage=-37.5, stage_soon=144,
    stage_busy=1.8, stage_overload=80, stage_left=1.19, stage_early=1.04, stage_unblocks=7.95, patience_s=-39.5,
    unload=4.57, unload_staged=11.8, unload_called=49.8, unload_crowded=8.38, retrieve=57.7, retrieve_fills=36.3,
    retrieve_crowds=-12.2, retrieve_late=5.71, retrieve_defers=74, hurry=182, hurry_s=961, load_urgent=17.1,
    strip_urgent=-16.9, strip_at_risk=105, strip_stranded=56.2, finish=1.11, retrieve_later=2.34, retrieve_safe=16.1,
    retrieve_risk=45.5, retrieve_queued=0.124, lane_to_door=0.202, at_tails=1.57, coming=0.397, on_road=1.25,
    free_door=3, quiet_far=1.64, on_floor=-0.775, on_floor_late=0.404, floor_beyond=-0.154, flow=0.488, docked_room=2.4,
    docked=3.78, lack=0.773, surplus=0.611, detour=7.67, remote_flow=3.16, cut_off=-0.83, due=2.76, loads_at_risk=49.5,
    due_soon=5.4, due_soon_s=1230, last_call_s=484, stands=0.428, leaves_first=7.55, crowds_out=61.9, shuts_out=1000,
    next_trailer=0.433, gathers=-0.735, crowds=0.424, depth=-0.0886, inbound_detour=2.26, inbound_drive=1.51,
    waited=0.103, brings_urgent=1.87, brings_at_risk=-0.584, brings_stranded=-0.591, brings_nose=2.56,
    brings_many=0.423, load_least=-38.5, strip=62, strip_work=1.96, strip_trucks=3.92, strip_starved=-6.1,
    strip_pressure=-5.66, strip_overload=70, strip_risk=6.63, strip_fits=32.5, strip_doors=0.722, reload_least=-20.7,
    reload_waits=49.5, reload_waits_nose=1.48, headload=12.4,
)  # fmt: skip
"""For a dock with cut-offs or few tractors, of whatever size and shape."""
SATELLITE_BY_COUNT = Priorities(
    pressing=1, left_aboard=1.39, left_to_load=2.34, second_trailer=21.9, stage=46.7, stage_full=97.6, stage_busy=2.25,
    stage_left=4.42, stage_early=-0.331, patience_s=1e9, unload_staged=40, unload_called=100, retrieve=134,
    retrieve_fills=39.9, retrieve_crowds=61.2, retrieve_late=26.7, retrieve_shunned=100, lane_to_door=1.1,
    lane_to_guess=0.3, lane_alike=4, at_tails=2.87, coming=0.19, on_floor=0.175, on_floor_late=0.259,
    floor_beyond=0.784, flow=0.504, docked_room=2.56, docked=4.09, lack=2.25, surplus=-0.129, detour=0.5, cut_off=10,
    shuts_out=1000, next_trailer=0.12, gathers=0.572, crowds=-0.231, depth=0.3, inbound_detour=1, waited=0.0341,
    brings_nose=1, load_least=-100, strip=140, strip_work=8, strip_trucks=10, strip_starved=20, strip_doors=0.8,
    reload_waits=125, reload_waits_nose=10, headload=3,
)  # fmt: skip

STEPS = {
    "queue": 0.3, "carry": 0.1, "left_aboard": 0.3, "left_to_load": 0.3, "second_trailer": 5, "remote": 0.1,
    "stage": 10, "stage_called": 25, "stage_soon": 25, "stage_full": 20, "stage_busy": 1, "stage_left": 0.5,
    "stage_early": 2, "stage_unblocks": 3, "patience_s": 20, "unload": 6, "unload_staged": 20, "unload_called": 50,
    "unload_crowded": 6, "retrieve": 8, "retrieve_fills": 6, "retrieve_crowds": 6, "retrieve_late": 6,
    "lane_to_door": 0.3, "lane_to_guess": 0.3, "lane_alike": 6, "at_tails": 0.3, "coming": 0.15, "on_floor": 0.15,
    "on_floor_late": 0.2, "floor_beyond": 0.15, "flow": 0.25, "docked_room": 0.25, "docked": 3, "lack": 0.2,
    "surplus": 0.15, "detour": 0.4, "remote_flow": 0.4, "next_trailer": 0.2, "gathers": 0.2, "crowds": 0.1,
    "depth": 0.4, "inbound_detour": 0.5, "inbound_drive": 0.3, "waited": 0.04,
}  # fmt: skip
"""The priorities that are tuned, and the size of a first step in each."""
NIGHT_STEPS = {
    "risk_s": 900, "risk_work": 0.1, "strip_at_risk": 40, "retrieve_safe": 25, "retrieve_risk": 15, "loads_at_risk": 8,
    "brings_at_risk": 1, "strip_risk": 20, "strip_overload": 50, "stage_overload": 40,
    "urgent_s": 900, "retrieve_queued": 8, "urgent_road": 0.3, "longest_queue_s": 8, "retrieve_shunned": 40,
    "retrieve_later": 15, "crowds_out": 15, "strip_fits": 8,
    "retrieve_defers": 20, "hurry": 80, "hurry_s": 500, "load_urgent": 10, "strip_urgent": 30,
    "strip_stranded": 50, "finish": 6, "on_road": 0.15, "cut_off": 5, "due": 0.4, "due_soon": 0.7, "due_soon_s": 1200,
    "last_call_s": 200, "stands": 2, "leaves_first": 3, "brings_urgent": 0.6, "brings_stranded": 0.6, "brings_nose": 1,
    "brings_many": 0.3, "load_least": 8, "strip": 12, "strip_work": 3, "strip_trucks": 8, "strip_starved": 12,
    "strip_pressure": 8, "strip_doors": 0.15, "reload_least": 10, "reload_waits": 12, "reload_waits_nose": 1,
    "headload": 1, "free_door": 3, "quiet_far": 0.3,
}  # fmt: skip
"""The same for those that count only where there are cut-offs, tractors or reloads."""


def priorities_of(solver: str, *, by_speed: bool, is_night: bool = False) -> Priorities:
    """A baseline's, or else the satellite's."""
    if solver not in BASELINES:
        return SATELLITE_BY_COUNT if not by_speed else SATELLITE_AT_NIGHT if is_night else SATELLITE
    # With no speed every move costs the same, and people do not stage a pallet whose trailer is called.
    return BASELINES[solver] if by_speed else BASELINES[solver]._replace(coming=0, patience_s=1e9, retrieve=100)


def shifted(priorities: Priorities, steps: Mapping[str, float], by: Iterable[float]) -> Priorities:
    """With each of these weights moved by so many of its steps, as far as it still makes sense."""
    moved = zip(steps.items(), by, strict=True)
    return priorities._replace(
        **{name: max(_LEAST.get(name, -inf), getattr(priorities, name) + step * count) for (name, step), count in moved}
    )


_LEAST = dict.fromkeys((
    "queue", "carry", "left_to_load", "second_trailer", "stage_called", "stage_soon", "stage_full", "stage_busy",
    "stage_left", "stage_early", "stage_unblocks", "unload_staged", "unload_called", "unload_crowded",
    "longest_queue_s", "retrieve_shunned", "lane_to_door", "lane_to_guess", "lane_alike", "stage_overload",
), 0.0) | dict.fromkeys(("risk_s", "hurry_s", "due_soon_s", "last_call_s"), 300.0)  # fmt: skip
"""Costs that cannot be gains, which lets the dispatcher pass distant jobs over sooner; and times before a cut-off."""
