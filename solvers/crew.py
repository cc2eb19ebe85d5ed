"""How many drivers a night needs. Each crew works the same few uneven nights, by the dispatcher's own rule."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from dockd.solvers.clocked.dispatcher.shift import work
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.problems import model_of
from dockd.solvers.errors import BadInput
from dockd.solvers.kernel import Array
from dockd.solvers.problem import Problem, Timing
from dockd.solvers.validation import validate

TOLERANCE = 0.005
"""The share of the units that a crew may miss beyond what a large one would."""
SPREAD = 0.3
"""Of the time of each move, as a share of it."""
ETA_ERROR_S, STRAGGLERS, STRAGGLE_S = 600, 0.1, 1800
"""How far a truck usually is from its ETA; the share that come later still, and by how much on average."""
FEWEST_NIGHTS, MOST_NIGHTS, UNITS_AN_OPTION = 4, 20, 20_000
"""A larger night is worked fewer times. It has more trucks for luck to even out over."""
NEIGHBOURS = 2
"""The crews that are shown on each side of the one that is advised."""
LIKELY = 0.2
"""A cut-off is in danger if it is missed on this share of the nights."""
MOST_UNITS, MOST_FORKLIFTS = 100_000, 1000

Progress = Callable[[float], None]
"""Is told the share of the work that is done."""


class Danger(NamedTuple):
    truck: str
    missed_units: float
    chance: float
    """The share of the nights on which it left without some."""


@dataclass(frozen=True)
class Option:
    """Its figures are means over the nights."""

    forklifts: int
    tractors: int | None
    missed_units: float
    most_missed_units: int
    """On the worst night."""
    end: float
    """When the last pallet is put down, on the snapshot's clock."""
    in_danger: list[Danger]
    """The worst first."""


@dataclass(frozen=True)
class Advice:
    forklifts: int
    """The least crew that misses no more than `TOLERANCE` beyond a large one."""
    present: int
    """The crew that there is, with those on a break."""
    units: int
    nights: int
    has_cut_offs: bool
    large: Option
    options: list[Option]
    """By crew, with the tractors that there are."""
    other_tractors: list[Option]
    """The same crews with a tractor fewer, and with one more. Empty if their number is not limited."""


class _Night(NamedTuple):
    missed: Array
    """By truck."""
    end: float


def advise(problem: Problem, seed: int = 0, progress: Progress = lambda _: None) -> Advice:
    validate(problem)
    problem = problem.routed()
    _require_size(problem.total + sum(problem.floor.values()))
    return advise_on(model_of(problem, problem.timing or Timing()).snapshot(0, open_ended=False), seed, progress)


def advise_on(snapshot: Snapshot, seed: int, progress: Progress) -> Advice:
    """For the trucks that are known, as if no other were to come."""
    fleet = max(1, snapshot.tally.tractors)
    snapshot = replace(snapshot, tally=snapshot.tally._replace(paused=False, open_ended=False))
    units, present = _units(snapshot), len(_drivers(snapshot))
    _require_size(units)
    count = min(MOST_NIGHTS, max(FEWEST_NIGHTS, UNITS_AN_OPTION // units))
    nights = [_with_arrivals(snapshot, np.random.default_rng([seed % 2**63, night])) for night in range(count)]
    largest = min(MOST_FORKLIFTS, max(present + 1, len(snapshot.doors) * int(snapshot.rules["per_door"][0])))
    fleets = [fleet] if fleet == rows.UNLIMITED else [one for one in (fleet, fleet - 1, fleet + 1) if one > 0]
    done = 0.0
    tried: dict[tuple[int, int], Option] = {}
    expected = largest.bit_length() + len(fleets) * (2 * NEIGHBOURS + 2)

    def option(forklifts: int, tractors: int = fleets[0]) -> Option:
        nonlocal done
        if (forklifts, tractors) not in tried:
            worked = []
            for number, night in enumerate(nights, 1):
                worked.append(_work(_staffed(night, forklifts, tractors), 1 + (seed * count + number) % 2**30))
                done = max(done, min(1, (len(tried) + number / count) / expected))
                progress(done)
            tried[forklifts, tractors] = _summed(snapshot, forklifts, tractors, worked)
        return tried[forklifts, tractors]

    large = option(largest)
    too_few, enough = 0, largest
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        suffices = option(middle).missed_units <= large.missed_units + TOLERANCE * units
        too_few, enough = (too_few, middle) if suffices else (middle, enough)
    crews = {
        *range(enough - NEIGHBOURS, enough + NEIGHBOURS + 1),
        *((present - 1, present, present + 1) * (present > 0)),
    }
    shown = sorted(crew for crew in crews if crew > 0)
    expected = len(tried.keys() | {(crew, tractors) for crew in shown for tractors in fleets})
    options = [option(crew, tractors) for tractors in fleets for crew in shown]
    has_cut_offs = bool((snapshot.trucks["cut_off"] < inf).any())
    return Advice(enough, present, units, count, has_cut_offs, large, options[: len(shown)], options[len(shown) :])


def as_if_here(snapshot: Snapshot, names: Iterable[str]) -> Snapshot:
    """Dispatch cannot count on a truck whose time is unknown, but its work and its cut-off will come all the same."""
    trucks, now, wanted = rows.copied(snapshot.trucks), snapshot.tally.now, set(names)
    chosen = [number for number, name in enumerate(snapshot.truck_names) if name in wanted]
    for name, value in {
        "status": rows.YARD,
        "on_site": True,
        "ready_at": now,
        "arrived_at": now,
        "call_by": inf,
    }.items():
        trucks[name][chosen] = value
    return replace(snapshot, trucks=trucks)


def _work(night: Snapshot, seed: int) -> _Night:
    dock = night.start(night.model.rule("auto"), seed=seed, spread=SPREAD)
    work(dock, inf, rows.FOR_EVER)
    return _Night(dock.trucks["missed"], float(dock.tally["worked_at"][0]))


def _summed(snapshot: Snapshot, forklifts: int, tractors: int, nights: list[_Night]) -> Option:
    missed = np.array([night.missed for night in nights])
    means, chances = missed.mean(axis=0), (missed > 0).mean(axis=0)
    worst_first = [truck for truck in np.argsort(-means, kind="stable") if chances[truck] >= LIKELY]
    dangers = [Danger(str(snapshot.truck_names[one]), float(means[one]), float(chances[one])) for one in worst_first]
    end, fleet = float(np.mean([night.end for night in nights])), None if tractors == rows.UNLIMITED else tractors
    return Option(forklifts, fleet, float(means.sum()), int(missed.sum(axis=1).max()), end, dangers)


def _units(snapshot: Snapshot) -> int:
    """Not those on trucks that cannot be counted on."""
    lots = snapshot.lots
    absent = (lots["truck"] != rows.NOBODY) & (snapshot.trucks["status"][lots["truck"]] == rows.ABSENT)
    return int(lots["units"][~absent].sum())


def _require_size(units: int) -> None:
    if not 0 < units <= MOST_UNITS:
        raise BadInput(
            f"a crew is planned for at most {MOST_UNITS:,} units" if units else "there is no freight to move"
        )


def _with_arrivals(snapshot: Snapshot, dice: np.random.Generator) -> Snapshot:
    trucks, now = rows.copied(snapshot.trucks), snapshot.tally.now
    coming = (trucks["side"] == rows.INBOUND) & (trucks["status"] == rows.EXPECTED) & ~trucks["on_site"]
    late_s = dice.normal(0, ETA_ERROR_S, len(trucks))
    late_s += (dice.random(len(trucks)) < STRAGGLERS) * dice.exponential(STRAGGLE_S, len(trucks))
    coming &= trucks["ready_at"] > now
    for name in "ready_at", "arrived_at", "call_by":
        trucks[name][coming] = np.maximum(now, trucks[name] + late_s)[coming]
    return replace(snapshot, trucks=trucks)


def _drivers(snapshot: Snapshot) -> list[int]:
    """Those at work or on a break, in the order of their breaks."""
    breaks = np.sort(snapshot.breaks[snapshot.breaks["ends"] < inf], order="begins")
    at_work = np.flatnonzero(snapshot.forklifts["phase"] != rows.OFFLINE)
    return list(dict.fromkeys([*breaks["forklift"].tolist(), *at_work.tolist()]))


def _staffed(snapshot: Snapshot, forklifts: int, tractors: int) -> Snapshot:
    """Those who go or come are spread over the crew, so that about the same share of it is away in each break. One who
    is sent home finishes the task in hand."""
    drivers, crew, now = _drivers(snapshot), snapshot.forklifts.tolist(), snapshot.tally.now
    breaks = [rows.Break(*away) for away in snapshot.breaks.tolist()]
    change = abs(forklifts - len(drivers))
    for turn in range(change):
        like = drivers[(2 * turn + 1) * len(drivers) // (2 * change)] if drivers else rows.NOBODY
        if forklifts < len(drivers):
            breaks.append(rows.Break(like, -inf))
        else:
            breaks += [one._replace(forklift=len(crew)) for one in breaks if one.forklift == like and one.begins >= now]
            crew.append(rows.Forklift(rows.IDLE, len(snapshot.places) - 1, now))
    return replace(
        snapshot,
        tally=snapshot.tally._replace(tractors=tractors),
        forklifts=np.array(crew, snapshot.forklifts.dtype),
        breaks=np.array(breaks, snapshot.breaks.dtype),
    )
