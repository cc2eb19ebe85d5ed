"""The X12 856 ship notice. Its levels (HL) nest: shipment, order, tare (a pallet), pack, item."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import chain
from zoneinfo import ZoneInfo

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.listed_freight import FULLEST_TRAILER, Lot, is_sscc, plain_label
from dockd.adapters.importing.manifest.goods import hazard_classes
from dockd.adapters.importing.notices.envelopes import EdiMessage, Envelopes, messages
from dockd.adapters.importing.notices.notice import (
    LONGEST_RANGE,
    Purpose,
    Segment,
    ShipmentNotice,
    as_id,
    carton_labels,
    check_count,
    gross_kg,
    handling_units,
    is_range,
    label_range,
    moment,
    on_pallets,
    weight_kg,
    whole,
)
from dockd.solvers.errors import BadInput

BEGINNING = re.compile(r"ISA([^\w\s]|\t)(?:\d\d|\s*\1)|GS([^\w\s])[A-Z]{2}\2|ST([^\w\s])\d{3}\3")
_ENVELOPES = Envelopes(
    {"ISA": "IEA", "GS": "GE", "ST": "SE"}, sender=6, tests={"ISA": (15, "T"), "GS": (8, r"\d{6}\w*T")}
)
_PURPOSES: dict[str, Purpose] = {"01": "cancellation", "03": "deletion", "02": "addition"}
_PURPOSES |= {"04": "change", "05": "replacement", "17": "cancellation"}
_NESTING = "SEOTPI"
_FINAL = ("Z7", "MA", "BY")
"""Mark-for, final destination and buyer: the store. ST, the ship-to, may be this terminal."""
_DELIVERY = ("017", "371", "067", "002", "056")
_US_ZONES = {"E": (-5, "New_York"), "C": (-6, "Chicago"), "M": (-7, "Denver"), "P": (-8, "Los_Angeles")}
_DEEPEST = 20
_WEIGHTS = {"G": "gross", "WT": "gross", "N": "net", "T": "tare"}


@dataclass(eq=False)
class _Level:
    kind: str
    parent: "_Level | None" = None
    segments: list[Segment] = field(default_factory=list)
    children: list["_Level"] = field(default_factory=list)

    def all(self, tag: str, *qualifiers: str) -> list[Segment]:
        """In the order of the qualifiers, if any are given."""
        found = [segment for segment in self.segments if segment.tag == tag]
        return [segment for code in qualifiers for segment in found if segment.at(1) == code] if qualifiers else found

    def upwards(self) -> Iterator["_Level"]:
        level: _Level | None = self
        while level:
            yield level
            level = level.parent

    def downwards(self) -> Iterator["_Level"]:
        yield self
        for child in self.children:
            yield from child.downwards()

    def party(self, *roles: str) -> str:
        return next((name for n1 in self.all("N1", *roles) if (name := n1.at(4) or n1.at(2))), "")


def read_x12(text: str, name: str, zone: tzinfo | None, findings: Findings) -> list[ShipmentNotice]:
    notices = []
    for message in messages(_segments(text, name), _ENVELOPES, name, findings):
        if (kind := message.segments[0].at(1)) != "856":
            findings.note(f"{message.place}: left out, as it is a {kind[:10]} and not an 856 ship notice")
            continue
        with findings:
            notices.append(_notice(message, zone, findings))
    return notices


def _segments(text: str, name: str) -> Iterator[Segment]:
    """Each interchange names its own separators."""
    for part in re.split(r"(?<![A-Za-z0-9])(?=ISA([^\w\s])\d\d\1)", text)[::2]:
        if not part.strip():
            continue
        between, end = _separators(part, name)
        for written in (part if end == "\n" else part.replace("\n", "")).split(end):
            tag, *elements = written.lstrip().split(between)
            if tag.strip():
                yield Segment(tag.strip().upper(), [(element,) for element in elements])


def _separators(text: str, name: str) -> tuple[str, str]:
    if text.startswith("ISA"):
        between = text[3]
        *before, rest = text[:400].split(between, 16)
        rest = rest.lstrip("\n")[1:].lstrip(" ")
        if len(before) == 16 and rest:
            # A line may be wrapped just before the terminator.
            return between, rest[1] if re.match(r"\n[^\w\s]", rest) else rest[0]
    elif found := re.search(rf"[^\w .\-{re.escape(text[2])}]", text[:400]):
        return text[2], found[0]
    raise BadInput(f"{name}: truncated: the file ends within its first segment")


def _notice(message: EdiMessage, zone: tzinfo | None, findings: Findings) -> ShipmentNotice:
    head = _levels(message)
    if not (bsn := next(iter(head.all("BSN")), None)):
        raise BadInput(f"{message.place}: the BSN segment, which names the shipment, is missing")
    place = f"{message.place} (shipment {bsn.at(2)[:40]})" if bsn.at(2) else message.place
    levels = list(head.downwards())
    outer = [level for level in levels if level.kind in ("", "S", "E", "O")]
    trailers = [td3.at(3) for level in outer for td3 in level.all("TD3") if td3.at(3)]
    trailers = [*dict.fromkeys(trailers or [ref.at(2) for level in outer for ref in level.all("REF", "EQ")])]
    if len(trailers) > 1:
        if sum(bool(level.all("TD3")) for level in outer) > 1:
            raise BadInput(f"{place}: it covers the trailers {', '.join(trailers[:5])}; ask for a notice for each")
        findings.note(f"{place}: of the trailers {', '.join(trailers[:5])}, the first is taken")
    carriers = [td3.at(2) for level in outer for td3 in level.all("TD3") if td3.at(3)][:1]
    carriers += [td5.at(3) for level in outer for td5 in level.all("TD5") if td5.at(2) == "2"]
    notice = ShipmentNotice(
        place,
        message.sender,
        bsn.at(2),
        _PURPOSES.get(bsn.at(1), "original"),
        written=moment(bsn.at(3), bsn.at(4), zone, place) if bsn.at(3) else None,
        trailer=as_id(trailers[0], "trailer", place) if trailers else None,
        carrier=next(filter(None, carriers), "")[:20] or None,
    )
    is_bare = not any(_outermost(head))
    if notice.purpose == "cancellation" or (notice.purpose == "deletion" and is_bare):
        return replace(notice, purpose="cancellation")
    dates = [dtm for code in _DELIVERY for level in outer for dtm in level.all("DTM", code) if dtm.at(2)]
    if dtm := min(dates, key=lambda dtm: not dtm.at(3), default=None):
        notice = replace(notice, delivery=_delivery(dtm, zone, place, findings), is_timed=bool(dtm.at(3)))
    return notice if notice.purpose == "change" and is_bare else _with_units(notice, head, findings)


def _levels(message: EdiMessage) -> _Level:
    """The heading, with the levels below it. Where no parents are named, the usual nesting holds."""
    head = level = _Level("")
    by_id: dict[str, _Level] = {}
    for segment in message.segments:
        if segment.tag == "HL":
            kind, named = segment.at(3).upper() or "?", segment.at(2).lstrip("0")
            if named and named not in by_id:
                raise BadInput(f"{message.place}: HL {segment.at(1)[:12]} is within HL {named[:12]}, which is missing")
            around = (other for other in level.upwards() if _NESTING.find(other.kind) < _NESTING.find(kind))
            parent = by_id[named] if named else next(around, head)
            if sum(1 for _ in parent.upwards()) > _DEEPEST:
                raise BadInput(f"{message.place}: its levels are nested more than {_DEEPEST} deep")
            level = by_id[segment.at(1).lstrip("0")] = _Level(kind, parent)
            parent.children.append(level)
        level.segments.append(segment)
    return head


def _delivery(dtm: Segment, zone: tzinfo | None, place: str, findings: Findings) -> datetime:
    code = dtm.at(4)
    if code in ("UT", "GM"):
        zone = UTC
    elif re.fullmatch("[ECMP][SDT]", code):
        hours, city = _US_ZONES[code[0]]
        zone = ZoneInfo(f"America/{city}") if code[1] == "T" else timezone(timedelta(hours=hours + (code[1] == "D")))
    elif code not in ("", "LT"):
        findings.note(f"{place}: the time code {code[:10]!r} is not known, so the time is taken as the terminal's")
    return moment(dtm.at(2), dtm.at(3), zone, place)


def _outermost(level: _Level) -> Iterator[_Level]:
    """Tares and packs, and items that are their own packages, with nothing of the kind around them."""
    is_item_unit = level.kind == "I" and (level.all("CLD") or _labels(level))
    if level.kind in ("T", "P") or (is_item_unit and not any(child.kind == "T" for child in level.children)):
        yield level
    else:
        for child in level.children:
            yield from _outermost(child)


def _labels(level: _Level) -> list[str]:
    """A product's bar code (UC, UP) is no label: every like case has it."""
    ranges = [(man.at(at), man.at(at + 1), man.at(at + 2)) for man in level.all("MAN")[:50] for at in (1, 4)]
    marks = [(code, mark) for code, first, last in ranges for mark in label_range(first, last, LONGEST_RANGE)]
    ssccs = [mark for code, mark in marks if code in ("GM", "AA", "SI")]
    serials = [ref.at(2) for ref in level.all("REF", "LS", "LV") if ref.at(2)]
    others = [mark for code, mark in marks if code not in ("UC", "UP") and level.kind != "I"]
    return [*dict.fromkeys(ssccs or serials or others)]


def _with_units(notice: ShipmentNotice, head: _Level, findings: Findings) -> ShipmentNotice:
    place, units = notice.place, list(_outermost(head))
    declared = [td1.at(2) for level in head.downwards() if level.kind == "S" for td1 in level.all("TD1") if td1.at(2)]
    if not units:
        counts = f", though TD1 counts {declared[0][:12]} packages" if declared else ""
        raise BadInput(
            f"{place}: it lists no handling units{counts}: there is no tare or pack level (HL T or P), and no CLD "
            "load detail; ask the sender for these, or list the pallets in a spreadsheet"
        )
    check_count(len(units), place)
    sure = [unit for unit in units if unit.kind == "T" or any(is_sscc(plain_label(x)) for x in _labels(unit))]
    if sure and len(sure) < len(units):
        if declared == [str(len(sure))]:
            findings.note(f"{place}: {len(units) - len(sure)} loose packs are left out, as TD1 does not count them")
            units = sure
        else:
            findings.note(f"{place}: {len(units) - len(sure)} loose packs are each taken as a pallet")
    lots: list[Lot] = []
    loose: list[Lot] = []
    has_final, has_tares = True, any(unit.kind != "P" for unit in units)
    for unit in units:
        destination, is_final = _ship_to(unit, place, findings)
        has_final &= is_final
        labels = _labels(unit)
        if unit.kind == "I":
            count = sum(whole(cld.at(1), "CLD's count", place) for cld in unit.all("CLD")) or len(labels)
        elif any(man.at(3) and (man.at(1) == "GM" or is_range(man.at(2), man.at(3))) for man in unit.all("MAN")[:50]):
            count = max(1, len(labels))
        else:
            count = 1 if labels else _pallets_declared([unit], place) or 1
        kg = _weight(unit, place, findings) if count == 1 or (labels and unit.kind != "I") else None
        inner = carton_labels(label for level in unit.downwards() if level is not unit for label in _labels(level))
        hazards = [td4.at(3) for level in unit.downwards() for td4 in level.all("TD4") if td4.at(2) in ("D", "I")]
        classes = tuple(dict.fromkeys(chain(*map(hazard_classes, hazards))))
        is_loose = not has_tares or any(cld.at(3)[:3] in ("CTN", "BOX", "CAS", "BAG") for cld in unit.all("CLD"))
        (loose if is_loose or count > FULLEST_TRAILER else lots).extend(
            lot._replace(cartons=inner if count == 1 else (), classes=classes)
            for lot in handling_units(destination, count, labels[:count], kg, place)
        )
        check_count(len(lots) + len(loose), place)
    pallets = _pallets_declared(head.children, place)
    lots += on_pallets(loose, place, findings, 0 if lots else pallets)
    if pallets not in (0, total := sum(lot.units for lot in lots)):
        findings.note(f"{place}: TD1 counts {pallets} pallets, and {total} are listed")
    return replace(notice, lots=tuple(lots), has_final_ship_to=has_final)


def _pallets_declared(levels: list[_Level], place: str) -> int:
    counts = [td1.at(2) for level in levels for td1 in level.all("TD1") if td1.at(1)[:3] in ("PLT", "PAT")]
    return sum(whole(count, "TD1's count", place) for count in counts if count.isdecimal())


def _ship_to(unit: _Level, place: str, findings: Findings) -> tuple[str, bool]:
    """The one that is named nearest to the unit, and whether it is the final one."""
    within = {name for level in unit.downwards() if (name := level.party(*_FINAL, "ST"))}
    if not unit.party(*_FINAL, "ST") and len(within) == 1:
        return as_id(within.pop(), "ship-to", place), True
    is_mixed = len(within) > 1 and not unit.party(*_FINAL, "ST")
    if is_mixed:
        findings.note(f"{place}: a pallet holds orders for several stores, so it goes to the shipment's ship-to")
    for level in unit.upwards():
        if name := level.party(*(() if is_mixed else _FINAL), "ST"):
            return as_id(name, "ship-to", place), level.kind not in ("", "S") or bool(level.party(*_FINAL))
    return "", False


def _weight(unit: _Level, place: str, findings: Findings) -> float | None:
    """A MEA says which weight it is in its second element, or else it is gross."""
    measures = [mea for mea in unit.all("MEA") if mea.at(2) in _WEIGHTS or (mea.at(1) == "WT" and not mea.at(2))]
    stated = [(mea.at(2), mea.at(3), re.split(r"\W", mea.at(4))[0]) for mea in measures]
    stated += [(td1.at(6), td1.at(7), td1.at(8)) for td1 in unit.all("TD1")]
    stated += [("G", pal.at(11), pal.at(12)) for pal in unit.all("PAL")]
    stated += [("G", po4.at(6), po4.at(7)) for po4 in unit.all("PO4") if unit.kind != "I"]
    first = {_WEIGHTS.get(kind, "gross"): (amount, code) for kind, amount, code in reversed(stated) if amount}
    return gross_kg({kind: weight_kg(amount, code, place, findings) for kind, (amount, code) in first.items()})
