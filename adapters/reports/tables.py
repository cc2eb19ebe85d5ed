"""Results side by side, for a person."""

from collections.abc import Callable, Mapping, Sequence
from statistics import fmean
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.table import Table

    from dockd.adapters.simulator.ledger import Score


def duration(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> "Table":
    """Cells are plain text, whatever brackets a name holds."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    made = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for place, head in enumerate(heads):
        made.add_column(Text(head), justify="right" if place else "left", overflow="fold")
    for row in rows:
        made.add_row(*map(Text, row))
    return made


_SCORE_ROWS: Mapping[str, tuple[str, Callable[[float], str]]] = {
    "Missed pallets": ("missed_pallets", "{:,.0f}".format),
    "Direct rate": ("direct_rate", "{:.1%}".format),
    "Moves": ("moves", "{:,.0f}".format),
    "Forklift hours": ("labour_s", lambda seconds: f"{seconds / 3600:,.1f}"),
    "Shift length": ("shift_s", duration),
    "Crew use": ("crew_use", "{:.0%}".format),
    "Mean truck wait": ("wait_s", duration),
    "Longest truck wait": ("longest_wait_s", duration),
    "Missed cut-offs": ("missed_cut_offs", "{:.3g}".format),
    "Floor peak": ("floor_peak", "{:,.0f}".format),
    "Left behind": ("left_behind", "{:,.0f}".format),
    "Trailers used": ("trailers", "{:,.0f}".format),
    "Yard moves": ("yard_moves", "{:,.0f}".format),
    "Headloaded pallets": ("headloaded", "{:,.0f}".format),
    "Split shipments": ("split_shipments", "{:.3g}".format),
    "Pallets dug out": ("dug", "{:,.0f}".format),
    "Metres": ("metres", "{:,.0f}".format),
    "Shifts that ended": ("finished", "{:.0%}".format),
}


def score_table(scores: Mapping[str, Sequence["Score"]], only: Sequence[str] = ()) -> "Table":
    """A column for each policy, with its means."""
    rows = []
    for label, (name, show) in _SCORE_ROWS.items():
        columns = [[getattr(score, name) for score in column] for column in scores.values()]
        if (not only or label in only) and all(None not in column for column in columns):
            rows.append([label, *(show(fmean(column)) for column in columns)])
    return table(["", *scores], rows)
