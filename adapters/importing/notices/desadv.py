"""The EDIFACT DESADV despatch advice. Each CPS begins a level of packing, and each PAC in it some like packages."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from pydifact.control.characters import Characters
from pydifact.exceptions import EDISyntaxError
from pydifact.parser import Parser
from pydifact.tokenizer import Tokenizer

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.listed_freight import FULLEST_TRAILER, Lot, has_check_digit, is_sscc, plain_label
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
    is_meant,
    label_range,
    moment,
    on_pallets,
    weight_kg,
    whole,
)
from dockd.solvers.errors import BadInput

BEGINNING = re.compile(r"UNA[^\w\s]{2}[.,]|UN[BH]\+")
_ENVELOPES = Envelopes({"UNB": "UNZ", "UNG": "UNE", "UNH": "UNT"}, sender=2, tests={"UNB": (11, "[1-4]")})
_PURPOSES: dict[str, Purpose] = {"1": "cancellation", "3": "deletion", "2": "addition"}
_PURPOSES |= {"5": "replacement", "17": "cancellation"}
_PURPOSES |= {"4": "change", "20": "change", "33": "change", "36": "change"}
_PALLET = re.compile(r"20[0-6]|21[0-2]|09|P[XBDE]|PAL.*|PLT|8A|A[FGH]")
"""Package types that are pallets, in GS1's codes and the UN's."""
_CARTON = re.compile(r"C[TSQ]|CTN|CAR.*|B[XGO]|BOX|PK|PA|PU|TY|SA|SW|4G|DR|CR|B[AEJL]|CA|J[RY]|TB|EA|PCE?")
"""Those that are moved on a pallet, drums and crates among them."""
_CARRIER = re.compile(r"[A-Z]{2,4}|\d{13}")
"""A SCAC or a GLN, which every sender spells alike."""
_TEST = "53"
_LABELS = ("BJ", "AW", "ML")
_WEIGHTS = dict.fromkeys(("AAB", "G", "AAD", "WT"), "gross") | {"T": "tare"}
_WEIGHTS |= dict.fromkeys(("AAA", "AAC", "AAL", "N"), "net")
_OF_EACH = ("AAA", "AAB")
"""The other weights are those of all the packages that the PAC counts."""
_DELIVERY = ("132", "17", "2", "191", "64")
_OUTER = "3"
_DEEPEST = 20


@dataclass(eq=False)
class _Package:
    count: int
    kind: str
    is_counted: bool = True
    """Otherwise its labels tell how many there are."""
    labels: list[str] = field(default_factory=list)
    marks: list[str] = field(default_factory=list)
    weights: dict[str, float | None] = field(default_factory=dict)
    """Of each."""
    within: str = ""
    """The label of the package around it, where a reference gives that."""
    notes: list[str] = field(default_factory=list)

    @property
    def is_pallet(self) -> bool:
        return bool(_PALLET.fullmatch(self.kind))

    @property
    def is_carton(self) -> bool:
        return bool(_CARTON.fullmatch(self.kind))


@dataclass(eq=False)
class _Level:
    code: str = ""
    parent: "_Level | None" = None
    depth: int = 0
    packages: list[_Package] = field(default_factory=list)
    children: list["_Level"] = field(default_factory=list)
    ship_tos: set[str] = field(default_factory=set)
    of_goods: list[_Package] = field(default_factory=list)
    """Those that follow a LIN: as a rule, what its goods are packed in on the pallet."""
    classes: list[str] = field(default_factory=list)

    def downwards(self) -> Iterator["_Level"]:
        yield self
        for child in self.children:
            yield from child.downwards()

    def adopt(self, child: "_Level") -> None:
        child.parent, child.depth = self, self.depth + 1
        self.children.append(child)


def read_desadv(text: str, name: str, zone: tzinfo | None, findings: Findings) -> list[ShipmentNotice]:
    notices = []
    for message in messages(_segments(text, name), _ENVELOPES, name, findings):
        if (kind := message.segments[0].at(2)) != "DESADV":
            findings.note(f"{message.place}: left out, as it is {kind[:10]} and not DESADV")
            continue
        if any(s.tag == "BGM" and s.at(3) == _TEST for s in message.segments[:3]) and not is_meant(name, findings):
            findings.note(f"{message.place}: left out, as it is a test")
            continue
        with findings:
            notices.append(_notice(message, zone, findings))
    return notices


def _segments(text: str, name: str) -> Iterator[Segment]:
    """pydifact cuts the text up. Its checks against one directory are passed over, since senders use many."""
    for part in filter(str.strip, re.split(r"(?<![\w+:])(?=UNA[^\w\s]{2}[.,])", text)):
        advice, part = (part[:9], part[9:]) if part.startswith("UNA") else ("UNA:+.? '", part)
        if len(advice) < 9:
            raise BadInput(f"{name}: truncated: the file ends within its first segment")
        characters = Characters.from_str(advice)
        end = characters.segment_terminator
        part = part.strip() + "\n" if end == "\n" else part.replace("\n", "").strip()
        if re.search(r"UN[TZ]\W\d+\W\w+$", part):  # whole but for its last terminator
            part += end
        if not part.endswith(end):
            raise BadInput(f"{name}: truncated: the file ends within a segment")
        try:
            for raw in Parser().convert_tokens_to_raw_segments(Tokenizer().get_tokens(part, characters)):
                tag, *elements = ([element] if isinstance(element, str) else element or [] for element in raw)
                yield Segment("".join(map(str, tag[:1])).strip().upper(), [[*map(str, parts)] for parts in elements])
        except (EDISyntaxError, AssertionError, TypeError):
            raise BadInput(f"{name}: truncated: the file ends within a segment") from None


def _notice(message: EdiMessage, zone: tzinfo | None, findings: Findings) -> ShipmentNotice:
    segments = message.segments
    body = next((at for at, segment in enumerate(segments) if segment.tag in ("CPS", "LIN", "PAC")), len(segments))

    def heading(tag: str, *qualifiers: str) -> list[Segment]:
        return [s for code in qualifiers for s in segments[:body] if s.tag == tag and s.at(1) == code]

    if not (bgm := next((segment for segment in segments[:body] if segment.tag == "BGM"), None)):
        raise BadInput(f"{message.place}: the BGM segment, which names the shipment, is missing")
    place = f"{message.place} (shipment {bgm.at(2)[:40]})" if bgm.at(2) else message.place
    trailers = [eqd.at(2) for eqd in heading("EQD", "TE", "CN", "SW")]
    trailers = trailers or [segment.at(8) or segment.at(8, 4) for segment in segments[:body] if segment.tag == "TDT"]
    if len(trailers := [*dict.fromkeys(filter(None, trailers))]) > 1:
        findings.note(f"{place}: of the trailers {', '.join(trailers[:5])}, the first is taken")
    carriers = [tdt.at(5) for tdt in segments[:body] if tdt.tag == "TDT"] + [nad.at(2) for nad in heading("NAD", "CA")]
    purpose = _PURPOSES.get(bgm.at(3), "original")
    earlier = [rff.at(1, 2) for rff in heading("RFF", "ACW", "AAK")] if purpose != "original" else []
    notice = ShipmentNotice(
        place,
        message.sender,
        bgm.at(2),
        purpose,
        refers_to=next(iter(earlier), None),
        written=next((_moment(dtm, zone, place)[0] for dtm in heading("DTM", "137")), None),
        trailer=as_id(trailers[0], "trailer", place) if trailers else None,
        carrier=next(filter(_CARRIER.fullmatch, carriers), None),
        is_whole=False,
    )
    units = (
        [] if purpose == "cancellation" else [*_outermost(_levels(segments[body:], place, findings), place, findings)]
    )
    if purpose == "cancellation" or (purpose == "deletion" and not units and not any(s.tag == "LIN" for s in segments)):
        return replace(notice, purpose="cancellation")
    dates = [_moment(dtm, zone, place) for dtm in heading("DTM", *_DELIVERY)]
    delivery, is_timed = min(dates, key=lambda date: not date[1], default=(None, False))
    final = next(filter(None, map(_party, heading("NAD", "UC"))), "")
    default = final or next(filter(None, map(_party, heading("NAD", "DP", "ST", "CN") + heading("LOC", "7"))), "")
    lots: list[Lot] = []
    loose: list[Lot] = []
    has_final, on_level = True, Counter(level for level, _ in units)
    for level, package in units:
        own = _ship_to(level, place, findings)
        has_final &= bool(own or final)
        # A change need not repeat its pallets' stores, and the place of delivery must not take their place.
        name = own or (final if purpose == "change" and package.labels else default)
        destination, inner = as_id(name, "ship-to", place) if name else "", list(level.downwards())
        packed = (other for within in inner for other in (*within.packages, *within.of_goods) if other is not package)
        is_alone = on_level[level] == 1 and max(package.count, len(package.labels)) == 1
        cartons = (
            carton_labels(x for other in packed for x in other.labels if x not in package.labels) if is_alone else ()
        )
        classes = tuple(dict.fromkeys(name for within in inner for name in within.classes))
        listed = handling_units(
            destination, package.count, package.labels or package.marks, gross_kg(package.weights), place
        )
        note = "; ".join(package.notes)[:500] or None
        (loose if package.is_carton or (package.count > FULLEST_TRAILER and not package.is_pallet) else lots).extend(
            u._replace(note=note, cartons=cartons, classes=classes) for u in listed
        )
        check_count(len(lots) + len(loose), place)
    lots += on_pallets(loose, place, findings)
    if not lots and purpose != "change":
        raise BadInput(
            f"{place}: it lists no handling units: there is no PAC segment with a count of pallets or packages; "
            "ask the sender for these, or list the pallets in a spreadsheet"
        )
    return replace(notice, delivery=delivery, is_timed=is_timed, lots=tuple(lots), has_final_ship_to=has_final)


def _party(segment: Segment) -> str:
    return segment.at(2) or (segment.at(4) or segment.at(3) if segment.tag == "NAD" else "")


def _moment(dtm: Segment, zone: tzinfo | None, place: str) -> tuple[datetime, bool]:
    """With whether it has a time of day. Of a period, its start."""
    text, form = dtm.at(1, 2), dtm.at(1, 3)
    if form in ("205", "303", "304") and (found := re.fullmatch(r"(\d+)(?:([+-][01]\d)([0-5]\d)?|UTC|GMT|Z)", text)):
        minutes = int(found[2][0] + (found[3] or "0")) if found[2] else 0
        text, zone = found[1], timezone(timedelta(hours=int(found[2]), minutes=minutes)) if found[2] else UTC
    elif form in ("718", "719"):
        text = text[: 8 if form == "718" else 12]
    digits = 6 if form in ("101", "201", "202") else 8
    return moment(text[:digits], text[digits:], zone, place), len(text) > digits


def _levels(segments: list[Segment], place: str, findings: Findings) -> _Level:
    top = level = _Level()
    by_id: dict[str, _Level] = {}
    package, in_line = None, False
    for segment in segments:
        match segment.tag:
            case "CPS":
                named = segment.at(2) if segment.at(2) not in (segment.at(1), "0") else ""
                if named and named not in by_id:
                    raise BadInput(f"{place}: CPS {segment.at(1)[:12]} is within CPS {named[:12]}, which is missing")
                level, package, in_line = _Level(segment.at(3)), None, False
                by_id.get(named, top).adopt(level)
                by_id[segment.at(1)] = level
                if level.depth > _DEEPEST:
                    raise BadInput(f"{place}: its levels are nested more than {_DEEPEST} deep")
            case "LIN":
                package, in_line = None, True
            case "PAC":
                count = (
                    whole(segment.at(1), "PAC's count", place)
                    if segment.at(1) and not (in_line and "." in segment.at(1))
                    else 1
                )
                package = _Package(count, segment.at(3).upper(), bool(segment.at(1)))
                if package.is_pallet and not by_id:  # with no CPS, each pallet begins a level
                    level, in_line = _Level(), False
                    top.adopt(level)
                (level.of_goods if in_line else level.packages).append(package)
            case "PCI" if package is None:
                level.of_goods.append(package := _Package(1, "CT"))
            case "DGS":
                level.classes += hazard_classes(segment.at(2)) + hazard_classes(segment.at(2, 2))
            case "NAD" | "LOC" if segment.at(1) in ("UC", "DP", "7") and _party(segment):
                level.ship_tos.add(_party(segment))
            case _ if package is not None:
                _describe(package, segment, place, findings)
    return top


def _describe(package: _Package, segment: Segment, place: str, findings: Findings) -> None:
    match segment.tag:
        case "GIN" if segment.at(1) in _LABELS:
            for at in range(2, len(segment.elements) + 1):
                room = min(package.count if package.is_counted else LONGEST_RANGE, LONGEST_RANGE) - len(package.labels)
                package.labels += label_range(segment.at(at), segment.at(at, 2), room)
        case "PCI":  # some senders give the SSCC as a shipping mark
            written = [plain_label(mark.strip()) for element in segment.elements[1:2] for mark in element]
            package.marks += [mark for mark in written if is_sscc(mark) and has_check_digit(mark)]
        case "GIR":
            marks = [
                at for at in range(2, len(segment.elements) + 1) if segment.at(at, 2) in _LABELS and segment.at(at)
            ]
            # Labels of different kinds are one package's.
            package.labels += [segment.at(at) for at in marks if segment.at(at, 2) == segment.at(marks[0], 2)]
        case "MEA" if (kind := _WEIGHTS.get(segment.at(2) or segment.at(1))) and segment.at(3, 2):
            kg = weight_kg(segment.at(3, 2), segment.at(3), place, findings)
            package.weights.setdefault(kind, kg and kg / (1 if segment.at(2) in _OF_EACH else max(package.count, 1)))
        case "RFF" if segment.at(1) == "ACI":
            package.within = segment.at(1, 2)
        case "HAN" if segment.at(1, 4):
            package.notes.append(segment.at(1, 4))


def _outermost(top: _Level, place: str, findings: Findings) -> Iterator[tuple[_Level, _Package]]:
    if top.packages or not any(level.code == _OUTER for level in top.children):
        yield from _units(top)
        return
    # The motor trade's form: no level names a parent, and inner ones follow the outer one that they are in.
    has_references = any(package.within for level in top.children for package in level.packages)
    is_open, loose = False, 0
    for level in top.children:
        is_open |= level.code == _OUTER
        is_inner = is_open and level.code in ("1", "2")
        if not is_inner or (has_references and not any(package.within for package in level.packages)):
            loose += is_inner
            yield from _units(level)
    if loose:
        findings.note(f"{place}: {loose} inner packages name no outer one, and are each taken as a pallet")


def _units(level: _Level) -> Iterator[tuple[_Level, _Package]]:
    packages = level.packages
    own = [p for p in packages if p.is_pallet] or [p for p in packages if p.labels] or packages
    # Where the pallets have no level of their own, they follow their goods.
    if (after := [p for p in level.of_goods if p.is_pallet]) and level.depth <= 1:
        known = {label for p in own if p.is_pallet for label in p.labels}
        labelled = [p for p in after if not known.issuperset(p.labels)]
        if known:
            own = own + labelled
        elif sum(p.count for p in labelled) >= sum(p.count for p in own if p.is_pallet):
            own = [*{tuple(p.labels) or id(p): p for p in labelled or after}.values()]
    if own and not _only_sums_up(level, own):
        yield from ((level, package) for package in own)
    else:
        for child in level.children:
            yield from _units(child)


def _only_sums_up(level: _Level, own: list[_Package]) -> bool:
    """The first level usually counts the whole shipment's packages, which the levels below it then list."""
    inner = [package for child in level.children for _, package in _units(child)] if level.depth <= 1 else []
    if not inner or any(package.labels for package in own):
        return False
    if all(p.is_pallet for p in own) and all(p.is_carton for p in inner):
        return False
    is_as_many = sum(package.count for package in inner) == sum(package.count for package in own)
    return is_as_many or any(p.is_pallet for p in inner) or not any(p.is_pallet for p in own)


def _ship_to(level: _Level, place: str, findings: Findings) -> str:
    """The one that is named for the unit's own goods, if any is."""
    names = level.ship_tos or {name for inner in level.downwards() for name in inner.ship_tos}
    if len(names) > 1:
        findings.note(f"{place}: a pallet holds goods for several stores, so it goes to the shipment's ship-to")
        return ""
    while not names and level.parent:
        level = level.parent
        names = level.ship_tos if len(level.ship_tos) == 1 else set()
    return next(iter(names), "")
