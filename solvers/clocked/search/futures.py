"""Guesses at the rest of a night: when the expected trucks really come, and which others are yet to be announced."""

from dataclasses import replace
from math import ceil, inf
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dockd.solvers.amounts import PARTS, SPACE
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.rows import NOBODY
from dockd.solvers.tuning import DISPATCH, FUTURES

MOST_MADE_UP = 300


def lateness_s(random: Generator, count: int) -> NDArray[Any]:
    """Most trucks come about when they are due, and a few much later."""
    very_late = random.random(count) < FUTURES.very_late_share
    return random.normal(0, FUTURES.late_s, count) + very_late * random.exponential(FUTURES.very_late_s, count)


def ends_tonight(snapshot: Snapshot) -> bool:
    """Most of the room that is booked leaves at cut-offs within a night's time, so the work has an end in sight."""
    trucks = snapshot.trucks
    loading = (trucks["side"] == rows.OUTBOUND) & (trucks["status"] > rows.GONE) & (trucks["status"] < rows.LEAVING)
    tonight = loading & (trucks["cut_off"] < snapshot.tally.now + FUTURES.night_s)
    return bool(snapshot.is_night and 2 * trucks["capacity"][tonight].sum() > trucks["capacity"][loading].sum())


def guess(snapshot: Snapshot, random: Generator) -> Snapshot:
    """One way that the work may go on. If it `ends_tonight`, the shift is closed once the last truck is announced."""
    now, trucks = snapshot.tally.now, rows.copied(snapshot.trucks)
    coming = np.flatnonzero((trucks["status"] == rows.EXPECTED) & (trucks["side"] == rows.INBOUND))
    arrives = trucks["ready_at"][coming] + lateness_s(random, len(coming))
    # One that would have come by now, and has not, is on the late side.
    trucks["ready_at"][coming] = np.where(arrives > now, arrives, now + random.exponential(FUTURES.late_s, len(coming)))
    spread = FUTURES.spread if snapshot.is_night else FUTURES.steady_spread
    tally, lots = snapshot.tally._replace(seed=int(random.integers(1, 2**30)), spread=spread), snapshot.lots
    if tally.open_ended and ends_tonight(snapshot):
        heard_until = float(np.max(snapshot.trucks["ready_at"][coming], initial=now))
        more_trucks, more_lots = _unannounced(snapshot, heard_until, random)
        trucks, lots, tally = (
            rows.copied(trucks, more_trucks),
            rows.copied(lots, more_lots),
            tally._replace(news_at=now),
        )
    return replace(snapshot, tally=tally, trucks=trucks, lots=lots)


def _unclaimed_room(snapshot: Snapshot, loading: NDArray[Any]) -> tuple[NDArray[Any], float]:
    """By destination, the booked places that no known freight needs; and how many of them should yet be filled. The
    last trailer for each destination leaves half empty, on average."""
    trucks, lots, count = snapshot.trucks[loading], snapshot.lots, len(snapshot.destinations)
    to, used = snapshot.stops[trucks["last_stop"]], lots["destination"] != NOBODY
    room = DISPATCH.packing * np.bincount(to, trucks["spare"][:, SPACE] / PARTS, count)
    known = np.bincount(lots["destination"][used], (lots["units"] * lots["size"])[used], count)
    last_trailer = np.zeros(count)
    last_trailer[to] = DISPATCH.packing * trucks["capacity"]
    unclaimed = np.where(last_trailer > 0, room - known, 0)
    return np.maximum(0, unclaimed), float((unclaimed - last_trailer / 2).sum())


def _unannounced(snapshot: Snapshot, heard_until: float, random: Generator) -> tuple[NDArray[Any], NDArray[Any]]:
    """Trucks like those that are known, with freight for the room that is booked. They come after those, ever fewer,
    until shortly before the cut-offs, and are announced as far ahead."""
    now, known = snapshot.tally.now, snapshot.trucks
    here = (known["status"] > rows.GONE) & (known["status"] < rows.LEAVING)
    loading = np.flatnonzero(here & (known["cut_off"] > heard_until) & (known["cut_off"] < now + FUTURES.night_s))
    if not len(loading):
        return known[:0], snapshot.lots[:0]
    unclaimed, places = _unclaimed_room(snapshot, loading)
    wave_ends = float(np.median(known["cut_off"][loading])) - FUTURES.wave_lead_s
    if places < 1 or wave_ends <= heard_until:
        return known[:0], snapshot.lots[:0]
    count = min(MOST_MADE_UP, ceil(places / FUTURES.load))
    due = np.sort(random.triangular(heard_until, heard_until, wave_ends, count))
    trucks = rows.rows(rows.Truck(rows.INBOUND, rows.ABSENT, stowage=rows.UNKNOWN, call_by=inf), count)
    if len(inbound := np.flatnonzero(here & (known["side"] == rows.INBOUND))):
        like = random.choice(inbound, count)
        trucks["stowage"], trucks["own_trailer"] = known["stowage"][like], known["own_trailer"][like]
    trucks["ready_at"] = np.maximum(now, due + lateness_s(random, count))
    trucks["known_at"] = np.minimum(trucks["ready_at"], due - (heard_until - now))
    trucks["place"] = known["place"].max() + 1 + np.arange(count)
    lots = rows.rows(rows.Lot(units=1, single=True), min(int(places), ceil(count * FUTURES.load)))
    bills = random.choice(len(unclaimed), ceil(len(lots) / FUTURES.bill), p=unclaimed / unclaimed.sum())
    lots["destination"], lots["rank"] = np.repeat(bills, FUTURES.bill)[: len(lots)], np.arange(len(lots))
    lots["truck"] = len(known) + np.arange(len(lots)) * count // len(lots)
    return trucks, lots
