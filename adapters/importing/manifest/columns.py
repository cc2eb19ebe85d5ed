"""What a column's header says that it holds."""

import re
from functools import lru_cache

from dockd.adapters.importing.manifest.cells import Cell, words
from dockd.adapters.importing.manifest.units import ALSO_WORDS, SECONDS, WEIGHT_UNITS, zone_in

CHOSEN, USUAL, FALLBACK = range(3)
"""How sure a header's meaning is. Of two columns with one meaning, the surer wins."""

# Each field's usual headers, then those that stand in when none of the usual ones is there.
_HEADERS = {
    "truck": (
        "truck, inbound truck, inbound, truck in, in truck, camion, lkw, vrachtwagen",
        "vehicle, lorry, load, trip, manifest, inbound load, visit, tractor, id, fahrzeug, vehicule, vehiculo, "
        "viaje, rit, ritnr, ritnummer, voertuig",
    ),
    "trailer": (
        "trailer, inbound trailer, remorque, remolque, auflieger, anhanger, oplegger",
        "container, matricula, kenteken",
    ),
    "outbound": ("outbound truck, outbound, truck out, out truck", "outbound trailer, outbound load"),
    "direction": (
        "direction, dir, in out, inbound outbound, sens, richtung, sentido, richting",
        "type, side, flow, truck type",
    ),
    "destination": (
        "destination, dest, destino, bestemming, ziel, zielort, destination terminal, dest terminal, dest term",
        "ship to, deliver to, destination city, destination name, store, route, lane, consignee, magasin, "
        "destinataire, filiale, empfanger, tienda, destinatario, sucursal, winkel, filiaal, losadres, afleveradres",
    ),
    "quantity": (
        "pallets, pallet count, pallet qty, pallet quantity, qty pallets, pallets qty, total pallets, plts, plt, pal, "
        "plt qty, qty plt, plt count, skids, skid count, handling units, palettes, qte palettes, paletten, "
        "anzahl paletten, palettenanzahl, palets, pales, paletas, tarimas, cantidad pales, cantidad tarimas, "
        "aantal pallets, hus, skds, estibas",
        "quantity, qty, units, count, quantite, qte, menge, anzahl, cantidad, aantal",
    ),
    "unit": ("uom, unit of measure, qty unit, einheit, mengeneinheit, unite, unidad, eenheid", "unit, um"),
    "pallet": (
        "pallet, palette, skid, sscc, sscc 18, pallet sscc, sscc palette, lpn, nve, handling unit, pallet label, "
        "pallet barcode, paletten nr, palettennummer, paletten id, plt id",
        "hu, barcode, license plate, licence plate, label, etiquette, etikett, etiqueta",
    ),
    "bill": (
        "pro, bill, freight bill, pro bill, probill, waybill, way bill, consignment, con note, connote, sendung, "
        "sendungsnummer, frachtbrief, recepisse, zending, zendingnummer, guia",
        "shipment, bol, b l, bill lading, airbill, hawb, awb, cmr, tracking, envio, albaran, vrachtbrief",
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
        "gross wgt, bruttogewicht, brutto, wgt, peso, peso bruto, bruto gewicht",
        "total weight, net weight, poids net, poids total, nettogewicht, gesamtgewicht, peso neto, peso total",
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
        "bemerkung, bemerkungen, hinweis, hinweise, observaciones, notas, opmerking, opmerkingen",
        "",
    ),
    "stops": ("stops, delivery stops, arrets, stopps", ""),
    "stop": ("stop, stop order, stop sequence, stop seq, drop, drop order, delivery order, arret, stopp", ""),
    "eta": (
        "eta, eta time, arrival, arrival time, arrives, arrive, expected arrival, estimated arrival, arrivee, "
        "heure arrivee, ankunft, ankunftszeit, llegada, hora llegada, aankomst, aankomsttijd",
        "scheduled arrival, planned arrival, appointment, appointment time, appt, time in, expected, time, window, "
        "window start, earliest arrival, time window, time slot, "
        "rendez vous, rdv, creneau, heure, zeitfenster, termin, uhrzeit, cita, hora, hora prevista, "
        "tijd, tijdvak, lostijd",
    ),
    "depart_by": (
        "depart by, cut off, cut off time, cut, cut time, close time, must leave, deadline, leave by, heure "
        "limite, hora limite, corte, hora corte, sluittijd",
        "departure, departure time, departs, depart, etd, scheduled departure, time out, abfahrt, "
        "abfahrtszeit, salida, "
        "hora salida, vertrek, vertrektijd",
    ),
    "date": ("date, datum, fecha, shift date, night of, schichtdatum", ""),
    "eta_date": (
        "eta date, arrival date, appointment date, date arrivee, ankunftsdatum, ankunft datum, fecha "
        "llegada, aankomstdatum",
        "",
    ),
    "depart_date": (
        "departure date, cut off date, depart date, date depart, abfahrtsdatum, abfahrt datum, fecha salida, "
        "vertrekdatum",
        "",
    ),
    "capacity": (
        "capacity, cap, max pallets, max skids, pallet capacity, skid capacity, capacite, kapazitat, "
        "capacidad, capaciteit",
        "positions, spaces, spots, places, skid spots, pallet spots, floor spots, skid spaces, pallet spaces, "
        "floor spaces, skid positions, pallet positions, floor positions, pallet places, stellplatze",
    ),
    "max_weight": (
        "max weight, maximum weight, weight limit, weight capacity, payload, max payload, poids max, poids maximum, "
        "charge utile, max gewicht, nutzlast, zuladung, peso maximo, carga maxima, laadvermogen",
        "",
    ),
    "min_load": ("min load, minimum load, min pallets", "minimum"),
    "door": ("pinned door, pin", ""),
    "urgent": ("urgent, rush", ""),
    "own_trailer": ("own trailer, own, company trailer, our trailer, reload, reloadable, may reload", ""),
    "pieces": ("pieces", ""),
    "status": ("status, load status, truck status, statut, estado, estatus, cancelled, canceled, void", ""),
    "weight_unit": ("weight unit, weight uom, wt uom, gewichtseinheit", ""),
    "am_pm": ("am pm", ""),
    "time_zone": ("time zone, tz, zeitzone", ""),
    "total": ("total, totals, grand total, row total, summe, gesamt", "sum"),
    "ignore": (
        "volume, cube, carrier, driver, seal, phone, order, po, origin, description, row, line, "
        "door, dock, dock door, bay, priority",
        "",
    ),
}
FIELDS = {
    "ignore": "Not used",
    "truck": "Truck",
    "trailer": "Trailer",
    "destination": "Destination",
    "quantity": "Number of pallets",
    "pallet": "Pallet label",
    "bill": "Bill or PRO number",
    "pieces": "Pieces (not pallets)",
    "weight": "Weight",
    "tare": "Tare, to add to a net weight",
    "weight_unit": "Unit of the weight",
    "unit": "Unit of the quantity",
    "classes": "Hazard class",
    "food": "Food (yes or no)",
    "stackable": "Stackable (yes or no)",
    "no_stack": "Do not stack (yes or no)",
    "space": "Places that it takes",
    "note": "Note for the driver",
    "status": "Status",
    "eta": "Arrival time",
    "depart_by": "Cut-off time",
    "date": "Date",
    "eta_date": "Arrival date",
    "depart_date": "Cut-off date",
    "am_pm": "AM or PM",
    "time_zone": "Time zone",
    "direction": "Inbound or outbound",
    "outbound": "Outbound truck",
    "capacity": "Capacity",
    "max_weight": "Weight limit",
    "min_load": "Minimum load",
    "stops": "Stops",
    "stop": "Stop number",
    "position": "Position in the trailer",
    "from_nose": "Position from the nose",
    "from_tail": "Position from the tail",
    "stowage": "Stowage",
    "door": "Pinned door",
    "urgent": "Urgent (yes or no)",
    "own_trailer": "Own trailer (yes or no)",
    "total": "Total of the row",
}
"""What each is called on the board."""
_UNIT_NAMES = {"t": "metric tons", "short_ton": "short tons", "local": "the import's time zone", "min": "minutes"}
KEYS = frozenset({"truck", "trailer", "outbound", "destination"})
"""A header row has one of these."""
FILLER = frozenset({"id", "no", "n", "nr", "num", "number", "numero", "nummer", "nb", "nbre", "nombre", "code", "ref"})
_LINKS = frozenset({"of", "the", "de", "du", "d", "la", "der", "des", "del", "van"})
_AROUND_TIMES = re.compile(
    "truck|trailer|inbound|outbound|camion|lkw|scheduled|planned|expected|estimated|local|date|time|window|slot|at|in|"
    "start|from|heure|debut|von|prevue?|geplante?|zeit|uhrzeit|hora|"
    "prevista|estimada|verwachte?|geplande?"
)
_MEANINGS = {
    header.replace(" ", ""): (field, rank)
    for field, groups in _HEADERS.items()
    for rank, group in zip((USUAL, FALLBACK), groups, strict=True)
    for header in filter(None, group.split(", "))
}
CONTENTS = re.compile(
    r"\b(cases?|cs|cartons?|ctns?|boxes|pieces|pcs|ea|each|eaches|colis|kartons?|stk|stuck|cajas|dozen)\b"
)
"""What is counted on a pallet."""
_MEASURES = re.compile(r"\b(kgs?|lbs?|tons?|tonnes|m3|cbm|ft)\b")
Meaning = tuple[str, int]
"""A field, and how sure that is."""


def meaning_of(field: str, unit: str = "") -> str:
    """In words. The unit may also follow the field, after `@`."""
    field, _, own = field.partition("@")
    return FIELDS[field] + (f", in {_UNIT_NAMES.get(own or unit, own or unit)}" if own or unit else "")


def stop_number(header: Cell) -> int | None:
    """Of a column such as "Stop 2"."""
    found = re.fullmatch(r"(?:stopp?|drop|arret) ?(\d\d?)", " ".join(words(header)))
    return int(found[1]) if found else None


@lru_cache(maxsize=4096)
def usual_meaning(header: str) -> Meaning | None:
    named = words(header)
    bare = words(re.sub(r"\(.*\)|\[.*\]", "", header))
    if (zone := zone_in(header)) and zone in header and zone != header:
        timed = usual_meaning(header.replace(zone, " "))
        if timed and timed[0] in ("eta", "depart_by"):
            return timed
    plain = [word for word in bare if word not in FILLER and word not in _LINKS]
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
    if plain[-1] in SECONDS and (meaning := _MEANINGS.get("".join(plain[:-1]))):
        return meaning
    if stop_number(header):
        return "stops", USUAL
    core = [word for word in plain if word not in SECONDS and not _AROUND_TIMES.fullmatch(word)]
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
    rest = "".join(word for word in plain if word not in WEIGHT_UNITS and word not in ("in", "en", "metric", "short"))
    meaning = _MEANINGS.get(rest)
    if meaning and meaning[0] in ("weight", "max_weight", "weight_unit"):
        return meaning
    if not any(word in WEIGHT_UNITS and word not in ALSO_WORDS for word in named) or named == ["t"]:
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
