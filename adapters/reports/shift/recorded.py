"""One period of the log, with its terminal and its measured pace."""

from collections import Counter, defaultdict
from functools import cached_property
from itertools import accumulate

from dockd.adapters.reports.shift.log import Log, Move
from dockd.adapters.reports.shift.period import Period
from dockd.adapters.reports.shift.shifts import Shifts
from dockd.adapters.reports.shift.visits import Span, Visit
from dockd.daemon.planning.pace import legs_of, measure, spots_of
from dockd.daemon.terminal.config import TerminalConfig


class Recorded:
    def __init__(self, terminal: str, shifts: Shifts, log: Log, period: Period, given: TerminalConfig | None) -> None:
        """`given` stands in where the log has no settings of its own."""
        self.terminal, self.shifts, self.log, self.period = terminal, shifts, log, period
        in_force = [one for shift, at, one in log.configs if at <= period.end or period.follows(shift, at)]
        stored = in_force[-1] if in_force else None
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
        calls = [call for one in self.visits for call in one.calls if period.start <= call.end <= period.end]
        self.pace = measure(
            (leg for one in self.moves if one.timed for leg in legs_of(spots, *one.timed, one.done_at, one.units)),
            (call.end - call.start for call in calls if call.answered and not call.reload),
            ((move.done_at - move.sent_at) / move.units for move in self.moves if move.timed),
        )
        before = {to: units for shift, at, to, units in log.floor if period.follows(shift, at)}
        self.floor_before = {to: units for to, units in before.items() if units}

    def begins(self, span: Span) -> bool:
        return self.period.start <= span.start <= self.period.end and self.period.holds(span.shift, span.start)

    @property
    def solver(self) -> str:
        return self.config.solver if self.config else "auto"

    @cached_property
    def crew_levels(self) -> list[tuple[float, int]]:
        """From each time on, how many were signed on of those who moved freight."""
        changes = Counter({self.period.start: 0})
        for name in {move.forklift for move in self.moves if move.forklift}:
            for span in filter(self.period.overlap_s, self.log.online[name]):
                changes[max(span.start, self.period.start)] += 1
                changes[min(span.end, self.period.end)] -= 1
        times = sorted(changes)
        return list(zip(times, accumulate(changes[at] for at in times), strict=True))

    @property
    def crew(self) -> int:
        return max(1, *(drivers for _, drivers in self.crew_levels))
