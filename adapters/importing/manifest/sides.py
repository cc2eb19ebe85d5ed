"""Whether a table or a row lists inbound freight or outbound trucks."""

from collections.abc import Sequence

from dockd.adapters.importing.manifest.cells import Cell, words
from dockd.adapters.importing.manifest.sheet_table import Row, SheetTable
from dockd.solvers.problem import Side


def _by_word(inbound: str, outbound: str) -> dict[str, Side]:
    sides: tuple[tuple[Side, str], ...] = ("inbound", inbound), ("outbound", outbound)
    return {word: side for side, names in sides for word in names.split()}


_PLAIN = _by_word(
    "inbound inbounds arrivals incoming arrivees arrivages entrants entrees ankunfte eingang eingange wareneingang "
    "llegadas entradas aankomsten inkomend",
    "outbound outbounds departures outgoing departs sortants sorties abfahrten ausgang ausgange warenausgang "
    "salidas vertrekken uitgaand",
)
_LOOSE = _by_word(
    "in ib inb arrival unload unloading receiving receipts received receive reception receptions entree entrant "
    "arrivee arrivage dechargement ankunft anlieferung anlieferungen entladung eingehend empfang entrada "
    "llegada descarga lossen",
    "out ob outb departure load loading shipping ship dispatch despatch dispatches expedition expeditions sortie "
    "sortant depart chargement chargements abfahrt versand verladung beladung auslieferung ausgehend salida "
    "carga uit laden",
)
"""A supplier's "Shipping" is this terminal's inbound freight, so these count only beside other tables."""
_IN_CELLS = _PLAIN | _LOOSE | _by_word("i", "o")
_PADDING = frozenset({"trucks", "truck", "trailers", "loads", "list", "schedule", "plan", "camions", "lkw", "tonight"})
OF_OUTBOUND = ("capacity", "min_load", "depart_by", "max_weight")


def side_in(cell: Cell) -> Side | None:
    return _IN_CELLS.get("".join(words(cell)))


def plain_side(title: Cell) -> Side | None:
    sides = {_PLAIN[word] for word in words(title) if word in _PLAIN}
    return sides.pop() if len(sides) == 1 else None


def only_a_side(title: Cell) -> Side | None:
    """Of a title that says nothing else, as "Shipping" and "Outbound trucks" do."""
    named = [word for word in words(title) if word not in _PADDING and not word.isdecimal()]
    return (_PLAIN | _LOOSE).get(named[0]) if len(named) == 1 else None


def settle_sides(tables: Sequence[SheetTable]) -> None:
    """Titles and sheets' names come first. What they leave open is told from the other tables, and noted."""
    for table in tables:
        table.side = table.side or plain_side(table.title) or plain_side(table.sheet.title)
        if only_a_side(table.title) and table.title is not None and len(tables) > 1:
            table.side = only_a_side(table.title)
    lists = [table for table in tables if "truck" in table.columns and "direction" not in table.columns]
    for table in [table for table in lists if table.side is None]:
        name = table.sheet.title if table.title is None else table.title
        loose = {_LOOSE[word] for word in words(name) if word in _LOOSE}
        has_other = any(
            _brings_freight(other) and only_a_side(other.sheet.title) != "outbound"
            for other in tables
            if other is not table
        )
        if only_a_side(name) == "inbound":
            table.side = "inbound"
        elif not _brings_freight(table):
            table.side = only_a_side(name) if has_other else None
        elif has_other and loose == {"outbound"} and (only_a_side(name) or _names_each_once(table)):
            table.side = "outbound"
            table.note(f"its trucks are taken as outbound, from the name {name!r}; a Direction column would settle it")
        elif has_other and _only_leaves(table) and not all(map(_only_leaves, filter(_brings_freight, tables))):
            table.side = "outbound"
            table.note("its trucks are taken as outbound, as they have a cut-off or capacity and no arrival")
        elif has_other or loose == {"outbound"} or _only_leaves(table):
            table.note(
                f"the table below row {table.number} is taken as inbound freight; if its trucks are outbound, "
                "write Outbound above it or add a Direction column"
            )


def _brings_freight(table: SheetTable) -> bool:
    columns = table.columns.keys()
    if table.side == "outbound" or "stops" in columns:
        return False
    if not {"truck", "destination"} <= columns:
        return bool(table.unknown) and not columns & set(OF_OUTBOUND)  # a matrix
    return bool(columns & {"quantity", "pallet", "total"}) or not columns & set(OF_OUTBOUND)


def _names_each_once(table: SheetTable) -> bool:
    return len({row.raw("truck") for row in table.rows}) == len(table.rows)


def _only_leaves(table: SheetTable) -> bool:
    columns = table.columns.keys()
    leaves = columns & {*OF_OUTBOUND, "depart_date"} and not columns & {"eta", "eta_date", "pallet", "outbound"}
    return bool(leaves) and _names_each_once(table)


def row_side(row: Row) -> Side | None:
    """With no word on the matter, a truck with pallets is inbound, and one with only room or a cut-off is outbound."""
    if (cell := row.cell("direction")) is not None:
        if (side := side_in(cell)) is None:
            raise row.fault("direction", f"{str(cell)[:40]!r} must be inbound or outbound")
        return side
    if row.table.side == "outbound":
        return "outbound"
    if row.cell("destination") is None:
        return "outbound" if any(row.cell(i) for i in row.table.several.get("stops", ())) else row.table.side
    if any(row.cell(index) is not None for index in row.table.several.get("quantity", ())):
        return "inbound"
    if row.cell("quantity") is not None or row.cell("pallet") is not None or row.cell("outbound") is not None:
        return "inbound"
    signs = ("capacity", "max_weight") if row.table.side else (*OF_OUTBOUND, "stops")
    return "outbound" if any(row.cell(name) is not None for name in signs) else "inbound"
