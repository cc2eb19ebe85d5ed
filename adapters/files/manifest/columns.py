"""What a column's header says that it holds."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from dockd.adapters.files.manifest.sheets import Cell
from dockd.adapters.files.record import likely_meant
from dockd.solvers.errors import BadInput

CHOSEN, USUAL, FALLBACK = range(3)
"""How sure a header's meaning is. Of two columns with one meaning, the surer wins."""

# Each field's usual headers, then those that stand in when none of the usual ones is there.
_HEADERS = {
    "truck": (
        "truck, inbound truck, inbound, truck in, in truck, camion, lkw",
        "vehicle, lorry, load, trip, manifest, inbound load, visit, tractor, id, fahrzeug, vehicule",
    ),
    "trailer": ("trailer, inbound trailer, remorque, remolque, auflieger", "container"),
    "outbound": ("outbound truck, outbound, truck out, out truck", "outbound trailer, outbound load"),
    "direction": ("direction, dir, in out, inbound outbound, sens, richtung", "type, side, flow, truck type"),
    "destination": (
        "destination, dest, destino, ziel, zielort, destination terminal, dest terminal",
        "ship to, deliver to, destination city, destination name, store, route, lane, consignee",
    ),
    "quantity": (
        "pallets, pallet count, pallet qty, pallet quantity, qty pallets, of pallets, total pallets, plts, skids, "
        "skid count, handling units, palettes, de palettes, paletten, anzahl paletten, palets",
        "quantity, qty, units, count, quantite, qte, menge, anzahl, cantidad",
    ),
    "pallet": ("pallet, palette, skid, sscc, lpn, handling unit", "hu, barcode, license plate"),
    "eta": (
        "eta, eta time, arrival, arrival time, arrives, arrive, expected arrival, estimated arrival, arrivee, "
        "heure d arrivee, ankunft, llegada",
        "scheduled arrival, planned arrival, appointment, appointment time, appt, time in, expected, time",
    ),
    "depart_by": (
        "depart by, cut off, cut off time, deadline, leave by, heure limite",
        "departure, departure time, departs, depart, etd, scheduled departure, time out, abfahrt, salida",
    ),
    "date": ("date, datum, fecha, shift date", ""),
    "eta_date": ("eta date, arrival date, appointment date", ""),
    "depart_date": ("departure date, cut off date, depart date", ""),
    "capacity": ("capacity, cap, max pallets, pallet capacity, capacite, kapazitat, capacidad", "positions, spaces"),
    "min_load": ("min load, minimum load, min pallets", "minimum"),
    "door": ("pinned door, pin", ""),
    "urgent": ("urgent, rush", ""),
    "total": ("total, totals, grand total, row total, sum, summe, gesamt", ""),
    "ignore": (
        "weight, gross weight, kg, lbs, poids, gewicht, volume, cube, carrier, driver, seal, phone, order, po, pro, "
        "bol, shipment, origin, note, notes, comment, comments, remarks, description, row, line, door, dock, "
        "dock door, bay, priority",
        "",
    ),
}
FIELDS = tuple(_HEADERS)
_FILLER = frozenset({"id", "no", "nr", "num", "number", "nb", "nombre", "code", "ref"})
_UNITS = {"min": 60, "mins": 60, "minute": 60, "minutes": 60, "h": 3600, "hours": 3600, "s": 1, "seconds": 1}
_MEANINGS = {
    header.replace(" ", ""): (field, rank)
    for field, groups in _HEADERS.items()
    for rank, group in zip((USUAL, FALLBACK), groups, strict=True)
    for header in filter(None, group.split(", "))
}
_NOT_UNITS = re.compile(r"\b(kgs?|lbs?|tons?|tonnes|m3|cbm|ft|cases|cartons)\b")


def words(header: Cell) -> list[str]:
    """Without case, accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", str(header))
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))


def unit_s(header: Cell) -> int | None:
    """The seconds in the unit that a header names, as "ETA (min)" does."""
    named = words(header)[1:]
    return None if "hh" in named else next((_UNITS[word] for word in named if word in _UNITS), None)


class Headers:
    """The usual header names, and those that the user has mapped."""

    def __init__(self, mapped: Iterable[str] = ()) -> None:
        self.chosen: dict[str, tuple[str, str]] = {}
        for pair in mapped:
            field, _, header = (part.strip() for part in pair.partition("="))
            field = field.lower().replace("-", "_")
            if not header:
                raise BadInput(f"--column {pair}: write it as FIELD=HEADER, such as truck=Wagon")
            if field not in FIELDS:
                meant = _MEANINGS.get(field.replace("_", ""), (likely_meant(field, FIELDS),))[0]
                hint = f"did you mean {meant}?" if meant else f"the fields are {', '.join(FIELDS)}"
                raise BadInput(f"--column {pair}: there is no field {field!r}; {hint}")
            self.chosen[_key(header)] = field, header

    def meaning(self, header: Cell) -> tuple[str, int] | None:
        """The field, and how sure that is."""
        if header is None:
            return None
        if self.chosen and (key := _key(header)) in self.chosen:
            return self.chosen[key][0], CHOSEN
        return _usual_meaning(header) if isinstance(header, str) else None

    def check_used(self, headers: Iterable[Cell], source: str) -> None:
        found: Mapping[str, Cell] = {_key(header): header for header in headers if header is not None}
        for key, (field, header) in self.chosen.items():
            if key not in found:
                listed = ", ".join(map(str, [*found.values()][:20]))
                raise BadInput(f"--column {field}={header}: {source} has no such header; it has {listed}")


def _key(header: Cell) -> str:
    return "".join(words(header)) or str(header)


def _usual_meaning(header: str) -> tuple[str, int] | None:
    if _NOT_UNITS.search(" ".join(words(header))):
        return "ignore", USUAL
    bare = words(re.sub(r"\(.*\)|\[.*\]", "", header))
    plain = [word for word in bare if word not in _FILLER]
    for candidate in bare, plain:
        if meaning := _MEANINGS.get("".join(candidate)):
            return meaning
    if not bare:
        return ("ignore", USUAL) if header == "#" else None
    if not plain:
        return "ignore", USUAL
    if plain[-1] in _UNITS and (meaning := _MEANINGS.get("".join(plain[:-1]))):
        return meaning
    if re.search(r"[/\\]", header):  # a matrix's corner, as in "Truck \ Destination"
        rows, columns = (_MEANINGS.get(side.removesuffix("s"), ("",))[0] for side in (plain[0], plain[-1]))
        if {rows, columns} == {"truck", "destination"}:
            return rows, USUAL
        if plain == ["from", "to"]:
            return "truck", FALLBACK
    return None
