"""Accounts for the columns whose header is not known: their cells tell what they are, or else a person is asked.

A column is asked about only if it could hold something that the table lacks. An order number beside a count of
pallets is no doubt, and the same numbers with no such count are.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, time
from itertools import islice, pairwise

from dockd.adapters.importing.findings import Unanswered
from dockd.adapters.importing.listed_freight import FULLEST_TRAILER, has_check_digit, is_sscc, plain_label
from dockd.adapters.importing.manifest import goods, status
from dockd.adapters.importing.manifest.cells import Cell, is_blank, is_numeral, words
from dockd.adapters.importing.manifest.columns import CHOSEN, CONTENTS, FALLBACK, FILLER, USUAL, usual_meaning
from dockd.adapters.importing.manifest.sheet_table import SheetTable
from dockd.adapters.importing.manifest.spellings import Spelt, is_weekday, read_time
from dockd.adapters.importing.manifest.units import (
    ALSO_WORDS,
    IN_CELLS,
    TIMES,
    WEIGHT_UNITS,
    WEIGHTS,
    unit_in_text,
    unit_s,
    weight_unit,
    zone_in,
)

_SAMPLE = 300
_OF_PAPERWORK = re.compile(
    r"\b(orders?|po|so|invoice|delivery note|customer|cust|account|vendor|supplier|shipper|sku|item|article|product|"
    r"material|batch|lot|ean|gtin|upc|zip|post ?code|postal|plz|phone|tel|temp\w*|value|price|cost|rate|charges?|"
    r"revenue|amount|height|length|width|cm|mm|miles|km|distance|year|week|class|nmfc|seal|created|printed|modified|"
    r"updated|entered|booked|shipped|ship date|picked|pick ?up|expiry|best before|duration|auftrag\w*|bestell\w*|"
    r"origin|terminal|plant|site|branch|division|dept|department|buyer|mileage|dispatched|empty|"
    r"kunden?\w*|artikel\w*|commande|client\w*|pedido|klant\w*|colli|bultos|cajas|dozen)\b"
)
_WEIGHING = re.compile(r"\b(we?i?g?h?t|gew|pes[oi]|poid|mass?[ae]?\b|vikt|v[ae]+[gk]t|waga|paino|hmotn|brut|gross)")
_NO_FREIGHT = re.compile(r"\b(tare?|tara|empty|axle|dim|chargeable|volumetric|unit|case|item|price|rate|cost)\b")
_LIMIT = re.compile(r"\b(max\w*|limit\w*|capa\w*|payload|allowed)\b")
_PALLETS = re.compile(
    r"(pallets|skids|plts|palettes|paletten|palets|pales|tarimas|cages|dollies|roll ?containers?|rolcontainers?|"
    r"jaulas|gitterboxen)( (ordered|shipped|loaded|actual|planned|qty|count))?$"
)
"""And whatever else a forklift moves one at a time."""
_FURTHER_COUNT = re.compile(
    r"ambient|chill(ed)?|frozen|fresh|dry|cold|half|quarter|extra|additional|add ons?|actual|"
    r"seco|refrigerado|congelado|droog|koel|(diep)?vries"
)
"""Headers that beside a count of pallets may be a part of it, more of them, or the truer count."""
_PLAINLY_UNITS = WEIGHT_UNITS.keys() - ALSO_WORDS - {"t", "ton", "tne", "kgm", "lbr", "grm"}
"""One cell that says so shows its column to be of units. The others could be a place's code."""
_REVISED = re.compile(r"\b(revised|new|updated|current|neue?|nueva|nieuwe?) ")
_TIMING = re.compile(r"time|hora|heure|zeit|tijd|\b(due|eta|slot)\b")
_DELAY = re.compile(r"^(delay(ed)?|late by|retard|retraso|verspatung|vertraging)( (in )?(min\w*|h|hrs?|hours?))?$")
_HOUR, _MINUTE = re.compile(r"\b(hours?|hr|hh|stunde|uur)$"), re.compile(r"\b(min(ute)?s?|mm|minuut)$")
_PACKED = re.compile(r"\d\d?\.\d\d?\.\d{2,4}( [\d.]+)?|20[2-9]\d[01]\d[0-3]\d(\d{4}|\d{6})?")
"""Dates that look like numbers."""
_WITH_UNIT = re.compile(rf"(?i)\d[\d., ]{{0,20}}({'|'.join(WEIGHT_UNITS.keys() - {'g', 'gr', 'to'})})")


def recognise(table: SheetTable) -> None:
    """Give a field to each unused column whose cells, or unit, leave no doubt."""
    columns, weights = table.columns, dict[str, list[int]]()
    if table.ranks.get("quantity") == FALLBACK and _are_units_of_weight(table, columns["quantity"]):  # "Units"
        del columns["quantity"], table.ranks["quantity"]
    for index in table.unused:
        if not (cells := _sample(table, index)):
            continue
        header, texts = _header(table, index), {"".join(words(cell)) for cell in cells}
        is_by_a_weight = "weight" not in columns or index - 1 in map(columns.get, WEIGHTS)
        units = IN_CELLS if "k" in texts and index - 1 in map(columns.get, WEIGHTS) else WEIGHT_UNITS
        if texts <= {"am", "pm"} or (texts <= {"a", "p"} and index - 1 in map(columns.get, TIMES)):
            table.take("am_pm", index)
        elif (texts <= units.keys() and is_by_a_weight) or texts & _PLAINLY_UNITS:
            table.take("weight_unit", index)
        elif "unit" not in columns and table.ranks.get("quantity") == FALLBACK and _are_packagings(texts):
            table.take("unit", index)
        elif all(map(_is_zone, cells)) and re.search(r"zone|\btz\b|fuseau|huso|offset", header):
            table.take("time_zone", index)
        elif "status" not in columns and status.is_in(table, index):
            table.take("status", index)
        elif not columns.keys() & {"pallet", "bill"} and _is_list(table) and all(map(_is_an_sscc, cells)):
            if len({*cells}) == len(cells) and "quantity" not in columns:
                table.take("pallet", index)
        elif _is_list(table) and _names_a_weight(table.header[index], cells) and not _NO_FREIGHT.search(header):
            weights.setdefault("max_weight" if _LIMIT.search(header) else "weight", []).append(index)
    for name, (index, *others) in weights.items():
        if name not in columns and not others:
            table.take(name, index)
    if "weight" in columns and "tare" not in columns and re.search(r"\bnet", _header(table, columns["weight"])):
        for index in [index for index in table.unused if re.match(r"(pallet )?tar[ae]\b", _header(table, index))][:1]:
            table.take("tare", index)
    for name in columns.keys() & {*WEIGHTS, *TIMES}:
        _find_stand_ins(table, name)
    if "unit" in columns and table.ranks.get("quantity") != FALLBACK and _are_units_of_weight(table, columns["unit"]):
        table.take("weight_unit", columns.pop("unit"))


def _are_units_of_weight(table: SheetTable, index: int) -> bool:
    cells = _sample(table, index)
    return bool(cells) and all("".join(words(cell)) in WEIGHT_UNITS for cell in cells)


def _are_packagings(texts: set[str]) -> bool:
    """What a quantity counts, where some rows count cartons and others pallets."""
    return any(map(CONTENTS.fullmatch, texts)) and any(re.fullmatch(r"(pal\w*|plt|skid)s?", text) for text in texts)


def _find_stand_ins(table: SheetTable, name: str) -> None:
    """A revised time comes before the first, and an appointment, or a weight in the other unit, fills a gap."""
    own = table.columns[name]
    ordered = [own]
    for index in table.unused if table.ranks[name] != CHOSEN else ():
        header = _header(table, index)
        meaning = usual_meaning(_REVISED.sub("", header) if name in TIMES else str(table.header[index]))
        if meaning is None or meaning[0] != name or not (cells := _sample(table, index)):
            continue
        if not (all(one.clock for one in _times(cells, False) or [Spelt()]) if name in TIMES else weight_unit(header)):
            continue
        if name in TIMES and _REVISED.search(header):
            ordered.insert(0, index)
        elif any(is_blank(row.raw(own)) and not is_blank(row.raw(index)) for row in table.rows):
            ordered.append(index)
    for index in ordered if ordered[1:] else ():
        table.stand_ins[name] = ordered
        table.unknown = [other for other in table.unknown if other != index]
        if name in WEIGHTS and index != own:
            table.units[index] = str(weight_unit(table.header[index]))


def settle_units(tables: Sequence[SheetTable], own_unit: str) -> None:
    """A weight is in the unit that a person, its cell or its header names, and otherwise in the terminal's."""
    weights = [(table, name, table.columns[name]) for table in tables for name in WEIGHTS if name in table.columns]
    has_pounds = any(weight_unit(table.header[index]) == "lb" for table, _, index in weights)
    has_limit = any(name == "max_weight" for _, name, _ in weights)
    for table, name, index in [weight for weight in weights if weight[2] not in weight[0].units]:
        header, named = str(table.header[index]), weight_unit(table.header[index])
        table.units[index] = named or table.units.get(
            table.columns.get("weight", -1) if name == "tare" else -1, own_unit
        )
        if name == "tare":
            continue
        cells = [cell for cell in _sample(table, index) if is_numeral(cell)]
        if not cells or table.beside("weight_unit", name) is not None or not (has_limit or _is_listed(table)):
            continue
        strange = re.search(
            r"(?i)[(\[]\s*(?!net|est|max|each|act|calc|tot|brut|plt|pal)([a-z]{1,4})\.?\s*[)\]]", header
        )
        said = {unit for text in table.remarks if (unit := unit_in_text(text))} - {own_unit}
        written = [row.raw(index) for row in table.rows[:_SAMPLE] if row.raw("destination")]  # not the totals
        beside = {unit_in_text(str(cell)) for cell in written} - {None} if any(map(is_numeral, written)) else set()
        if named and re.search(r"\b(1?00+|long)\b", header):
            doubt = "the header gives the unit a factor, which is not known"
        elif named == "t" and {"ton", "tons"} & {*words(header)} and (has_pounds or own_unit == "lb"):
            doubt = "these could be metric tons or short tons"
        elif named:
            continue
        elif strange:
            doubt = f"the unit {strange[1]!r} is not known"
        elif said:
            doubt = f"this weight names no unit, and a line of the sheet speaks of {min(said)}"
        elif beside and own_unit not in beside:
            doubt = f"some of these name no unit, and others are in {min(map(str, beside))}"
        elif has_pounds and own_unit == "kg":
            doubt = "this weight names no unit, and another is in pounds"
        elif all(re.fullmatch(r"\d([.,]\d\d?)?" if name == "weight" else r"\d\d?([.,]\d)?", str(c)) for c in cells):
            doubt = "these are very light" if any(re.search("[.,]", str(c)) for c in cells) or name != "weight" else ""
        else:
            continue
        if doubt:
            table.ask(index, f"{doubt}; which unit is it?", *(f"{name}@{u}" for u in ("kg", "lb", "t", "short_ton")))


def ask_about_unused(table: SheetTable, weighs: bool) -> None:
    """With `weighs`, some truck has a weight limit."""
    columns, is_freight = table.columns.keys(), _is_list(table) and table.side != "outbound"
    if is_freight:
        _ask_about_labels_or_counts(table)
        _ask_about_counts(table)
    for index in table.unused:
        header, cells = _header(table, index), _sample(table, index)
        if cells and (part := _part_of_a_time(table, index, header, cells)):
            table.ask(index, f"this looks like {part}, which is not read. Put the whole time in one column", "ignore")
            continue
        if is_freight and "classes" not in columns and _could_class(header, cells):
            table.ask(index, "these could be hazard classes; are they?", "classes", "ignore")
        if not cells or (_OF_PAPERWORK.search(header) and not _WEIGHING.search(header)):
            continue
        is_net = table.ranks.get("weight") == FALLBACK and re.search("net", _header(table, table.columns["weight"]))
        lacks_weight = "weight" not in columns or (is_net and re.search("gross|brut", header))
        is_unknown = index in table.unknown or table.header[index] is None
        if is_unknown and (fields := _missing_times(table, header, cells)) and _is_of_trucks(table, index):
            table.ask(index, "this could be a time; what is it?", *fields, "ignore")
        elif is_freight and lacks_weight and _could_weigh(table, index, cells, weighs):
            table.ask(index, "this could be a weight; is it?", "weight@kg", "weight@lb", "weight@t", "ignore")
        elif is_unknown and "max_weight" not in columns and _could_limit(table, header, cells):
            table.ask(index, "this could be a weight limit; is it?", "max_weight@kg", "max_weight@lb", "ignore")
        elif is_unknown and "capacity" not in columns and table.side == "outbound" and "quantity" not in columns:
            if _all(cells, lambda number: 8 <= number <= FULLEST_TRAILER):
                table.ask(index, "this could be each truck's capacity; is it?", "capacity", "ignore")
        elif is_unknown and is_freight and not columns & {"pallet", "bill"} and _could_label(table, cells):
            table.ask(index, "these could be the pallets' labels; are they?", "pallet", "bill", "ignore")


def _ask_about_labels_or_counts(table: SheetTable) -> None:
    """Small numbers under a bare "Pallet" or "H/U" are counts, unless they number the rows."""
    if table.ranks.get("pallet", CHOSEN) == CHOSEN or table.ranks.get("quantity", FALLBACK) != FALLBACK:
        return
    index, heading = table.columns["pallet"], table.heading("pallet")
    if "#" in heading or {*words(heading)} & {*FILLER, "sscc", "lpn", "nve"}:
        return
    cells = [str(cell) for cell in _sample(table, index) if not str(cell).isalpha()]
    if not cells or not all(re.fullmatch(r"\d\d?(\.0)?", cell) for cell in cells):
        return
    numbers = [0, *(int(float(cell)) for cell in cells)]
    rows = [(row.raw("truck"), row.raw(index)) for row in table.rows[:_SAMPLE] if row.raw("truck")]
    is_too_few = table.ranks["pallet"] == FALLBACK and max(numbers) < 5  # 1, 2, 3 may as well be counts
    if (
        is_too_few
        or len({*rows}) < len(rows)
        or any(number not in (1, before + 1) for before, number in pairwise(numbers))
    ):
        table.ask(index, "these could be counts or pallet numbers; which are they?", "quantity", "pallet")
        raise Unanswered


def _ask_about_counts(table: SheetTable) -> None:
    columns, rank = table.columns, table.ranks.get("quantity")
    headers = {at: header for at in table.unused if "empty" not in (header := _header(table, at))}
    named = {at for at, header in headers.items() if _PALLETS.search(header) or _FURTHER_COUNT.fullmatch(header)}
    unknown = [at for at in table.unused if at in table.unknown or table.header[at] is None or at in named]
    found = [index for index in unknown if any(is_numeral(cell) for cell in _sample(table, index))]
    small = [
        at for at in found if _is_small(table, at) and (at in named or not _OF_PAPERWORK.search(_header(table, at)))
    ]
    if "pallet" in columns and table.has(columns["pallet"]):
        return
    if rank is None and "capacity" in columns and not _has_bare_rows(table):
        return
    if rank is None:  # with nothing else to count by, any number is a doubt
        found = small or [index for index in found if not _could_label(table, _sample(table, index))]
        found = found or ([columns["pieces"]] if columns.keys() >= {"pieces", "bill"} else [])
    elif rank == FALLBACK and _most_on_a_truck(table, [columns["quantity"]]) > FULLEST_TRAILER:
        found = [index for index in small if _most_on_a_truck(table, [index]) <= FULLEST_TRAILER]
    elif rank != CHOSEN:
        found = [index for index in small if index in named or _stands_for_pallets(table, index)]
        own = [columns["quantity"]]
        is_total = "total" in words(table.heading("quantity")) or _sum(table, found) == _sum(table, own)
        found = [] if is_total or not _sum(table, found) else found
    else:
        return
    if not found:
        return
    counted = [columns["quantity"]] if rank == USUAL else []
    replies = [table.reply("Add up " + table.named([*counted, *found]), quantity=[*counted, *found])]
    replies = replies if len(counted + found) > 1 else []
    for index in found[:5]:
        others = [other for other in (*counted, *found) if other != index]
        replies.append(table.reply(f"{table.named([index])} counts the pallets", quantity=[index], ignore=others))
    otherwise = f"only {table.heading('quantity')!r} counts them" if rank else "each row is one pallet"
    replies.append(table.reply(f"No: {otherwise}", ignore=found))
    more = f", and so could {table.named(found[1:])}" if found[1:] else ""
    place = table.place(found[0])
    table.findings.put(place, f"{place}: this could be the number of pallets{more}", replies)
    raise Unanswered


def without_hidden(table: SheetTable, counts: list[int]) -> list[int]:
    """A matrix's hidden column is like a list's hidden rows."""
    if hidden := [index for index in counts if index in table.sheet.hidden_columns and _sum(table, [index])]:
        text = f"{table.sheet.name}: {table.named(hidden)}: hidden columns; are they meant?"
        if table.findings.ask("hidden", text, status.CHOICES) == "skip":
            table.note(f"left out, as they are hidden: {table.named(hidden)}")
            return [index for index in counts if index not in hidden]
    return counts


def _stands_for_pallets(table: SheetTable, index: int) -> bool:
    """Some rows count drums or crates in this column, and no pallets."""
    counts = [(_number(row.raw("quantity")), _number(row.raw(index))) for row in table.rows if row.raw("destination")]
    return any(other and pallets == 0 for pallets, other in counts) and not all(other for _, other in counts)


def _has_bare_rows(table: SheetTable) -> bool:
    """Rows of freight, among those of outbound trucks."""
    return any(row.raw("capacity") is None for row in table.rows) and "direction" in table.columns


def _missing_times(table: SheetTable, header: str, cells: list[Cell]) -> list[str]:
    columns = table.columns.keys()
    if (spelt := _times(cells, bool(_TIMING.search(header)))) is None:
        return []
    if not any(one.clock or one.number for one in spelt):
        undated = [_times(_sample(table, table.columns[name]), False) for name in columns & {"eta", "depart_by"}]
        lacks_date = any(one.clock and not one.days for listed in undated for one in listed or ())
        return ["date"] if lacks_date and not columns & {"date", "eta_date", "depart_date"} else []
    leaves = table.side == "outbound" or bool(columns & {"direction", "capacity", "stops", "outbound"})
    arrives = table.side != "outbound" and "truck" in columns and bool(not leaves or columns & {"quantity", "pallet"})
    wanted = ["eta"] * arrives + ["depart_by"] * (leaves or "truck" not in columns)
    if not (missing := [name for name in wanted if name not in columns]):
        return []
    return [*missing, *(name for name in ("eta", "depart_by") if name not in columns and name not in missing)]


def _part_of_a_time(table: SheetTable, index: int, header: str, cells: list[Cell]) -> str | None:
    """Of a time that would be wrong, or missing, without it."""
    times = [table.columns[name] for name in ("eta", "depart_by") if name in table.columns]
    if _DELAY.search(header):
        return "a delay" if "eta" in table.columns and any(map(_number, cells)) else None
    if _HOUR.search(header) and any(_MINUTE.search(_header(table, other)) for other in table.unused):
        return "the hour of a time" if not times and all(map(is_numeral, cells)) else None
    if not times or table.columns.keys() & {"date", "eta_date", "depart_date"} or not all(map(is_weekday, cells)):
        return None
    clocks: dict[Cell, list[time]] = {}
    for row in table.rows[:_SAMPLE]:
        for one in (row.raw(index) and row.raw(times[0]) and _times([row.raw(times[0])], True)) or ():
            if one.clock and not one.days:
                clocks.setdefault(row.raw(index), []).append(one.clock.replace(tzinfo=None))
    days = list(clocks.values())
    is_one_night = len(days) < 2 or (len(days) == 2 and max(days[1]) < time(12) <= min(days[0]))
    return None if is_one_night else "the day of each time"


def _is_of_trucks(table: SheetTable, index: int) -> bool:
    """Most trucks have one value in it. A time that each pallet has of its own is no truck's."""
    pairs = {(row.raw("truck"), cell) for row in table.rows if row.raw("truck") and (cell := row.raw(index))}
    return len(pairs) <= 1.5 * len({truck for truck, _ in pairs})


def _times(cells: list[Cell], numbers_too: bool) -> list[Spelt] | None:
    """None unless most of the cells are times or dates."""
    spelt = []
    for cell in cells[:30]:
        if isinstance(cell, date | time) or not is_numeral(cell) or numbers_too or _PACKED.fullmatch(str(cell)):
            try:
                spelt.append(read_time(cell))
            except (ValueError, OverflowError):
                continue
    return spelt if 2 * len(spelt) > len(cells[:30]) else None


def _could_weigh(table: SheetTable, index: int, cells: list[Cell], weighs: bool) -> bool:
    header = _header(table, index)
    if not (weighs or _is_listed(table)) or _NO_FREIGHT.search(header) or _LIMIT.search(header):
        return False
    if _names_a_weight(table.header[index], cells) or (_WEIGHING.search(header) and any(map(is_numeral, cells))):
        return True
    if index not in table.unknown or {*header.split()} & FILLER or "#" in str(table.header[index]):
        return False
    if unit_s(table.header[index]):
        return False
    if "weight_unit" in table.columns or weight_unit(table.header[index]):
        return any(map(is_numeral, cells))
    most = 50_000 if "quantity" in table.columns else 4000
    return _all(cells, lambda number: FULLEST_TRAILER < number < most) and not any(str(c)[0] == "0" for c in cells)


def _could_class(header: str, cells: list[Cell]) -> bool:
    is_hinted = re.search(r"\b(haz\w*|hm|imo|imdg|dgr?|adr|tdg|danger\w*|peligro\w*|gevaar\w*)\b", header)
    return bool(is_hinted) and any(map(goods.hazard_classes, cells))


def _could_limit(table: SheetTable, header: str, cells: list[Cell]) -> bool:
    leaves = table.side == "outbound" or "capacity" in table.columns
    is_hinted = _LIMIT.search(header) or _WEIGHING.search(header)
    return bool(leaves and is_hinted) and _all(cells, lambda number: 1000 <= number <= 100_000)


def _could_label(table: SheetTable, cells: list[Cell]) -> bool:
    is_each = "quantity" not in table.columns or {str(c) for c in _sample(table, table.columns["quantity"])} == {"1"}
    is_code = all(re.fullmatch(r"(?=(?:\D*\d){3})[\w()/-]{5,40}", str(cell)) for cell in cells)
    return is_each and is_code and len({*cells}) == len(cells) > 1 and _times(cells, False) is None


def _names_a_weight(header: Cell, cells: list[Cell]) -> bool:
    has_unit = any(word in WEIGHT_UNITS and word not in ALSO_WORDS for word in words(header))
    is_plain = has_unit and not CONTENTS.search(" ".join(words(header))) and any(map(is_numeral, cells))
    return is_plain or all(_WITH_UNIT.fullmatch(str(cell)) for cell in cells)


def _is_list(table: SheetTable) -> bool:
    return "truck" in table.columns and bool(table.columns.keys() & {"destination", "stops"})


def _is_listed(table: SheetTable) -> bool:
    """Its pallets keep their weights."""
    return bool(table.columns.keys() & {"pallet", "bill", "position", "from_nose", "from_tail", *goods.FIELDS})


def _is_zone(cell: Cell) -> bool:
    return zone_in(f" {cell}") is not None


def _is_an_sscc(cell: Cell) -> bool:
    return is_sscc(label := plain_label(str(cell))) and has_check_digit(label)


def _is_small(table: SheetTable, index: int) -> bool:
    numbers = [number for cell in _sample(table, index) if (number := _number(cell)) is not None]
    return bool(numbers) and sorted(numbers)[len(numbers) // 2] <= FULLEST_TRAILER


def _most_on_a_truck(table: SheetTable, indices: list[int]) -> float:
    loads: Counter[Cell] = Counter()
    truck = None
    for row in table.rows:
        truck = row.raw("truck") or truck
        if row.raw("destination") is not None:
            loads[truck] += int(sum(_number(row.raw(index)) or 0 for index in indices))
    return max(loads.values(), default=0)


def _sum(table: SheetTable, indices: list[int]) -> float:
    return sum(_number(row.raw(index)) or 0 for index in indices for row in table.rows)


def _all(cells: list[Cell], test: Callable[[float], bool]) -> bool:
    """All are numbers, and all but a few, such as totals, pass."""
    numbers = [number for cell in cells if (number := _number(cell)) is not None]
    return len(numbers) == len(cells) > 0 and sum(map(test, numbers)) >= 0.7 * len(numbers)


def _number(cell: Cell) -> float | None:
    """Roughly: only its size matters here."""
    text = re.sub(r"[.,' ](?=\d{3}(?!\d))", "", cell) if isinstance(cell, str) else str(cell)
    return float(text.replace(",", ".")) if re.fullmatch(r"\d{1,15}([.,]\d+)?", text) else None


def _header(table: SheetTable, index: int) -> str:
    return "" if table.header[index] is None else " ".join(words(table.header[index]))


def _sample(table: SheetTable, index: int) -> list[Cell]:
    return list(islice((cell for row in table.rows if not is_blank(cell := row.raw(index))), _SAMPLE))
