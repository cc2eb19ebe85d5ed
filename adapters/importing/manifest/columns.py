"""What a column's header says that it holds."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from pathlib import PurePath
from typing import NamedTuple

from dockd.adapters.files.record import likely_meant
from dockd.adapters.importing.manifest.cells import Cell, Sheet
from dockd.solvers.errors import BadInput

CHOSEN, USUAL, FALLBACK = range(3)
"""How sure a header's meaning is. Of two columns with one meaning, the surer wins."""

# Each field's usual headers, then those that stand in when none of the usual ones is there.
_HEADERS = {
    "truck": (
        "truck, inbound truck, inbound, truck in, in truck, camion, lkw",
        "vehicle, lorry, load, trip, manifest, inbound load, visit, tractor, id, fahrzeug, vehicule",
    ),
    "trailer": ("trailer, inbound trailer, remorque, remolque, auflieger, anhanger", "container"),
    "outbound": ("outbound truck, outbound, truck out, out truck", "outbound trailer, outbound load"),
    "direction": ("direction, dir, in out, inbound outbound, sens, richtung", "type, side, flow, truck type"),
    "destination": (
        "destination, dest, destino, ziel, zielort, destination terminal, dest terminal",
        "ship to, deliver to, destination city, destination name, store, route, lane, consignee, magasin, "
        "destinataire, filiale, empfanger",
    ),
    "quantity": (
        "pallets, pallet count, pallet qty, pallet quantity, qty pallets, pallets qty, total pallets, plts, plt, pal, "
        "plt qty, qty plt, plt count, skids, skid count, handling units, palettes, qte palettes, paletten, "
        "anzahl paletten, palettenanzahl, palets",
        "quantity, qty, units, count, quantite, qte, menge, anzahl, cantidad",
    ),
    "unit": ("uom, unit of measure, qty unit, einheit, mengeneinheit, unite", "unit, um"),
    "pallet": (
        "pallet, palette, skid, sscc, sscc 18, pallet sscc, sscc palette, lpn, nve, handling unit, pallet label, "
        "pallet barcode, paletten nr, palettennummer, paletten id, plt id",
        "hu, barcode, license plate, licence plate, label, etiquette, etikett",
    ),
    "bill": (
        "pro, bill, freight bill, pro bill, probill, waybill, way bill, consignment, con note, connote, sendung, "
        "sendungsnummer, frachtbrief, recepisse, zending, zendingnummer, guia",
        "shipment, bol, b l, bill lading, hawb, awb, cmr, tracking, envio, albaran, vrachtbrief",
    ),
    "classes": (
        "classes, hazard class, hazmat class, haz class, hm class, dg class, adr class, imdg class, hazard, hazmat, "
        "haz, hm, dg, adr, hazardous, dangerous goods, un, un na, subsidiary class, subsidiary risk, sub risk, "
        "gefahrgut, gefahrgutklasse, adr klasse, classe adr, classe danger, clase adr",
        "class, klasse, classe, clase",
    ),
    "food": ("food, foodstuffs, food grade, lebensmittel", ""),
    "stackable": (
        "stackable, stack, stacks, stackability, can stack, double stack, stapelbar, gerbable, apilable, stapelbaar",
        "",
    ),
    "no_stack": ("non stackable, not stackable, do not stack, no stack, dns, nicht stapelbar", ""),
    "space": ("space, floor space, spots used, spaces used, places used", ""),
    "weight": (
        "weight, gross weight, pallet weight, weight per pallet, gross, wt, gross wt, poids, poids brut, gewicht, "
        "bruttogewicht, brutto",
        "total weight, net weight, poids net, poids total, nettogewicht, gesamtgewicht",
    ),
    "from_nose": (
        "from nose, position from nose, position from front, load order, loading order, load sequence, load seq, "
        "loading sequence, ordre chargement, ladefolge, ladereihenfolge, beladereihenfolge",
        "",
    ),
    "from_tail": (
        "from tail, position from tail, position from rear, position from door, unload order, unloading order, "
        "unload sequence, unload seq, unloading sequence, ordre dechargement, entladefolge, entladereihenfolge",
        "",
    ),
    "position": (
        "position, trailer position, position in trailer, place in trailer, load position, pallet position, "
        "stow position, stellplatz, ladeposition",
        "pos, place, emplacement, platz",
    ),
    "stowage": ("stowage", ""),
    "note": (
        "note, notes, comment, comments, remark, remarks, instructions, handling, handling notes, pallet note, "
        "handling instructions, special instructions, remarque, remarques, commentaire, commentaires, consigne, "
        "bemerkung, bemerkungen, hinweis, hinweise",
        "",
    ),
    "stops": ("stops, delivery stops, arrets, stopps", ""),
    "stop": ("stop, stop order, stop sequence, stop seq, drop, drop order, delivery order, arret, stopp", ""),
    "eta": (
        "eta, eta time, arrival, arrival time, arrives, arrive, expected arrival, estimated arrival, arrivee, "
        "heure arrivee, ankunft, ankunftszeit, llegada",
        "scheduled arrival, planned arrival, appointment, appointment time, appt, time in, expected, time, window, "
        "window start, earliest arrival, time window, time slot, "
        "rendez vous, rdv, creneau, heure, zeitfenster, termin, uhrzeit",
    ),
    "depart_by": (
        "depart by, cut off, cut off time, cut, cut time, close time, must leave, deadline, leave by, heure limite",
        "departure, departure time, departs, depart, etd, scheduled departure, time out, abfahrt, abfahrtszeit, salida",
    ),
    "date": ("date, datum, fecha, shift date, night of, schichtdatum", ""),
    "eta_date": ("eta date, arrival date, appointment date, date arrivee, ankunftsdatum, ankunft datum", ""),
    "depart_date": ("departure date, cut off date, depart date, date depart, abfahrtsdatum, abfahrt datum", ""),
    "capacity": (
        "capacity, cap, max pallets, max skids, pallet capacity, skid capacity, capacite, kapazitat, capacidad",
        "positions, spaces, spots, places, skid spots, pallet spots, floor spots, skid spaces, pallet spaces, "
        "floor spaces, skid positions, pallet positions, floor positions, pallet places, stellplatze",
    ),
    "max_weight": (
        "max weight, maximum weight, weight limit, weight capacity, payload, max payload, poids max, poids maximum, "
        "charge utile, max gewicht, nutzlast, zuladung",
        "",
    ),
    "min_load": ("min load, minimum load, min pallets", "minimum"),
    "door": ("pinned door, pin", ""),
    "urgent": ("urgent, rush", ""),
    "own_trailer": ("own trailer, own, company trailer, our trailer, reload, reloadable, may reload", ""),
    "pieces": ("pieces", ""),
    "total": ("total, totals, grand total, row total, summe, gesamt", "sum"),
    "ignore": (
        "volume, cube, carrier, driver, seal, phone, order, po, origin, description, row, line, "
        "door, dock, dock door, bay, priority",
        "",
    ),
}
FIELDS = tuple(_HEADERS)
KEYS = frozenset({"truck", "trailer", "outbound", "destination"})
"""A header row has one of these."""
KG = {"kg": 1.0, "kgs": 1.0, "lb": 0.45359237, "lbs": 0.45359237, "pounds": 0.45359237, "t": 1000.0, "tonnes": 1000.0}
_FILLER = frozenset({"id", "no", "n", "nr", "num", "number", "numero", "nummer", "nb", "nbre", "nombre", "code", "ref"})
_LINKS = frozenset({"of", "the", "de", "du", "d", "la", "der", "des"})
_AROUND_TIMES = re.compile(
    "truck|trailer|inbound|outbound|camion|lkw|scheduled|planned|expected|estimated|local|date|time|window|slot|at|in|"
    "start|from|heure|debut|von|prevue?|geplante?|zeit|uhrzeit"
)
_UNITS = {"min": 60, "mins": 60, "minute": 60, "minutes": 60, "h": 3600, "hours": 3600, "s": 1, "seconds": 1}
_MEANINGS = {
    header.replace(" ", ""): (field, rank)
    for field, groups in _HEADERS.items()
    for rank, group in zip((USUAL, FALLBACK), groups, strict=True)
    for header in filter(None, group.split(", "))
}
CONTENTS = re.compile(r"\b(cases?|cs|cartons?|ctns?|boxes|pieces|pcs|ea|each|eaches|colis|kartons?|stk|stuck)\b")
"""What is counted on a pallet."""
_MEASURES = re.compile(r"\b(kgs?|lbs?|tons?|tonnes|m3|cbm|ft)\b")
_DIGIT = re.compile(r"\d")
_LONGEST = 80
Meaning = tuple[str, int]
"""A field, and how sure that is."""


def words(header: Cell) -> list[str]:
    """Without case, accents or punctuation."""
    return list(_words(str(header)))


@lru_cache(maxsize=4096)
def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", text)
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    if not letters.isascii():
        letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", letters)


def unit_s(header: Cell) -> int | None:
    """The seconds in the unit that a header names, as "ETA (min)" does."""
    named = words(header)[1:]
    return None if "hh" in named else next((_UNITS[word] for word in named if word in _UNITS), None)


def stop_number(header: Cell) -> int | None:
    """Of a column such as "Stop 2"."""
    found = re.fullmatch(r"(?:stopp?|drop|arret) ?(\d\d?)", " ".join(words(header)))
    return int(found[1]) if found else None


class _Choice(NamedTuple):
    given: str
    sheet: str
    field: str
    header: str

    def covers(self, sheet: Sheet) -> bool:
        names = sheet.title, sheet.file, PurePath(sheet.file).name
        return not self.sheet or self.sheet.casefold() in (name.strip().casefold() for name in names)


class Choices:
    """What `--column` says, each as FIELD=HEADER, or for one sheet as SHEET:FIELD=HEADER."""

    def __init__(self, given: Iterable[str] = ()) -> None:
        self._choices = sorted(map(_choice, given), key=lambda choice: bool(choice.sheet))

    def headers(self, sheet: Sheet) -> "Headers":
        return Headers({_key(choice.header): choice.field for choice in self._choices if choice.covers(sheet)})

    def check_used(self, headers: list[tuple[Sheet, list[Cell]]]) -> None:
        for choice in self._choices:
            covered = [(sheet, row) for sheet, row in headers if choice.covers(sheet)]
            if headers and not covered:
                titles = ", ".join(dict.fromkeys(repr(sheet.title) for sheet, _ in headers))
                raise BadInput(f"--column {choice.given}: the sheets are {titles}")
            found = {_key(cell): cell for _, row in covered for cell in row if cell is not None}
            if _key(choice.header) not in found:
                source = ", ".join(dict.fromkeys(sheet.name for sheet, _ in covered)) or "the manifest"
                listed = ", ".join(map(str, [*found.values()][:20])) or "none"
                raise BadInput(f"--column {choice.given}: {source} has no such header; it has {listed}")


def _choice(given: str) -> _Choice:
    target, _, header = (part.strip() for part in given.partition("="))
    *sheet, field = re.split(r"[:!](?=[^:!]*$)", target)
    field = field.strip().lower().replace("-", "_")
    if not header:
        raise BadInput(f"--column {given}: write it as FIELD=HEADER, such as truck=Wagon, or as SHEET:FIELD=HEADER")
    if field not in FIELDS:
        meant = _MEANINGS.get(field.replace("_", "").removesuffix("kg"), (likely_meant(field, FIELDS),))[0]
        hint = f"did you mean {meant}?" if meant else f"the fields are {', '.join(FIELDS)}"
        raise BadInput(f"--column {given}: there is no field {field!r}; {hint}")
    return _Choice(given, "".join(sheet).strip(), field, header)


class Headers:
    """The usual header names, and those that the user has mapped for one sheet."""

    def __init__(self, chosen: dict[str, str]) -> None:
        self._chosen = chosen
        self._has_digits = any(map(_DIGIT.search, chosen))

    def meaning(self, header: Cell) -> Meaning | None:
        if header is None:
            return None
        if self._chosen and (key := _key(header)) in self._chosen:
            return self._chosen[key], CHOSEN
        return _usual_meaning(header) if isinstance(header, str) and len(header) <= _LONGEST else None

    def field(self, header: Cell) -> str | None:
        return found[0] if (found := self.meaning(header)) else None

    def has_key(self, cells: list[Cell]) -> bool:
        """Asked of every row, so it passes quickly over the ids, counts and times that data is made of."""
        for cell in cells:
            if isinstance(cell, str) and (self._has_digits or not _DIGIT.search(cell)) and self.field(cell) in KEYS:
                return True
        return False


def _key(header: Cell) -> str:
    return "".join(words(header)) or str(header)


@lru_cache(maxsize=4096)
def _usual_meaning(header: str) -> Meaning | None:
    named = words(header)
    bare = words(re.sub(r"\(.*\)|\[.*\]", "", header))
    plain = [word for word in bare if word not in _FILLER and word not in _LINKS]
    if (weight := _weight_meaning(named, plain)) is not None:
        return weight
    if CONTENTS.fullmatch(" ".join(plain)):
        return "pieces", USUAL
    if CONTENTS.search(" ".join(named)) or _MEASURES.search(" ".join(named)):
        return "ignore", USUAL
    if plain in (["plt"], ["pal"]) and ("#" in header or plain != bare) and bare[0] == plain[0]:
        return "pallet", FALLBACK
    for candidate in bare, plain:
        if meaning := _MEANINGS.get("".join(candidate)):
            return _counted_from(named) or meaning if meaning[0] == "position" else meaning
    if not bare:
        return ("ignore", USUAL) if header == "#" else None
    if not plain:
        return None if len(header) == 1 or set(bare) <= _LINKS else ("ignore", USUAL)
    if plain[-1] in _UNITS and (meaning := _MEANINGS.get("".join(plain[:-1]))):
        return meaning
    if stop_number(header):
        return "stops", USUAL
    core = [word for word in plain if word not in _UNITS and not _AROUND_TIMES.fullmatch(word)]
    if (meaning := _MEANINGS.get("".join(core))) and meaning[0] in ("eta", "depart_by"):
        return meaning[0], FALLBACK
    if re.search(r"[/\\]", header):  # a matrix's corner, as in "Truck \ Destination"
        rows, columns = (_MEANINGS.get(side.removesuffix("s"), ("",))[0] for side in (plain[0], plain[-1]))
        if {rows, columns} == {"truck", "destination"}:
            return rows, USUAL
        if plain == ["from", "to"]:
            return "truck", FALLBACK
    return None


def _weight_meaning(named: list[str], plain: list[str]) -> Meaning | None:
    """A unit of weight makes "Max kg" and "Capacity (lb)" weights too."""
    rest = "".join(word for word in plain if word not in KG and word != "in")
    meaning = _MEANINGS.get(rest)
    if meaning and meaning[0] in ("weight", "max_weight"):
        return meaning
    if not any(word in KG for word in named) or named == ["t"]:
        return None
    if rest in ("max", "maximum", "maxload", "capacity", "limit"):
        return "max_weight", FALLBACK
    return ("weight", FALLBACK) if rest in ("", "total", "net") else None


def _counted_from(named: list[str]) -> Meaning | None:
    """As "Position (1 = tail)" says. Of "tail to nose", the first end counts."""
    for word in named:
        if word in ("tail", "rear", "door", "doors", "back"):
            return "from_tail", USUAL
        if word in ("nose", "front"):
            return "from_nose", USUAL
    return None
