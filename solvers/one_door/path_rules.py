"""What some best one-door path obeys: the properties of thesis 3.4.1, and the inequalities of its algorithm 1.

Places count from 0 along each side's order. A path says at which inbound place each outbound place leaves.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from dockd.solvers.exact.yard import Yard


class DepartureLimit(NamedTuple):
    """Inequality 3.13. While the first `unloaded` inbound trucks are all among `light`, at most `most` trucks leave
    for the destination; each one from outside allows `per_other` more."""

    destination: int
    unloaded: int
    light: list[int]
    most: int
    per_other: int


def departure_limits(yard: Yard) -> Iterator[DepartureLimit]:
    """Algorithm 1: drop the heaviest trucks one by one, and write a limit each time that it falls."""
    for destination in yard.destinations:
        heaviest = sorted(yard.inbound, key=lambda truck: -yard.lots[truck].get(destination, 0))
        brought = [0, *accumulate(yard.lots[truck].get(destination, 0) for truck in heaviest)]
        needs = _needs(yard, destination)
        for unloaded in yard.inbound[1:]:
            previous = None
            for dropped in range(len(heaviest) - unloaded + 1):
                most = [
                    bisect_right(needs, brought[others] + brought[dropped + unloaded - others] - brought[dropped])
                    for others in range(min(dropped, unloaded) + 1)
                ]
                if most[0] != previous:
                    rises = (-((most[0] - count) // others) for others, count in enumerate(most) if others)
                    yield DepartureLimit(destination, unloaded, heaviest[dropped:], most[0], max(rises, default=0))
                previous = most[0]


def earliest_places(yard: Yard) -> list[int]:
    """Property 1: no more trucks leave than the heaviest inbound trucks could fill, by destination and in all."""
    needs = [_needs(yard, destination) for destination in yard.destinations]
    loads = list(accumulate(sorted(later - earlier for need in needs for earlier, later in pairwise([0, *need]))))
    by_destination = [
        accumulate(sorted((lots.get(destination, 0) for lots in yard.lots), reverse=True))
        for destination in yard.destinations
    ]
    in_all = accumulate(sorted((sum(lots.values()) for lots in yard.lots), reverse=True))
    most_gone = [
        min(bisect_right(loads, units), sum(map(bisect_right, needs, brought)))
        for units, *brought in zip(in_all, *by_destination, strict=True)
    ]
    return [bisect_right(most_gone, place) for place in yard.outbound]


def final_departures(yard: Yard) -> int:
    """Property 2: the last inbound truck sees off a truck for each destination that it carries and that ships all
    its freight. The thesis counts every destination, which is too many when a truck carries only some."""
    last = yard.lots[-1:] if yard.inbound_fcfs else yard.lots
    return max(1, min(sum(yard.room[place] >= yard.supply[place] for place in lots) for lots in last))


def most_departures(yard: Yard) -> int:
    """Property 3, for any inbound truck but the last: each truck that comes and goes takes some of its freight.
    Those loaded from the floor alone wait for the last one, which therefore has no limit; in a queue they cannot."""
    if yard.outbound_fcfs:
        return len(yard.outbound)
    smallest = [min(yard.capacity[truck] for truck in fleet) for fleet in yard.fleets]
    filled = max(sum(units // smallest[place] for place, units in lots.items()) for lots in yard.lots)
    return filled + len(yard.destinations) + (not all(yard.alike))


def longest_stay(yard: Yard) -> int:
    """Property 3, for any outbound truck but the last: so many further inbound trucks fill it, and it then leaves.
    The one that it finds at the door does not count, since an earlier truck may have taken that lot."""
    longest = 0
    for destination, fleet in enumerate(yard.fleets):
        lightest = list(accumulate(sorted(lots.get(destination, 0) for lots in yard.lots)))
        longest = max(longest, bisect_left(lightest, max(yard.capacity[truck] for truck in fleet)) + 1)
    return longest


def windows(yard: Yard) -> list[range]:
    """For each outbound place, the inbound places at which the three properties let it leave."""
    last, stay, per_visit = yard.inbound[-1], longest_stay(yard), most_departures(yard)
    earliest = earliest_places(yard)
    for place in yard.outbound:
        if place >= len(yard.outbound) - final_departures(yard):
            earliest[place] = last
        elif place >= per_visit:
            earliest[place] = min(last, max(earliest[place], earliest[place - per_visit] + 1))
    latest = [*(min(last, (place + 1) * stay - 1) for place in yard.outbound[:-1]), last]
    return [range(first, final + 1) for first, final in zip(earliest, latest, strict=True)]


def _needs(yard: Yard, destination: int) -> list[int]:
    """The least freight that must have come before one, two and more of the destination's trucks leave."""
    capacities = sorted(yard.capacity[truck] for truck in yard.fleets[destination])
    return [yard.needed(destination, sent) for sent in accumulate(capacities)]
