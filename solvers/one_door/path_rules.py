"""What some best one-door path obeys: the properties of thesis 3.4.1, and the inequalities of its algorithm 1.

Places count from 0 along each side's order. A path says at which inbound place each outbound place leaves.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from dockd.solvers.exact.numbered import Numbered


class DepartureLimit(NamedTuple):
    """Inequality 3.13. While the first `unloaded` inbound trucks are all among `light`, at most `most` trucks leave
    for the destination; each one from outside allows `per_other` more."""

    destination: int
    unloaded: int
    light: list[int]
    most: int
    per_other: int


def departure_limits(numbered: Numbered) -> Iterator[DepartureLimit]:
    """Algorithm 1: drop the heaviest trucks one by one, and write a limit each time that it falls."""
    for destination in numbered.destinations:
        heaviest = sorted(numbered.inbound, key=lambda truck: -numbered.lots[truck].get(destination, 0))
        brought = [0, *accumulate(numbered.lots[truck].get(destination, 0) for truck in heaviest)]
        needs = _needs(numbered, destination)
        for unloaded in numbered.inbound[1:]:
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


def earliest_places(numbered: Numbered) -> list[int]:
    """Property 1: no more trucks leave than the heaviest inbound trucks could fill, by destination and in all."""
    needs = [_needs(numbered, destination) for destination in numbered.destinations]
    loads = list(accumulate(sorted(later - earlier for need in needs for earlier, later in pairwise([0, *need]))))
    by_destination = [
        accumulate(sorted((lots.get(destination, 0) for lots in numbered.lots), reverse=True))
        for destination in numbered.destinations
    ]
    in_all = accumulate(sorted((sum(lots.values()) for lots in numbered.lots), reverse=True))
    most_gone = [
        min(bisect_right(loads, units), sum(map(bisect_right, needs, brought)))
        for units, *brought in zip(in_all, *by_destination, strict=True)
    ]
    return [bisect_right(most_gone, place) for place in numbered.outbound]


def final_departures(numbered: Numbered) -> int:
    """Property 2: the last inbound truck sees off a truck for each destination that it carries and that ships all
    its freight. The thesis counts every destination, which is too many when a truck carries only some."""
    last = numbered.lots[-1:] if numbered.inbound_fcfs else numbered.lots
    return max(1, min(sum(numbered.room[place] >= numbered.supply[place] for place in lots) for lots in last))


def most_departures(numbered: Numbered) -> int:
    """Property 3, for any inbound truck but the last: each truck that comes and goes takes some of its freight.
    Those loaded from the floor alone wait for the last one, which therefore has no limit; in a queue they cannot."""
    if numbered.outbound_fcfs:
        return len(numbered.outbound)
    smallest = [min(numbered.capacity[truck] for truck in fleet) for fleet in numbered.fleets]
    filled = max(sum(units // smallest[place] for place, units in lots.items()) for lots in numbered.lots)
    return filled + len(numbered.destinations) + (not all(numbered.alike))


def longest_stay(numbered: Numbered) -> int:
    """Property 3, for any outbound truck but the last: so many further inbound trucks fill it, and it then leaves.
    The one that it finds at the door does not count, since an earlier truck may have taken that lot."""
    longest = 0
    for destination, fleet in enumerate(numbered.fleets):
        lightest = list(accumulate(sorted(lots.get(destination, 0) for lots in numbered.lots)))
        longest = max(longest, bisect_left(lightest, max(numbered.capacity[truck] for truck in fleet)) + 1)
    return longest


def windows(numbered: Numbered) -> list[range]:
    """For each outbound place, the inbound places at which the three properties let it leave."""
    last, stay, per_visit = numbered.inbound[-1], longest_stay(numbered), most_departures(numbered)
    earliest = earliest_places(numbered)
    for place in numbered.outbound:
        if place >= len(numbered.outbound) - final_departures(numbered):
            earliest[place] = last
        elif place >= per_visit:
            earliest[place] = min(last, max(earliest[place], earliest[place - per_visit] + 1))
    latest = [*(min(last, (place + 1) * stay - 1) for place in numbered.outbound[:-1]), last]
    return [range(first, final + 1) for first, final in zip(earliest, latest, strict=True)]


def _needs(numbered: Numbered, destination: int) -> list[int]:
    """The least freight that must have come before one, two and more of the destination's trucks leave."""
    capacities = sorted(numbered.capacity[truck] for truck in numbered.fleets[destination])
    return [numbered.needed(destination, sent) for sent in accumulate(capacities)]
