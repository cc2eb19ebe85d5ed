"""Whether a simulated shift that stopped could have gone on, judged by the ledger alone."""

from math import inf

from dockd.adapters.simulator.call_rules import fault_in_departure
from dockd.adapters.simulator.promises import Promises
from dockd.adapters.simulator.stowage import unlabelled
from dockd.solvers.amounts import PARTS


def fault_in_stall(world):
    """None only if nothing can be done, and the cause is a full floor or a truck that docked by itself."""
    ledger = world.ledger
    if ways := "; ".join(_ways_forward(world)):
        return ways
    full = not _floor_has_room(ledger) and (ledger.carried or ledger.door_of.keys() & ledger.aboard.keys())
    return None if full or world.astray & ledger.door_of.keys() else "its own calls left it no way forward"


def _floor_has_room(ledger):
    """For the largest pallet that could come next."""
    sources = ledger.aboard.keys() - ledger.gone
    pallets = [*ledger.carried.values(), *(pallet for truck in sources for pallet in ledger.left_on(truck))]
    places = max((pallet.space for pallet in pallets), default=1)
    lanes = [lane for lane in ledger.lanes.values() if not lane.holds]
    roomy = [lane.capacity is None or ledger.in_lane[lane.id] / PARTS + places <= lane.capacity for lane in lanes]
    most = ledger.problem.floor_capacity
    return ledger.on_floor < (inf if most is None else most) and any(roomy or [True])


def _fits(ledger, truck, pallet):
    """A bill is begun only when all of it is at the doors or on the floor."""
    loading = ledger.loading
    if pallet.destination not in loading.open_stops[truck] or truck in ledger.filled:
        return False
    if not pallet.id:
        return loading.fits(truck, [pallet])
    if loading.rides.get(loading.whole_bill(pallet)) == truck:
        return True
    away = {one for source in ledger.aboard.keys() - ledger.door_of.keys() for one in ledger.left_on(source)}
    lot = loading.lot_of(pallet)
    return bool(lot) and loading.fits(truck, lot) and away.isdisjoint(lot)


def _is_offered(ledger, truck):
    """Whether a driver could be sent with something for this outbound truck, and be sure that it goes in."""
    if ledger.could_fetch_for(truck) or any(_fits(ledger, truck, pallet) for pallet in ledger.carried.values()):
        return True
    for source in ledger.door_of.keys() & ledger.aboard.keys():
        if (stow := ledger.stows.get(source)) is None:
            pallets = map(unlabelled, +ledger.aboard[source])
        else:
            pallets = stow.listed[: stow.reach] if stow.stowage == "listed" else stow.inside
        fits = [_fits(ledger, truck, pallet) for pallet in pallets]
        if any(fits) and (all(fits) or stow is None or stow.stowage != "unknown"):
            return True
    return False


def _ways_forward(world):
    ledger, problem = world.ledger, world.problem
    if ledger.carried and _floor_has_room(ledger):
        yield f"the pallets on {[*ledger.carried]} could be staged"
    crew_is_free = len(ledger.carried) < len(world.forklifts)
    for truck in ledger.door_of:
        if truck in ledger.aboard:
            if not ledger.aboard[truck].total():
                yield f"{truck} is empty and could leave"
            elif _floor_has_room(ledger):
                yield f"the freight on {truck} could be staged"
        elif crew_is_free and _is_offered(ledger, truck):
            yield f"{truck} could be loaded"
        elif any(_fits(ledger, truck, pallet) for pallet in ledger.carried.values()):
            yield f"{truck} could take a pallet that is on the forks"
        elif ledger.loaded[truck] and _is_done(world, truck) and _is_in_the_way(ledger, truck):
            yield f"{truck} could leave"
    trailers = {ledger.trailers[truck] for truck in ledger.door_of} - {None}
    still_loaded = {ledger.trucks[name].trailer for name in ledger.aboard.keys() & ledger.arrived.keys() - ledger.gone}
    still_loaded -= {None}
    free = [door for door in problem.doors if door.id not in ledger.truck_at]
    for trucks, order in (ledger.aboard, problem.inbound_order), (ledger.outbound, problem.outbound_order):
        waiting = [ledger.trucks[name] for name in ledger.arrived if name in trucks]
        waiting = [truck for truck in waiting if truck.id not in ledger.gone and truck.id not in ledger.door_of]
        waiting = [truck for truck in waiting if getattr(truck, "depart_by_s", None) is None]
        for truck in waiting[:1] if order == "fcfs" else waiting:
            has_door = any(ledger.takes(door, truck.id) and truck.door in (None, door.id) for door in free)
            has_work = (
                _floor_has_room(ledger) if trucks is ledger.aboard else crew_is_free and _is_offered(ledger, truck.id)
            )
            unloaded = trucks is ledger.aboard or truck.trailer not in still_loaded
            if has_door and has_work and truck.trailer not in trailers and unloaded:
                yield f"{truck.id} could be called"


def _is_in_the_way(ledger, truck):
    door, trailer = ledger.doors[ledger.door_of[truck]], ledger.trailers[truck]
    waiting = (ledger.trucks[name] for name in ledger.arrived.keys() - ledger.gone - ledger.door_of.keys())
    return any(ledger.takes(door, other.id) or (trailer and other.trailer == trailer) for other in waiting)


def _is_done(world, truck):
    """It may leave, and not merely because the rest of its freight is still outside the gate."""
    ledger = world.ledger
    all_known = ledger.aboard.keys() <= ledger.arrived.keys()
    full = ledger.loading.places(truck) == ledger.outbound[truck].capacity
    return full or (all_known and not fault_in_departure(ledger, Promises(ledger), truck, world.now))
