"""One period of the log, with its terminal and its measured pace."""

import json
from collections import defaultdict

from dockd.adapters.reports.shift.log import Log, Move, Visit
from dockd.adapters.reports.shift.period import Period
from dockd.adapters.reports.shift.shifts import Shifts
from dockd.daemon.planning.pace import legs_of, measure, spots_of
from dockd.daemon.terminal.config import TerminalConfig


class Recorded:
    def __init__(self, terminal: str, shifts: Shifts, log: Log, period: Period, given: TerminalConfig | None) -> None:
        """`given` stands in where the log has no settings of its own."""
        self.terminal, self.shifts, self.log, self.period = terminal, shifts, log, period
        stored = period.settings and TerminalConfig.model_validate_json(json.loads(period.settings)["file"])
        self.config = stored or given
        self.moves = [move for move in log.moves.values() if period.holds(move.shift, move.done_at)]
        self.freight: defaultdict[Visit, list[Move]] = defaultdict(list)
        """By truck, in the order of its unloading or loading."""
        for move in sorted(self.moves, key=lambda move: move.turn):
            if move.source and move.unloads:
                self.freight[move.source].append(move)
        for move in self.moves:
            if move.target and not move.taken_off:
                self.freight[move.target].append(move)
        self.visits = [visit for visit in log.visits if visit in self.freight or any(map(period.meets, visit.stays))]
        self.notes = [note for note in log.notes if period.holds(note.shift, note.at)]
        self.online_s = {name: sum(map(period.overlap_s, spans)) for name, spans in log.online.items()}
        # Doors that have been given their places since then can be timed too.
        self.spots = spots = next(filter(None, (spots_of(config) for config in (stored, given) if config)), {})
        self.pace = measure(
            (leg for one in self.moves if one.timed for leg in legs_of(spots, *one.timed, one.done_at, one.units)),
            (call.end - call.start for one in self.visits for call in one.calls if period.holds(call.shift, call.end)),
            ((move.done_at - move.sent_at) / move.units for move in self.moves if move.timed),
        )
        before = {to: units for shift, at, to, units in log.floor if period.follows(shift, at)}
        self.floor_before = {to: units for to, units in before.items() if units}

    @property
    def solver(self) -> str:
        return self.config.solver if self.config else "auto"

    @property
    def crew(self) -> int:
        """Those who moved freight, each by the share of the period for which it was signed on."""
        signed_on_s = sum(self.online_s.get(name, 0) for name in {move.forklift for move in self.moves})
        return max(1, round(signed_on_s / max(1, self.period.end - self.period.start)))
