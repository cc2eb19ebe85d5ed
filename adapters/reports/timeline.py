"""A plan as one printable HTML page: doors against time, then each door's trucks as a table."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from html import escape
from importlib.resources import files
from string import Template

from dockd.adapters.reports.activities import activities, clock_text, yard_moves
from dockd.solvers.plan import Plan, Step
from dockd.solvers.problem import Inbound, Outbound, Problem

TRUCKS_ACROSS = 12
"""With more than this at one door, labels no longer fit, and the chart goes on in another strip."""
_TICKS_S = (60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 21_600, 43_200, 86_400)


@dataclass
class _Visit:
    """On the chart's axis: seconds, or in an untimed plan steps."""

    truck: Inbound | Outbound
    called: float
    docked: float
    left: float
    work: list[tuple[str, float, float]] = field(default_factory=list)
    units: Counter[str] = field(default_factory=Counter)
    moves: list[Step] = field(default_factory=list)
    reloads: str | None = None
    headload: int = 0

    @property
    def side(self) -> str:
        return "inbound" if isinstance(self.truck, Inbound) else "outbound"


@dataclass(frozen=True)
class _Axis:
    problem: Problem
    timed: bool
    end: float

    def label(self, at: float) -> str:
        if not self.timed:
            return f"{at:.0f}"
        return clock_text(self.problem, at, "%a %H:%M" if self.end > 86_400 else "%H:%M")

    def tick(self, span: float) -> float:
        """A round step that cuts `span` into at most twelve."""
        if self.timed and span <= 12 * _TICKS_S[-1]:
            return next(step for step in _TICKS_S if span <= 12 * step)
        return next(step for power in range(20) for digit in (1, 2, 5) if span <= 12 * (step := int(digit * 10**power)))


def timeline_html(problem: Problem, plan: Plan) -> str:
    """The page loads nothing and runs nothing."""
    axis = _Axis(problem, plan.shift_s is not None, max(1, len(plan.steps) if plan.shift_s is None else plan.shift_s))
    visits = _visits(problem, plan, axis)
    page = Template(files("dockd.adapters.reports").joinpath("timeline.html").read_text(encoding="utf-8"))
    if not axis.timed:
        when = "The plan has no clock: the chart runs in the order of its steps."
    elif problem.start is None:
        when = "Times are hours and minutes from the start."
    else:
        when = f"Starts {clock_text(problem, 0, '%A %Y-%m-%d at %H:%M, UTC%z')}."
    split = f'<p class="alert"><b>Split shipments:</b> {escape(", ".join(plan.split))}</p>' if plan.split else ""
    return page.substitute(
        subtitle=escape(when + (f" Planned by {plan.solver}." if plan.solver else "")),
        figures="".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in _figures(problem, plan)),
        alerts=_alert("Left on the floor", plan.left_behind) + _alert("Short at the cut-off", plan.short) + split,
        legend="".join(
            f'<li><i class="{kind}"></i>{words}</li>' for kind, words in _legend(problem, plan) if axis.timed
        ),
        strips="\n".join(_strips(visits, axis)),
        moment="" if axis.timed else " at step",
        rows="\n".join(_table_row(door, visit, axis) for door, at_door in visits.items() for visit in at_door),
    )


def _visits(problem: Problem, plan: Plan, axis: _Axis) -> dict[str, list[_Visit]]:
    trucks = {truck.id: truck for truck in problem.trucks}
    by_truck = {d.truck: _Visit(trucks[d.truck], 0, 0, axis.end) for d in problem.doors if d.truck is not None}
    by_door = {door.id: [] if door.truck is None else [by_truck[door.truck]] for door in problem.doors}
    for number, step, *_, headload in activities(problem, plan):
        start, end = (step.start_s or 0, step.end_s or 0) if axis.timed else (number - 1, number)
        name = str(step.truck)
        if step.op == "dock":
            by_truck[name] = _Visit(trucks[name], start, end if axis.timed else start, axis.end)
            by_door[str(step.door)].append(by_truck[name])
            if step.reloads is not None:
                by_truck[step.reloads].left = start
                by_truck[name].reloads, by_truck[name].headload = step.reloads, headload
                for visit in by_truck[step.reloads], by_truck[name]:
                    visit.units["direct"] += headload
        elif step.op == "release":
            by_truck[name].left = end
        else:
            way = "direct" if step.op == "transfer" else "floor"
            for name in filter(None, (step.inbound, step.outbound)):
                by_truck[name].work.append((way, start, end))
                by_truck[name].units[way] += step.quantity
                by_truck[name].moves.append(step)
    return by_door


def _legend(problem: Problem, plan: Plan) -> Iterator[tuple[str, str]]:
    yield "swap", "Trailer swap"
    if any(step.reloads for step in plan.steps):
        yield "reload", "Trailer stays to be reloaded"
    if problem.timing and problem.timing.breaks:
        yield "away", "Drivers on a break"
    yield "cut", "Cut-off"


def _figures(problem: Problem, plan: Plan) -> Iterator[tuple[str, str]]:
    yield "Direct rate", f"{plan.rate:.1%}"
    yield "Units moved directly", f"{plan.direct:,} of {plan.total:,}"
    yield "Forklift moves", f"{plan.moves:,}"
    reloads = sum(step.reloads is not None for step in plan.steps)
    if reloads or (problem.timing and problem.timing.tractors):
        yield "Yard moves", f"{yard_moves(plan):,}"
    if reloads:
        yield "Trailers reloaded", f"{reloads:,}"
    if plan.shift_s is not None:
        yield "Shift", "{} h {:02} min".format(*divmod(round(plan.shift_s / 60), 60))
    if plan.metres is not None:
        yield "Travel", f"{plan.metres:,.0f} m"


def _alert(title: str, units: Mapping[str, int]) -> str:
    listed = ", ".join(f"{escape(name)} ({count:,})" for name, count in units.items())
    return f'<p class="alert"><b>{title}, in units:</b> {listed}</p>' if units else ""


def _strips(visits: Mapping[str, Sequence[_Visit]], axis: _Axis) -> Iterator[str]:
    busiest = max(map(len, visits.values()), default=0)
    wanted = axis.end / max(1, math.ceil(busiest / TRUCKS_ACROSS))
    tick = axis.tick(wanted)
    ticks = math.ceil(wanted / tick)
    span = ticks * tick
    for strip in range(math.ceil(axis.end / span)):
        begin = strip * span
        marks = "".join(
            f'<span style="left:{n / ticks:.2%}">{axis.label(begin + n * tick)}</span>' for n in range(ticks)
        )
        lanes = "".join(
            f'<div class="door"><b>{escape(door)}</b><div class="lane">'
            f"{''.join(_bar(visit, axis, begin, span) for visit in at_door)}</div></div>"
            for door, at_door in visits.items()
        )
        if axis.timed and (timing := axis.problem.timing) and timing.breaks:
            breaks = (_box(begin, span, "away", one.from_s, one.to_s, f"{one.forklifts} away") for one in timing.breaks)
            lanes += f'<div class="door"><b>Breaks</b><div class="lane">{"".join(breaks)}</div></div>'
        yield (
            f'<section style="--tick:{1 / ticks:.4%}"><div class="door axis"><b>{"" if axis.timed else "Step"}</b>'
            f"<div>{marks}</div></div>{lanes}</section>"
        )


def _box(begin: float, span: float, kind: str, start: float, end: float, inside: str = "", title: str = "") -> str:
    if end <= begin or start >= begin + span:
        return ""
    start, end = max(start, begin), min(end, begin + span)
    place = f"left:{(start - begin) / span:.3%};width:{(end - start) / span:.3%}"
    hint = f' title="{escape(title)}"' if title else ""
    return f'<div class="{kind}" style="{place}"{hint}>{inside}</div>'


def _bar(visit: _Visit, axis: _Axis, begin: float, span: float) -> str:
    truck, box = visit.truck, partial(_box, begin, span)
    cargo = f"to {_bound_for(truck)}" if isinstance(truck, Outbound) else f"{visit.units.total()} units"
    title = f"{truck.id}, {cargo}: {visit.units['direct']} direct, {visit.units['floor']} by the floor"
    parts = [
        box(
            f"visit {visit.side}",
            visit.docked,
            visit.left,
            f"<b>{escape(truck.id)}</b><span>{escape(cargo)}</span>",
            title,
        ),
        *(
            box(f"work {way}", start, end, title=_named(step))
            for (way, start, end), step in zip(visit.work, visit.moves, strict=True)
        ),
    ]
    if visit.docked > visit.called:
        parts.append(box("reload" if visit.reloads else "swap", visit.called, visit.docked))
    if axis.timed and isinstance(truck, Outbound) and (cut_off := truck.depart_by_s) is not None:
        parts.append(box("cut", cut_off - span / 1e6, cut_off, title=f"Cut-off of {truck.id}"))
    return "".join(parts)


def _table_row(door: str, visit: _Visit, axis: _Axis) -> str:
    truck = visit.truck
    cut_off = truck.depart_by_s if isinstance(truck, Outbound) else None
    cells = (
        door,
        truck.id,
        f"outbound to {_bound_for(truck)}" if isinstance(truck, Outbound) else "inbound",
        axis.label(visit.called + (not axis.timed)),
        axis.label(visit.left),
        "" if cut_off is None else clock_text(axis.problem, cut_off),
        str(visit.units["direct"]),
        str(visit.units["floor"]),
    )
    row = f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>"
    handled = sorted(visit.moves, key=lambda step: (step.end_s if step.outbound == truck.id else step.picked_s) or 0)
    reload = visit.reloads and f"In the trailer of {visit.reloads}" + (
        f", with a headload of {visit.headload}" if visit.headload else ""
    )
    if named := ". ".join(filter(None, (reload, ", ".join(filter(None, map(_named, handled)))))):
        row += f'<tr class="pallets"><td></td><td colspan="{len(cells) - 1}">{escape(named)}</td></tr>'
    return row


def _bound_for(truck: Outbound) -> str:
    return ", ".join(map(str, truck.serves))


def _named(step: Step) -> str:
    """A move's pallet and lane, if it has either."""
    pallet = f"{step.pallet} skid {step.skid}" if step.skid else step.pallet
    if step.lane is None:
        return pallet or ""
    what = pallet or (f"{step.quantity} units" if step.quantity > 1 else "1 unit")
    return f"{what} {'to' if step.op == 'store' else 'from'} {step.lane}"
