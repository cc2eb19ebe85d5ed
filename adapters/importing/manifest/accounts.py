"""What became of each column, for a person to check and to change."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import islice

from dockd.adapters.importing.findings import ColumnAccount, Findings
from dockd.adapters.importing.manifest.cells import Cell, Sheet, Uncalculated, column_letter, is_blank, is_numeral
from dockd.adapters.importing.manifest.choices import Headers, Layout
from dockd.adapters.importing.manifest.columns import meaning_of
from dockd.adapters.importing.manifest.sheet_table import Row, SheetTable
from dockd.adapters.importing.manifest.units import TIMES, WEIGHTS

SAMPLES = 3
MOST_COLUMNS = 200
_OF_A_LAYOUT = ("status:", "zone:", "twice", "weights")
"""The answers that hold for tomorrow's file too."""


def accounts(table: SheetTable, own_zone: str) -> Iterator[ColumnAccount]:
    fields = {index: name for name, indices in (table.several | table.stand_ins).items() for index in indices}
    fields |= {index: name for name, index in table.columns.items()}
    if table.by_trailer and "truck" in table.columns:
        fields[table.columns["truck"]] = "trailer"
    for index, header in enumerate(table.header[:MOST_COLUMNS]):
        samples = dict.fromkeys(_shown(cell) for row in islice(table.rows, 200) if not is_blank(cell := row.raw(index)))
        if header is None and not samples:
            continue
        name = fields.get(index, "ignore")
        unit = table.units.get(index, "") if name in (*WEIGHTS, *TIMES) else ""
        meaning = meaning_of(name, unit or (own_zone if name in TIMES else ""))
        if name in WEIGHTS and (table.beside("weight_unit", name) is not None or any(s[-1].isalpha() for s in samples)):
            meaning = meaning_of(name, "the unit of each row")
        elif name in TIMES and table.beside("time_zone", name) is not None:
            meaning = meaning_of(name, "the zone of each row")
        elif index in table.matrix:
            name, meaning = "auto", f"Pallets {'for this destination' if 'truck' in table.columns else 'on this truck'}"
        listed = [*samples][:SAMPLES]
        field = f"{name}@{unit}" if unit else name
        letter, flag = column_letter(index), table.flag("{}", index)
        yield ColumnAccount(table.sheet.name, letter, _shown(header), listed, field, meaning, flag)


def likely_table(sheet: Sheet, headers: Headers, findings: Findings, scope: str) -> SheetTable:
    """Where no header is known, the first of the fullest rows of words is shown as one, for a person to name."""
    top = sheet.lines[:50]
    at = max(range(len(top)), key=lambda at: sum(isinstance(c, str) and not is_numeral(c) for c in top[at][1]))
    like = SheetTable(sheet, findings, *top[at], scope=scope)
    like.rows = [Row(like, *line) for line in sheet.lines[at + 1 : at + 50]]
    for index, cell in enumerate(like.header):
        if (name := headers.field(cell)) not in (None, "ignore"):
            like.several.setdefault(str(name), []).append(index)
    return like


def layout_of(table: SheetTable, answers: dict[str, str]) -> Layout:
    """What people have said of this table."""
    written = table.sheet.lines[bisect_left(table.sheet.lines, table.number, key=lambda line: line[0])][1]
    return Layout(
        headers=[str(cell) for cell in written if cell is not None],
        columns=[f"{field}={table.names[index]}" for index, field in sorted(table.chosen.items())],
        answers=[f"{topic}={answer}" for topic, answer in answers.items() if topic.startswith(_OF_A_LAYOUT)],
    )


def as_lines(columns: Sequence[ColumnAccount]) -> Iterator[str]:
    """For the command line."""
    rows = [(one.sheet, one.letter, one.header, ", ".join(one.samples)[:44], one.meaning) for one in columns]
    header, samples = (max((len(row[at]) for row in rows), default=0) for at in (2, 3))
    for at, row in enumerate(rows):
        if at == 0 or row[0] != rows[at - 1][0] or (len(row[1]), row[1]) <= (len(rows[at - 1][1]), rows[at - 1][1]):
            yield f"Columns of {row[0]}:"
        yield f"  {row[1]:<2} {row[2]:<{header}}  {row[3]:<{samples}}  {row[4]}"


def _shown(cell: Cell) -> str:
    text = cell.formula if isinstance(cell, Uncalculated) else "" if cell is None else str(cell)
    return "".join(letter for letter in " ".join(text[:200].split()) if letter.isprintable())[:40] or " " * bool(text)
