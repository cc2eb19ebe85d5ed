"""The kernel of the depth-first search over inbound orders for one door a side."""

from typing import NamedTuple

import numpy as np

from dockd.solvers.exact.outlook import ROUNDING, Prospect
from dockd.solvers.exact.visit_labels import DESTINATION, GAIN, KIND, PROGRESS, ROOM, VisitStates, list_moves
from dockd.solvers.kernel import Array, inlined, inner, kernel

PAUSED, FOUND, EXHAUSTED = range(3)
_WAYS = 4
_SCATTER = 0x61C8864680B583EB


class Memo(NamedTuple):
    """States that have been searched, in a table of fixed size. Losing an entry costs time, never the proof."""

    key: Array  # 0: empty
    facts: Array  # [slot, (room, the most that is still to gain, turn)]
    place_value: Array  # [kind]: its weight in a key


class Stack(NamedTuple):
    moves: Array  # [turn, row, column]: states still to try; GAIN counts from the start
    height: Array  # [turn]: how many; the last of them is being searched
    turn: Array  # [1]
    left: Array  # [kind]: trucks still in the yard
    arrived: Array  # [destination]
    may_leave: Array  # scratch
    listed: Array  # scratch


@inlined
def _key(visits: VisitStates, memo: Memo, stack: Stack, state: Array) -> int:
    trucks = 0
    for kind in range(len(stack.left)):
        trucks += stack.left[kind] * memo.place_value[kind]
    key: int = (trucks * len(visits.sent) + state[PROGRESS]) * len(visits.fleet) + state[DESTINATION] + 1
    return key


@inlined
def _bucket(memo: Memo, key: int) -> int:
    return (key * _SCATTER >> 32) & (len(memo.key) - _WAYS)


@inlined
def _hopeless(memo: Memo, key: int, room: int, wanted: int) -> bool:
    """Whether a searched state shows that `wanted` units are out of reach. A unit of extra room gains one at most."""
    first = _bucket(memo, key)
    for slot in range(first, first + _WAYS):
        if memo.key[slot] == key and memo.facts[slot, 1] + max(0, room - memo.facts[slot, 0]) < wanted:
            return True
    return False


@inlined
def _remember(memo: Memo, key: int, room: int, most: int, turn: int) -> None:
    """Take an empty or outdone slot, or else that of the latest turn, which is the cheapest to search again."""
    first = chosen = _bucket(memo, key)
    for slot in range(first, first + _WAYS):
        outdone = memo.key[slot] == key and most + max(0, memo.facts[slot, 0] - room) <= memo.facts[slot, 1]
        if outdone or not memo.key[slot]:
            chosen = slot
            break
        if memo.facts[slot, 2] > memo.facts[chosen, 2]:
            chosen = slot
    memo.key[chosen] = key
    memo.facts[chosen, 0], memo.facts[chosen, 1], memo.facts[chosen, 2] = room, most, turn


@inlined
def _call(visits: VisitStates, stack: Stack, kind: int, trucks: int) -> None:
    stack.left[kind] -= trucks
    for destination in range(len(stack.arrived)):
        stack.arrived[destination] += trucks * visits.lots[kind, destination]


@inner
def _expand(visits: VisitStates, outlook: Prospect, stack: Stack, turn: int, state: Array, least: float) -> int:
    """Stack the states after the next visit whose bound reaches `least`, and return how many."""
    fees, count = 0.0, 0
    for kind in range(len(stack.left)):
        fees += stack.left[kind] * outlook.fees[kind]
    future, listed = outlook.future[turn + 1], stack.listed
    for kind in range(len(stack.left)):
        if not stack.left[kind]:
            continue
        wanted = least - state[GAIN] - fees + outlook.fees[kind]
        for destination in range(len(stack.arrived)):
            arrived = stack.arrived[destination] + visits.lots[kind, destination]
            trucks = visits.sent[state[PROGRESS], destination]
            while trucks < visits.fleet[destination] and visits.needed[destination, trucks + 1] <= arrived:
                trucks += 1
            stack.may_leave[destination] = trucks
        rows = list_moves(visits, state[PROGRESS], state[DESTINATION], state[ROOM], kind, stack.may_leave, listed)
        for row in range(rows):
            if listed[row, GAIN] + future[listed[row, PROGRESS], listed[row, DESTINATION], listed[row, ROOM]] >= wanted:
                move = stack.moves[turn + 1, count]
                for column in range(KIND):
                    move[column] = listed[row, column]
                move[GAIN] += state[GAIN]
                move[KIND] = kind
                count += 1
    return count


@kernel
def descend(
    visits: VisitStates, outlook: Prospect, memo: Memo, stack: Stack, target: int, nodes: int
) -> tuple[int, int]:
    """Look for a plan of `target` direct units or more. Return why it stopped, and the states that it expanded.
    When one is FOUND, it is the last state of each turn on the stack."""
    turn, expanded = stack.turn[0], 0
    while expanded < nodes:
        if not stack.height[turn]:
            if not turn:
                return EXHAUSTED, expanded
            turn -= 1
            state = stack.moves[turn, stack.height[turn] - 1]
            _remember(memo, _key(visits, memo, stack, state), state[ROOM], target - 1 - state[GAIN], turn)
        else:
            state = stack.moves[turn, stack.height[turn] - 1]
            _call(visits, stack, state[KIND], np.sign(turn))
            if turn == len(stack.height) - 1:
                if state[GAIN] >= target:
                    return FOUND, expanded
            elif not _hopeless(memo, _key(visits, memo, stack, state), state[ROOM], target - state[GAIN]):
                stack.height[turn + 1] = _expand(visits, outlook, stack, turn, state, target - ROUNDING)
                turn, expanded = turn + 1, expanded + 1
                continue
        _call(visits, stack, state[KIND], -np.sign(turn))
        stack.height[turn] -= 1
    stack.turn[0] = turn
    return PAUSED, expanded
