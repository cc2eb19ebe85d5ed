"""Small seeded problems that use every rule, in awkward combinations."""

import random
from dataclasses import replace

from dockd import Door, Inbound, Outbound, Problem, Timing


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
