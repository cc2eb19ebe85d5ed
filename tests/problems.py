"""Small seeded problems that use every rule, in awkward combinations."""

import itertools
import random
from dataclasses import replace

from dockd import Break, Door, Inbound, Lane, Outbound, Pallet, Problem, Shipment, Timing


def doors(inbound=1, outbound=1, flex=0):
    counts = {"inbound": inbound, "outbound": outbound, "flex": flex}
    return tuple(Door(f"{role[0].upper()}{n + 1}", role) for role, count in counts.items() for n in range(count))


def awkward(seed, *, timed=None, floor_limit=True):
    dice = random.Random(seed)

    def maybe(chance=0.3):
        return dice.random() < chance

    places = "ABCDE"[: dice.randint(1, 5)]
    flex = dice.randint(1, 3) if maybe() else 0
    gates = doors(dice.randint(0 if flex else 1, 3), dice.randint(0 if flex else 1, 3), flex)
    if maybe():
        gates = tuple(replace(door, x=dice.randint(0, 40), y=dice.choice((0, 20))) for door in gates)
    inbound = [
        Inbound(f"T{n}", {to: dice.randint(0, 6) for to in places if maybe(0.7)}) for n in range(dice.randint(0, 8))
    ]
    part_loads = maybe()
    outbound = []
    for n in range(dice.randint(0, 9)):
        capacity = dice.randint(1, 14)
        outbound.append(
            Outbound(f"L{n}", dice.choice(places), capacity, dice.randint(0, capacity) if part_loads else None)
        )
    timed = maybe(0.6) if timed is None else timed
    etas, cut_offs, urgent, pins = timed and maybe(0.5), timed and maybe(0.5), timed and maybe(0.2), maybe(0.15)

    def with_rules(truck, side):
        usable = [door.id for door in gates if door.role in (side, "flex")]
        truck = replace(
            truck,
            eta_s=dice.randint(0, 6000) if etas and maybe(0.6) else 0,
            urgent=urgent and maybe(),
            door=dice.choice(usable) if pins and maybe() else None,
        )
        return (
            replace(truck, depart_by_s=dice.randint(0, 14000))
            if side == "outbound" and cut_offs and maybe(0.6)
            else truck
        )

    floor = {to: dice.randint(0, 5) for to in places} if maybe() else {}
    timing = Timing(
        dice.randint(1, 5),
        dice.choice((60, 97.5, 120)),
        dice.choice((0, 200, 360)),
        dice.randint(1, 3),
        dice.choice((0, 1, 1)),
    )
    return Problem(
        doors=gates,
        inbound=tuple(with_rules(truck, "inbound") for truck in inbound),
        outbound=tuple(with_rules(truck, "outbound") for truck in outbound),
        inbound_order="fcfs" if maybe() else "free",
        outbound_order="fcfs" if maybe(0.15) else "free",
        floor=floor,
        floor_capacity=sum(floor.values()) + dice.randint(0, 25) if maybe(0.25) and floor_limit else None,
        timing=timing if timed and maybe(0.9) else None,
        max_wait_s=dice.randint(0, 3000) if timed and maybe(0.2) else None,
    )


def physical(seed, *, floor_limit=True):
    """An awkward problem on a physical dock. Without `floor_limit`, neither the floor nor all its lanes can fill up."""
    problem = awkward(seed, timed=True, floor_limit=floor_limit)
    dice = random.Random(f"physical {seed}")

    def maybe(chance=0.3):
        return dice.random() < chance

    places = sorted({"A", *(to for truck in problem.inbound for to in truck.freight), *problem.floor})
    speed, labels, weights, stops, standing, trailers = map(maybe, (0.65, 0.75, 0.4, 0.35, 0.3, 0.2))
    routes = {places[0]: ("0042", "0057")} if maybe(0.2) else {}

    def ship_to(to):
        return dice.choice((to, *routes.get(to, ())))

    def trailer():
        return dice.choice(("V1", "V2")) if trailers and maybe(0.5) else None

    def brought(truck):
        units = [to for to, count in truck.freight.items() for _ in range(count)]
        if not (labels and units and maybe(0.85)):
            freight = {ship_to(to): count for to, count in truck.freight.items()}
            return replace(truck, freight=freight, stowage=dice.choice((None, "open", "unknown")), trailer=trailer())
        if maybe(0.6):
            dice.shuffle(units)
        pallets = tuple(
            Pallet(f"{truck.id}-{n}", ship_to(to), dice.choice((0, 150, 400, 412.5, 900)) if weights else 0)
            for n, to in enumerate(units)
        )
        stowage = dice.choice((None, "open", "listed", "listed", "unknown"))
        return replace(truck, freight={}, pallets=pallets, stowage=stowage, trailer=trailer())

    def taking(truck):
        if stops and maybe(0.6):
            truck = replace(
                truck, destination="", stops=tuple(dice.sample(places, dice.randint(1, min(3, len(places)))))
            )
        most_kg = dice.choice((800, 1500, 2500, 6000)) if weights and maybe(0.7) else None
        return replace(truck, max_weight_kg=most_kg, trailer=trailer())

    outbound = tuple(map(taking, problem.outbound))

    def placed(door):
        if speed:
            door = replace(door, x=dice.randint(0, 40), y=dice.choice((0, 20)))
        if standing and door.role != "inbound" and maybe(0.6):
            pinned = {to for truck in outbound if truck.door == door.id for to in truck.serves}
            door = replace(
                door, destinations=tuple(sorted(pinned | set(dice.sample(places, dice.randint(1, len(places))))))
            )
        return door

    lanes = tuple(
        Lane(f"S{n}", dice.randint(0, 40), 10, dice.randint(0, 12) if (n or floor_limit) and maybe(0.5) else None)
        for n in range(dice.choice((0, 1, 2, 3)))
    )
    timing = problem.timing
    if speed:
        handling = {"door_s": dice.choice((15, 40)), "lane_s": dice.choice((0, 20, 27.5))}
        timing = replace(timing or Timing(), speed_m_s=dice.choice((0.7, 2, 3)), **handling)
    return replace(
        problem,
        doors=tuple(map(placed, problem.doors)),
        inbound=tuple(map(brought, problem.inbound)),
        outbound=outbound,
        lanes=lanes,
        timing=timing,
        stowage=dice.choice(("open", "open", "listed", "unknown")),
        reach=dice.randint(1, 3),
        max_floor_s=dice.choice((0, 300, 1500)) if maybe() else None,
        routes=routes,
    )


def ruled(seed, *, floor_limit=True, yard=True):
    """A physical problem with bills and load rules, and unless told not to with tractors, reloading and breaks."""
    problem = physical(seed, floor_limit=floor_limit)
    dice = random.Random(f"ruled {seed}")

    def maybe(chance=0.3):
        return dice.random() < chance

    bills, skids, sizes, classes, metres, scattered = map(maybe, (0.8, 0.5, 0.5, 0.5, 0.25, 0.2))
    numbers = itertools.count(1)

    def kind():
        return {
            "space": dice.choice((1, 1, 0.5, 2, 1.25)) if sizes else 1,
            "classes": tuple(dice.sample(("3", "5.1", "8", "Food"), dice.choice((0, 0, 0, 1, 1, 2))))
            if classes
            else (),
            "amounts": {"loading_m": dice.choice((0.4, 0.5, 1.1))} if metres and maybe(0.8) else {},
        }

    def number():
        """A scattered bill comes on several trucks, or has pallets for several destinations."""
        return f"B{dice.randint(1, 4) if scattered and maybe(0.5) else next(numbers)}"

    def billed(truck):
        pallets, shipments = [], []
        runs = [list(run) for _, run in itertools.groupby(truck.pallets, lambda pallet: pallet.destination)]
        for run in runs:
            while lot := run[: dice.randint(1, 4)]:
                del run[: len(lot)]
                shared, count = kind(), len(lot)
                if bills and skids and maybe(0.5):
                    amounts = {name: count * amount for name, amount in shared["amounts"].items()}
                    shared |= {"space": count * shared["space"], "amounts": amounts}
                    weight_kg = sum(pallet.weight_kg for pallet in lot)
                    shipments.append(Shipment(f"S{number()}", lot[0].destination, count, weight_kg, **shared))
                else:
                    bill = number() if bills and maybe(0.8) else None
                    pallets += [replace(pallet, shipment=bill, **(kind() if maybe(0.15) else shared)) for pallet in lot]
        return replace(truck, pallets=tuple(pallets), shipments=tuple(shipments))

    def limited(truck):
        return replace(truck, limits={"loading_m": dice.choice((1, 2.2, 5))}) if metres and maybe(0.7) else truck

    problem = replace(
        problem,
        inbound=tuple(map(billed, problem.inbound)),
        outbound=tuple(map(limited, problem.outbound)),
        lanes=(*problem.lanes, Lane("H", 20, 10, holds=True)) if maybe(0.2) else problem.lanes,
        keep_apart=(("3", "5.1"), ("5.1", "8", "food")) if classes else (),
        amounts=("loading_m",) * metres,
        shipment_wait_s=dice.choice((0, 300, 840, 840)),
    )
    return _with_a_yard(problem, dice) if yard else problem


def _with_a_yard(problem, dice):
    starts = [dice.randint(0, 5000) for _ in range(dice.choice((0, 0, 1, 3)))]
    timing = replace(
        problem.timing or Timing(),
        tractors=dice.choice((None, 1, 1, 2)),
        reload_s=dice.choice((0, 60, 60)),
        breaks=tuple(Break(at, at + dice.choice((200, 1800)), dice.randint(1, 3)) for at in starts),
    )
    if dice.random() < 0.5:
        return replace(problem, timing=timing)
    return replace(
        problem,
        timing=timing,
        doors=tuple(replace(door, role="flex") if dice.random() < 0.7 else door for door in problem.doors),
        inbound=tuple(replace(truck, own_trailer=dice.random() < 0.8) for truck in problem.inbound),
        outbound=tuple(replace(truck, own_trailer=dice.random() < 0.8) for truck in problem.outbound),
    )
