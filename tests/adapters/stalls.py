"""Whether a simulated shift that stopped could have gone on, judged by the ledger alone."""

from math import inf


def fault_in_stall(world):
    """None only if nothing can be done, and the cause is a full floor or a truck that docked by itself."""
    ledger = world.ledger
    if ways := "; ".join(_ways_forward(world)):
        return ways
    full = not _floor_has_room(ledger) and (ledger.carried or ledger.door_of.keys() & ledger.aboard.keys())
    return None if full or world.astray & ledger.door_of.keys() else "its own calls left it no way forward"


def _floor_has_room(ledger):
    def below(units, most):
        return units < (inf if most is None else most)

    lanes = [below(ledger.in_lane[lane.id], lane.capacity) for lane in ledger.lanes.values()]
    return below(ledger.on_floor, ledger.problem.floor_capacity) and any(lanes or [True])


def _fits(ledger, truck, destination, weight_kg):
    room = len(ledger.loaded[truck]) < ledger.outbound[truck].capacity and weight_kg <= ledger.spare_kg[truck]
    return room and destination in ledger.open_stops(truck)


def _is_offered(ledger, truck):
    """Whether a driver could be sent with something for this outbound truck, and be sure that it goes in."""
    if ledger.could_fetch_for(truck) or any(
        _fits(ledger, truck, p.destination, p.weight_kg) for p in ledger.carried.values()
    ):
        return True
    for source in ledger.door_of.keys() & ledger.aboard.keys():
        if (stow := ledger.stows.get(source)) is None:
            fits = [_fits(ledger, truck, to, 0) for to in +ledger.aboard[source]]
        else:
            pallets = [p for p in stow.inside if stow.stowage != "listed" or stow.is_listed_in_reach(p.id)]
            fits = [_fits(ledger, truck, p.destination, p.weight_kg) for p in pallets]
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
        elif any(_fits(ledger, truck, p.destination, p.weight_kg) for p in ledger.carried.values()):
            yield f"{truck} could take a pallet that is on the forks"
        elif ledger.loaded[truck] and _is_done(world, truck) and _is_in_the_way(ledger, truck):
            yield f"{truck} could leave"
    trailers = {ledger.trucks[truck].trailer for truck in ledger.door_of} - {None}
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
    door, trailer = ledger.doors[ledger.door_of[truck]], ledger.trucks[truck].trailer
    waiting = (ledger.trucks[name] for name in ledger.arrived.keys() - ledger.gone - ledger.door_of.keys())
    return any(ledger.takes(door, other.id) or (trailer and other.trailer == trailer) for other in waiting)


def _is_done(world, truck):
    """It may leave, and not merely because the rest of its freight is still outside the gate."""
    ledger = world.ledger
    all_known = ledger.aboard.keys() <= ledger.arrived.keys()
    full = len(ledger.loaded[truck]) == ledger.outbound[truck].capacity
    return full or (ledger.may_leave(truck, world.now) and all_known)
