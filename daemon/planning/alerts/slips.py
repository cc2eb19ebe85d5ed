"""What looks like a mistake. Each alert has the event that puts it right."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from dockd.daemon.planning.alerts.alert import Alert, duration, remedy, units
from dockd.daemon.terminal.handlers.undo import undoing
from dockd.daemon.terminal.state import Terminal


def uncalled_departures(terminal: Terminal) -> Iterator[Alert]:
    for truck in terminal.uncalled_departures():
        if truck.direction == "inbound":
            how = f"{units(sum(truck.freight.values()))} still aboard"
        else:
            how = f"{truck.places:g} of its {truck.least_load} places filled"
        text = f"{truck.name} was reported gone with {how}, and was not called to leave. Undo that, or confirm it"
        yield Alert("left_uncalled", truck.id, text, {"label": "Undo", "event": undoing(terminal, truck)})


def clock_step(terminal: Terminal) -> Iterator[Alert]:
    if (step := terminal.clock_step).seen_at is not None:
        text = f"the machine's clock jumped {'ahead' if step.by_s > 0 else 'back'} by {duration(abs(step.by_s))}"
        if step.off_s:
            text += ", and dockd keeps to the time from before. Set the clock right, or confirm that it is right now"
        else:
            text += " and has come back. Nothing was done because of it. Have its time service checked"
        yield Alert("clock_stepped", "clock", text, remedy("The clock is right", "clock.confirmed"))


def lookalikes(terminal: Terminal, served: set[str]) -> Iterator[Alert]:
    """`served` are the destinations of the outbound trucks."""
    config, spellings = terminal.config, dict[str, list[str]]()
    on_file = set(config.routes).union(*(door.destinations for door in config.doors))
    used = served.union(*(truck.freight for truck in terminal.trucks.values()))
    used.update(pile.id for pile in terminal.floor.values() if pile.units)
    for name in used | on_file:
        spellings.setdefault(_plain(name), []).append(name)
    for names in spellings.values():
        if len(names) > 1:
            # Not by how much freight each has: the doubt would change sides as the work goes on.
            right = max(names, key=lambda name: (name in on_file, not name.islower(), name in served, name))
            for name in sorted(set(names) - on_file - {right}):
                text = f'"{name}" looks like "{right}", but counts as another destination'
                move = remedy(f"Move to {right}", "freight.redirected", destination=name, to=right, outbound=True)
                yield Alert("destination_lookalike", name, text, move)


@lru_cache(maxsize=16_384)
def _plain(name: str) -> str:
    """Without letter case, accents, spaces and punctuation. Numbers stay apart: 1-12 is not 11-2."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    parts = re.findall(r"\d+|\D", bare)
    return " ".join(part for part in parts if unicodedata.category(part[0])[0] not in "PZC") or name
