"""The report's figures as tables in words, which the text and the page share, and as CSV."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from dockd.adapters.reports.shift.figures import Figures
from dockd.adapters.reports.shift.missed import NO_ROOM, WHY
from dockd.adapters.reports.tables import duration
from dockd.adapters.reports.work_list import as_label, as_text
from dockd.daemon.terminal import bills

_EMPTY_HEADS = {
    "exceptions": "kind time pallet truck destination units why skid trailer",
    "missed": "cut_off truck trailer destination pallet shipment skid units again why because_of because_of_trailer",
    "splits": "time shipment destination truck aboard pallets why trailer",
}
SHORT_CREW = 0.85
"""The share of its time at work from which a crew is likelier than the doors to hold a night up."""


class Section(NamedTuple):
    title: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]
    remarks: Sequence[str] = ()
    lines: str = ""
    """To be copied as they are."""


def heading(report: Figures) -> str:
    start, end = report["start"], report["end"]
    return f"Shift report for {report['terminal']}: {day_and_time(start)} to {day_and_time(end)} (UTC{end[19:]})"


def real_night(report: Figures, crew: int) -> str:
    """To set beside a simulation of it."""
    return (
        f"The real night of {day_and_time(report['start'])} took {_span(report['shift_s'])} and "
        f"{_hours(report['labour_s'])} of forklift labour, with a crew of {crew}."
    )


def day_and_time(time: str) -> str:
    return f"{time[:10]} {clock(time)}"


def clock(time: str | None) -> str:
    return time[11:16] if time else "-"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"


def _hours(seconds: float) -> str:
    return f"{seconds / 3600:,.1f} h"


def _span(seconds: float | None) -> str:
    return "-" if seconds is None else "-" * (seconds <= -30) + duration(abs(seconds))


def headlines(report: Figures) -> list[tuple[str, str]]:
    missed, limited = len(report["missed_cut_offs"]), report["tractor_use"] is not None
    return [
        ("Pallets missed", f"{report['missed_units']:,}"),
        ("Cut-offs missed", f"{missed} of {report['cut_offs']}" if report["cut_offs"] else "none set"),
        ("Pallets unloaded", f"{report['total']:,}"),
        ("Pallets an hour", f"{report['pallets_an_hour'] or 0:,.0f}"),
        ("Moved directly", _percent(report["direct_rate"])),
        ("Shift length", _span(report["shift_s"])),
        ("Forklift labour", _hours(report["labour_s"])),
        ("Forklifts idle", _hours(report["idle_s"])),
        ("Mean yard wait", _span(report["mean_wait_s"])),
        ("Longest yard wait", _span(report["longest_wait_s"])),
        ("Split shipments", f"{report['split_shipments']:,}"),
        ("Yard moves", f"{report['yard_moves']:,}"),
        ("Tractors busy", _percent(report["tractor_use"]) if limited else _hours(report["tractor_s"])),
        ("Idle for a trailer", _hours(report["trailer_wait_s"])),
        *([("Trailers reloaded", f"{report['reloads']:,}")] if report["reloads"] else []),
        *([("Pallets headloaded", f"{report['headloaded']:,}")] if report["headloaded"] else []),
        ("Load factor", _percent(report["load_factor"])),
        ("Floor peak", f"{report['floor_peak']:,} at {clock(report['floor_peak_at'])}"),
        ("Left on the floor", f"{report['floor_at_end']:,}"),
        ("Over and short", f"{report['over']:,} and {report['short']:,}"),
        ("Damaged", f"{report['damaged']:,}"),
        ("Misloaded", f"{report['misloaded']:,}"),
    ]


def findings(report: Figures) -> Iterator[Section]:
    if report["worth"]:
        yield _worth(report, report["worth"])
    yield _timing(report)
    counts = Counter[str]()
    for row in report["exceptions"]:
        counts[row["kind"]] += row["units"]
    rest = "destination", "units", "why"
    yield Section(
        "Over, short, damaged and misloaded",
        ["Time", "What", "Pallet", "Truck", "For", "Units", "Note"],
        [
            [clock(row["time"]), row["kind"], _pallet(row), _trailer(row), *(str(row[name] or "-") for name in rest)]
            for row in report["exceptions"]
        ],
        [f"Units {', '.join(f'{kind}: {units}' for kind, units in counts.items())}." if counts else "None reported."],
    )
    if missed := report["missed_cut_offs"]:
        rows = [
            [_trailer(row), clock(row["cut_off"]), row["destination"], str(row["load"]), str(row["left_behind"])]
            for row in missed
        ]
        yield Section("Missed cut-offs", ["Truck", "Cut-off", "For", "Loaded", "Left behind"], rows)
    if report["missed"]:
        yield _missed(report)
    if splits := report["splits"]:
        rows = [
            [
                row["shipment"],
                row["destination"],
                _trailer(row),
                f"{row['aboard']} of {row['pallets']}",
                bills.WHY[row["why"]],
            ]
            for row in splits
        ]
        yield Section("Split shipments", ["Bill", "For", "Truck", "Pallets aboard", "Why"], rows)


def _trailer(row: Figures) -> str:
    return str(row["trailer"] or row["truck"] or "-")


def _pallet(row: Figures) -> str:
    return f"{row['pallet']}, skid {row['skid']}" if row["skid"] else row["pallet"] or "-"


def _missed(report: Figures) -> Section:
    """A line for all that stayed off one truck for one reason."""
    groups: dict[tuple[str, ...], list[Figures]] = {}
    for row in report["missed"]:
        cause = row["because_of_trailer"] or row["because_of"]
        why = WHY[row["why"]] + (f" ({cause})" if cause else "")
        groups.setdefault((_trailer(row), clock(row["cut_off"]), row["destination"], why), []).append(row)
    rows = []
    for (*truck, why), group in groups.items():
        named = Counter(filter(None, (row["shipment"] or row["pallet"] for row in group)))
        freight = ", ".join(
            f"{name}\N{NO-BREAK SPACE}({count})" if count > 1 else name for name, count in named.items()
        )
        rows.append([*truck, str(sum(row["units"] for row in group)), why, freight or "-"])
    totals = "; ".join(f"{WHY[why]}: {units:,}" for why, units in report["missed_why"].items() if units)
    remarks = [f"In all: {totals}."]
    use = report["labour_s"] / max(1, report["labour_s"] + report["idle_s"])
    if report["missed_why"]["door"] and use >= SHORT_CREW:
        remarks.append(f"The forklifts were {use:.0%} busy, and doors come free only as fast as they work.")
    if report["missed_why"][NO_ROOM]:
        remarks.append("Pallets for which there was no room do not count as missed.")
    if again := sum(row["again"] for row in report["missed"]):
        remarks.append(f"Missed a second cut-off, and counted once: {again:,}.")
    return Section(
        "Why pallets were missed", ["Truck", "Cut-off", "For", "Units", "Why", "Bills or pallets"], rows, remarks
    )


def details(report: Figures) -> Iterator[Section]:
    counts = "unloaded", "direct", "loaded", "floor_peak"
    rows = [[clock(row["start"]), *(f"{row[name]:,}" for name in counts)] for row in report["hours"]]
    yield Section("Hours", ["From", "Unloaded", "Direct", "Loaded", "Floor peak"], rows)
    rows = [
        [
            row["forklift"],
            str(row["moves"]),
            str(row["direct"]),
            _span(row["labour_s"]),
            _span(row["idle_s"]),
            _percent(row["use"]),
        ]
        for row in report["forklifts"]
    ]
    yield Section("Forklifts", ["Forklift", "Moves", "Direct", "Labour", "Idle", "Busy"], rows)
    rows = [
        [row["door"], str(row["trucks"]), _span(row["occupied_s"]), _percent(row["use"])] for row in report["doors"]
    ]
    yield Section("Doors", ["Door", "Trucks", "Occupied", "Use"], rows)


def trucks(report: Figures) -> Section:
    rows = [
        [
            _trailer(row),
            row["direction"] or "-",
            ", ".join(row["destinations"]) or "-",
            row["door"] or "-",
            _span(row["wait_s"]),
            clock(row["docked"]),
            clock(row["departed"]),
            str(row["units"]),
            _percent(row["load_factor"]),
            ", ".join(_in_the_yard(row)),
        ]
        for row in report["trucks"]
    ]
    heads = ["Truck", "Side", "For", "Door", "Waited", "Docked", "Left", "Units", "Full", "Note"]
    shown = len(heads) - (not any(row[-1] for row in rows))
    return Section("Trucks", heads[:shown], [row[:shown] for row in rows])


def _in_the_yard(truck: Figures) -> Iterator[str]:
    if truck["reloads"]:
        yield "reloaded at its door"
    if truck["headload"]:
        yield f"headload of {truck['headload']}"
    if pulls := truck["pulls"]:
        yield "pulled" + f" {pulls} times" * (pulls > 1)


def _worth(report: Figures, worth: Figures) -> Section:
    title = "Was it worth it? An estimate"
    if "unavailable" in worth:
        return Section(title, [], [], [f"The night could not be simulated: {worth['unavailable']}."])
    solver = worth["solver"]
    runs = {"The real night": report, f"Simulated, {solver}": worth["own"]}
    runs |= {f"Simulated, {name}": worth[name] for name in ("practice", "fifo")}
    rows = [
        [
            name,
            f"{run['missed_units']:,}",
            _hours(run["labour_s"]),
            _span(run["shift_s"]),
            _percent(run["direct"] / max(1, run["total"])),
        ]
        for name, run in runs.items()
    ]
    remarks = [
        "This terminal runs practice, which is the yardstick."
        if solver == "practice"
        else _against_practice(solver, worth["saved_on_practice"], has_cut_offs=report["cut_offs"] > 0),
        f"The simulated nights have the real arrivals, a crew of {worth['forklifts']} with its breaks, and the "
        "measured times where there are any.",
    ]
    if None not in (errors := (worth["labour_error"], worth["shift_error"])):
        remarks.append(
            f"The simulation with {solver} differs from the real night by {errors[0]:+.1%} in labour and "
            f"{errors[1]:+.1%} in length."
        )
        if max(map(abs, errors)) > 0.15:
            remarks.append(
                "That is a wide gap, so take the saving as rough. The simulation has no holds or unreported digging."
            )
    if (left := worth["practice"]["left_on_floor"]) != (own := worth["own"]["left_on_floor"]):
        remarks.append(f"They did unequal work: practice left {left} units on the floor, and {solver} {own}.")
    return Section(title, ["", "Missed", "Labour", "Shift", "Direct"], rows, remarks)


def _against_practice(solver: str, saved: Figures, *, has_cut_offs: bool) -> str:
    missed, labour_s, shift_s = saved["missed_units"], saved["labour_s"], saved["shift_s"]
    pallets = f"{abs(missed):,} {'fewer' if missed > 0 else 'more'}" if missed else "as many"
    return (
        f"Against a good supervisor with no planner (practice), {solver} "
        + f"missed {pallets} pallet{'s' * (abs(missed) != 1)}, " * has_cut_offs
        + f"{'saved' if labour_s >= 0 else 'cost'} about {_hours(abs(labour_s))} of forklift labour, and made the "
        f"shift about {_span(abs(shift_s))} {'shorter' if shift_s >= 0 else 'longer'}."
    )


def _timing(report: Figures) -> Section:
    measured, given = report["timing"], report["configured_timing"] or {}
    rows = [
        [
            name,
            "not enough data" if value is None else f"{value:g}",
            "-" if given.get(name) is None else f"{given[name]:g}",
        ]
        for name, value in measured.items()
    ]
    lines = "\n".join(f"{name} = {value:g}" for name, value in measured.items() if value is not None)
    remarks = (
        ["Put these lines under [timing] in the terminal file. With speed_m_s, move_s is unused."] if lines else []
    )
    return Section("Measured times", ["Setting", "Measured", "Set to"], rows, remarks, lines)


def print_text(report: Figures) -> None:
    from rich.console import Console

    from dockd.adapters.reports.tables import table

    print(heading(report), *report["notes"], "", *(f"{name:<20}{value}" for name, value in headlines(report)), sep="\n")
    for sheet in *findings(report), *details(report):
        print(f"\n{sheet.title}")
        if sheet.rows:
            Console().print(table(sheet.heads, sheet.rows))
        print(*sheet.remarks, *([f"\n{sheet.lines}"] if sheet.lines else []), sep="\n", end="\n" * bool(sheet.remarks))


def as_csv(report: Figures, table: str) -> str:
    rows = report[table] if table != "summary" else [dict(_flat(report))]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0] if rows else _EMPTY_HEADS.get(table, "").split())
    writer.writerows([_cell(name, value) for name, value in row.items()] for row in rows)
    return text.getvalue()


def _flat(figures: Figures, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in figures.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        elif name in ("missed_cut_offs", "exceptions"):
            yield name, len(value)
        elif not isinstance(value, list):
            yield prefix + name, value


def _cell(name: str, value: Any) -> Any:
    if isinstance(value, list):
        return as_label(value[0]) if len(value) == 1 else as_text(", ".join(value))
    return (as_label if name in ("pallet", "shipment") else as_text)(value) if isinstance(value, str) else value
