"""Small seeded problems, and their optima by exhaustive search. Shares no code or shortcut with the solvers."""

import random
from functools import cache
from itertools import combinations_with_replacement, permutations

from dockd.solvers.problem import Door, Inbound, Outbound, Problem


def make(freights, outbound, doors=(1, 1), **fields):
    """`outbound` lists (destination, capacity)."""
    return Problem(
        doors=(
            *(Door(f"I{number}", "inbound") for number in range(doors[0])),
            *(Door(f"O{number}", "outbound") for number in range(doors[1])),
        ),
        inbound=tuple(Inbound(f"T{number}", freight) for number, freight in enumerate(freights)),
        outbound=tuple(Outbound(f"L{number}", *truck) for number, truck in enumerate(outbound)),
        **fields,
    )


def table_2_2(**fields):
    rows = (6, 3, 1), (2, 7, 1), (5, 2, 3), (3, 4, 3), (4, 4, 2)
    return make([dict(zip("ABC", row, strict=True)) for row in rows], [(name, 10) for name in "ABABC"], **fields)


def awkward(seed, doors=(1, 1), *, alike=None, trucks=4, **fields):
    """Sparse and part-loaded inbound trucks, freight on the floor, too many or too few trucks, either order."""
    rng = random.Random(seed)
    names = "ABC"[: rng.randint(2, 3)]
    freights = [{name: rng.choice((0, 1, 1, 2, 3)) for name in names} for _ in range(rng.randint(trucks - 1, trucks))]
    sizes = {name: rng.randint(2, 5) for name in names}
    alike = rng.random() < 0.5 if alike is None else alike
    fleet = [*names, *rng.choices(names, k=rng.randint(trucks - 1, trucks + 1) - len(names))]
    rng.shuffle(fleet)
    chosen = {
        "floor": {rng.choice(names): rng.randint(1, 3)} if rng.random() < 0.4 else {},
        "inbound_order": rng.choice(("free", "free", "fcfs")),
        "outbound_order": rng.choice(("free", "free", "fcfs")),
    }
    outbound = [(name, sizes[name] if alike else rng.randint(1, 5)) for name in fleet]
    return make(freights, outbound, doors, **(chosen | fields))


def optimum(problem):
    """The most direct units, trying every legal step, one unit at a time, in every state of the dock."""
    names = sorted({*problem.floor, *(name for truck in problem.inbound for name in truck.freight)})
    outbound = [(names.index(t.destination), t.capacity) for t in problem.outbound if t.destination in names]
    freights = [tuple(truck.freight.get(name, 0) for name in names) for truck in problem.inbound]
    doors = [sum(door.role == side for door in problem.doors) for side in ("inbound", "outbound")]

    def bump(units, place, by):
        return (*units[:place], units[place] + by, *units[place + 1 :])

    def without(items, place):
        return items[:place] + items[place + 1 :]

    def plus(items, item):
        return tuple(sorted((*items, item)))

    @cache
    def best(yard, queue, unloading, loading, floor, had_room):
        """`loading` holds (destination, capacity, load); `had_room` the destinations of skipped trucks."""
        if not (yard or unloading or loading):
            stranded = {*had_room, *(place for place, _ in queue)}
            if not any(floor[place] for place in stranded):
                return 0
        values = [-1000]
        if len(unloading) < doors[0]:
            for n in range(min(1, len(yard)) if problem.inbound_order == "fcfs" else len(yard)):
                values.append(best(without(yard, n), queue, plus(unloading, yard[n]), loading, floor, had_room))
        if len(loading) < doors[1]:
            for n, truck in enumerate(queue):
                rest, skipped = without(queue, n), had_room
                if problem.outbound_order == "fcfs":
                    rest, skipped = queue[n + 1 :], had_room | {place for place, _ in queue[:n]}
                values.append(best(yard, rest, unloading, plus(loading, (*truck, 0)), floor, skipped))
        for n, aboard in enumerate(unloading):
            others = without(unloading, n)
            # Storing can wait until the truck leaves: whoever could fetch a unit sooner can take it directly.
            stored = tuple(map(sum, zip(floor, aboard, strict=True)))
            values.append(best(yard, queue, others, loading, stored, had_room))
            for m, (place, capacity, load) in enumerate(loading):
                if aboard[place] and load < capacity:
                    after = (
                        plus(others, bump(aboard, place, -1)),
                        plus(without(loading, m), (place, capacity, load + 1)),
                    )
                    values.append(1 + best(yard, queue, *after, floor, had_room))
        for m, (place, capacity, load) in enumerate(loading):
            fetched = min(capacity - load, floor[place])
            last_load = fetched == floor[place] and not any(aboard[place] for aboard in (*yard, *unloading))
            if load + fetched == capacity or (load + fetched and last_load):
                values.append(best(yard, queue, unloading, without(loading, m), bump(floor, place, -fetched), had_room))
        return max(values)

    floor = tuple(problem.floor.get(name, 0) for name in names)
    return best(tuple(freights), tuple(outbound), (), (), floor, frozenset())


def one_door_schedules(yard):
    """Every (direct, inbound order, outbound order, where each leaves) that keeps the full-load rule."""
    inbound_orders = [tuple(yard.inbound)] if yard.inbound_fcfs else permutations(yard.inbound)
    outbound_orders = [tuple(yard.outbound)] if yard.outbound_fcfs else list(permutations(yard.outbound))
    paths = [(*path, yard.inbound[-1]) for path in combinations_with_replacement(yard.inbound, len(yard.outbound) - 1)]
    for inbound in inbound_orders:
        for outbound in outbound_orders:
            for path in paths:
                if (direct := _work(yard, inbound, outbound, path)) is not None:
                    yield direct, inbound, outbound, path


def _work(yard, inbound, outbound, path):
    aboard = [dict(yard.lots[truck]) for truck in inbound]
    direct, first, shipped = 0, 0, [0] * len(yard.supply)
    for truck, last in zip(outbound, path, strict=True):
        place, room = yard.bound_for[truck], yard.capacity[truck]
        shipped[place] = min(shipped[place] + room, yard.supply[place])
        if shipped[place] > yard.floor[place] + sum(yard.lots[came].get(place, 0) for came in inbound[: last + 1]):
            return None
        for lots in aboard[first : last + 1]:
            if units := min(room, lots.get(place, 0)):
                lots[place] -= units
                direct, room = direct + units, room - units
        first = last
    return direct
