"""Any events, in any order: every pallet stays in one place, the counts agree, and no unit appears or vanishes."""

import random
from collections import Counter

from dockd.daemon.terminal.events import EVENT_TYPES, Rejected
from dockd.daemon.terminal.handlers.undo import recent
from dockd.daemon.terminal.loads import left_behind, load_list
from tests.daemon.bare import Bare

PLACES, FORKLIFTS, LANES = ["A", "B", "a"], ["F1", "F2", "F3"], ["S1", "S2"]
LABELS = [f"p{number}" for number in range(16)]
BILLS = ["b1", "b2", "b3"]
CHANGE_THE_SUM = {"truck.announced", "truck.arrived", "freight.corrected"}
NOT_ABOUT_FREIGHT = {
    "shift.handed_over",
    "alert.noted",
    *(f"truck.{verb}" for verb in ("pinned", "unpinned", "expedited", "sealed")),
    *("dispatch.paused", "dispatch.resumed", "clock.tick", "clock.confirmed", "task.misdirected"),
    *("import.noted", "import.asked"),
}


def units(terminal):
    """All that have ever been recorded, wherever they are or went."""
    trucks = [*terminal.trucks.values(), *terminal.visits.values()]
    aboard = sum(truck.load + sum(truck.freight.values()) + sum((truck.short or {}).values()) for truck in trucks)
    loose = sum(pallet.where in ("forks", "short", "written_off") for pallet in terminal.pallets.values())
    return aboard + loose + sum(pile.units for pile in terminal.floor.values())


def details(dice, truck):
    if truck.startswith("L"):
        goes = dice.choice([{"destination": dice.choice(PLACES)}, {"stops": dice.sample(PLACES, 2)}, {}])
        return goes | {"capacity": dice.randint(2, 9), "max_weight_kg": dice.choice([None, None, 900])}
    if dice.random() < 0.4:
        freight = {place: dice.randint(1, 5) for place in dice.sample(PLACES, 2)}
        return {"freight": freight, "stowage": dice.choice([None, "unknown"])}
    pallets = [{"id": id_, "destination": dice.choice(PLACES), "weight_kg": 300} for id_ in dice.sample(LABELS, 4)]
    pallets[0] |= {"shipment": dice.choice(BILLS), "space": dice.choice([0.5, 2])}
    rules = {"weight_kg": 500, "space": dice.choice([None, 2]), "classes": [dice.choice(["3", "5.1", "food"])]}
    bills = [
        {"id": id_, "destination": dice.choice(PLACES), "pallets": dice.randint(1, 3), **rules}
        for id_ in dice.sample(BILLS, dice.randrange(3))
    ]
    return {"pallets": pallets, "shipments": bills, "stowage": dice.choice(["open", "listed", "unknown"])}


def any_event(dice, terminal):
    def one(choices, otherwise="none"):
        return dice.choice(sorted(choices) or [otherwise])

    def maybe(value, chance=0.5):
        return value if dice.random() < chance else None

    new, truck = f"{dice.choice('TL')}{dice.randrange(6)}", one(terminal.trucks)
    forklift, place, label = one(FORKLIFTS), one(PLACES), one(LABELS + BILLS * 3)
    door = dice.choice(["I1", "I2"] if truck.startswith("T") else ["O1", "O2"])
    if called := [truck for truck in terminal.at_doors() if truck.status == "called" and dice.random() < 0.3]:
        truck, door = called[0].id, called[0].door
    task = terminal.tasks.get(one(terminal.tasks))
    own = (task and task.pallet and terminal.pallets[task.pallet].label) or label
    chosen = dice.choice(
        [
            {"pallet": dice.choice([label, one((pallet.label for pallet in terminal.held() if pallet.label), label)])},
            {"pallet": one(BILLS), "skid": maybe(2, 0.3), "quantity": maybe(1), "forklift": maybe(forklift)},
            {"forklift": forklift},
            {"destination": place, "quantity": maybe(2), "truck": maybe(truck)},
        ]
    )
    scan = {"pallet": maybe(label, 0.7), "destination": maybe(place), "weight_kg": maybe(700, 0.1)}
    stray = terminal.pallets.get(one(pallet.id for pallet in terminal.strays()))
    found = dice.choice([{}, {"lane": one(LANES)}, {"truck": truck}, {"truck": truck}, {"missing": True}])
    wrong = {"destination": place, "to": one(PLACES)}
    weighted = [
        (4, "truck.arrived", {"truck": new, "own_trailer": True, **details(dice, new)}),
        (1, "truck.announced", {"truck": new, **details(dice, new)}),
        (6, "truck.docked", {"truck": truck, "door": door}),
        (1, "truck.departed", {"truck": truck}),
        (0.5, "truck.cancelled", {"truck": truck}),
        (0.7, "truck.undocked", {"truck": truck}),
        (1.5, "truck.reinstated", {"truck": one(terminal.visits), "door": maybe(door)}),
        (0.7, "truck.filled", {"truck": truck, "filled": dice.random() < 0.5}),
        (0.3, "shipment.split", {"shipment": one(BILLS)}),
        (0.5, "truck.parked", {"truck": truck, "parked": dice.random() < 0.7}),
        (0.4, "truck.missing", {"truck": truck, "missing": dice.random() < 0.5}),
        (0.6, dice.choice(["truck.held", "truck.unheld", "truck.released"]), {"truck": truck}),
        (0.4, dice.choice(["shift.closed", "shift.reopened"]), {}),
        (0.3, "tractors.changed", {"tractors": maybe(dice.randrange(3))}),
        (1, "tractor.status", {"tractor": one("XY"), "status": dice.choice(["online", "online", "offline"])}),
        (3, "move.completed", {"move": one(move.id for move in terminal.open_moves())}),
        (1.5, dice.choice(["move.completed", "move.undone"]), {"move": one(terminal.moves)}),
        (0.7, "truck.emptied", {"truck": truck}),
        (0.7, "shortage.undone", {"truck": truck}),
        (0.3, "door.status", {"door": door, "status": dice.choice(["blocked", "available", "available"])}),
        (1, "forklift.status", {"forklift": forklift, "status": dice.choice(["online", "online", "offline"])}),
        (0.5, "forklift.stationed", {"forklift": forklift, "door": maybe(door)}),
        (5, "pallet.scanned", {"forklift": forklift, "found": dice.random() < 0.3, **scan}),
        (3, "pallet.scanned", {**scan, "forklift": task.forklift if task else forklift, "pallet": own}),
        (0.5, "pallet.missing", {"pallet": label}),
        (
            1,
            "pallet.settled",
            {"forklift": stray and stray.trail["forklift"], "pallet": stray and stray.label, **found},
        ),
        (1, "pallet.corrected", {"pallet": label, "weight_kg": maybe(500), "space": maybe(2), "classes": maybe(["3"])}),
        (8, "task.completed", {"task": one(terminal.tasks), "quantity": maybe(dice.randrange(2), 0.2)}),
        (1, "task.completed", {"task": one(terminal.tasks), "place": one([*LANES, "O1"])}),
        (2, "task.completed", {"task": one(terminal.lapsed)}),
        (0.5, "task.rejected", {"task": one(terminal.tasks)}),
        (2, "task.undone", {"task": one(terminal.done)}),
        (1.5, "freight.held", {**chosen, "reason": "damaged"}),
        (1, "freight.unheld", chosen),
        (1, "freight.written_off", chosen),
        (1, "freight.corrected", {"truck": maybe(truck), "destination": place, "quantity": dice.randrange(5)}),
        (1, "freight.redirected", wrong | dice.choice([{}, {"outbound": True}, {"truck": truck}, {"pallet": label}])),
    ]
    return dice.choices(weighted, [weight for weight, _, _ in weighted])[0][1:]


def give_any_task(dice, dock):
    terminal = dock.terminal
    idle = [one.id for one in terminal.forklifts.values() if one.status == "online" and not one.task]
    docked = [truck for truck in terminal.at_doors() if truck.at_door]
    for forklift in sorted(idle):
        source = dice.choice([truck.id for truck in docked if truck.direction == "inbound"] + LANES)
        target = dice.choice([truck.id for truck in docked if truck.direction == "outbound"] * 3 + LANES)
        there = [pallet.id for pallet in terminal.pallets.values() if pallet.holder == source]
        what = dice.choice([*sorted(there), dice.choice(PLACES), ""])
        if carried := terminal.on_forks(forklift):
            source, what = carried.lane if carried.staged else carried.inbound, carried.id
        if not what and source in LANES:
            continue
        task = dock.draft(forklift, source, what and target, what, dice.randint(1, 3) if what in PLACES else 1)
        taken = task.pallet and any(other.pallet == task.pallet for other in terminal.tasks.values())
        if not taken and (task.inbound or task.outbound or carried) and dock.possible(task):
            dock.issue(task)


def give_any_call(dice, dock):
    terminal, door = dock.terminal, dice.choice(list(dock.terminal.doors.values()))
    old, busy = terminal.trucks.get(door.truck), {truck for task in terminal.tasks.values() for truck in task.trucks}
    waiting = sorted(truck.id for truck in terminal.trucks.values() if truck.status == "yard" and not truck.held)
    if not waiting or door.blocked or door.following or (old and (not old.at_door or old.id in busy)):
        return
    new = terminal.trucks[dice.choice(waiting)]
    if reloads := bool(old and (old.direction, new.direction, new.load) == ("inbound", "outbound", 0)):
        for place in old.freight.keys() - new.serves[-1:]:
            dock.send("freight.corrected", truck=old.id, destination=place, quantity=0)
    dock.call(new.id, door.id, reloads and new.own_trailer)


def shake(seed, accepted):
    dice, dock = random.Random(seed), Bare(floor_capacity=12 if seed % 3 else None, keep_apart=[["3", "5.1"]])
    for _ in range(250):
        if dice.random() < 0.15:
            give_any_call(dice, dock)
        give_any_task(dice, dock)
        terminal = dock.terminal
        type_, fields = any_event(dice, terminal)
        before, total, noted = terminal.records(), units(terminal), len(terminal.notices)
        try:
            dock.send(type_, **fields)
        except Rejected:
            assert terminal.records() == before
            continue
        accepted[type_] += 1
        kinds = Counter(notice.kind for notice in terminal.notices[noted:])
        accepted.update(kinds.keys() & {"truck.reloaded", "reload.undone"})
        if type_ not in CHANGE_THE_SUM:
            assert units(terminal) == total + kinds["pallet.over"] - kinds["pallet.not_over"], (type_, fields)
        for truck in terminal.trucks.values():
            assert all(one.units > 0 for one in left_behind(terminal, truck))
            assert sum(line.units for line in load_list(terminal, truck).lines) == truck.load
        if dice.random() < 0.05 and (offers := recent(terminal)):
            event = dict(dice.choice(offers).event)
            dock.send(event.pop("type"), **event)
        if dice.random() < 0.1:
            dock.restart()
        dock.wait(dice.choice([1] * 30 + [1500]))


def test_the_books_balance_whatever_is_reported():
    accepted = Counter()
    for seed in range(30):
        shake(seed, accepted)
    assert accepted.keys() == EVENT_TYPES.keys() - NOT_ABOUT_FREIGHT | {"truck.reloaded", "reload.undone"}
