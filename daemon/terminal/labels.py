"""From what a manifest or a scanner gives to a pallet, a door or a lane.

biip takes a quarter of a second to import, so only a label that looks like GS1 data gets that far, and the daemon
calls `warm_up` before it takes events.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import quote, unquote

from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.fields import to_id
from dockd.daemon.terminal.state import UNLABELLED, Pallet, Terminal

COMMAND = "DOCKD-"
"""Begins a barcode that stands for a button on the handheld page."""
MOST_CANDIDATES = 6
_GS = "\x1d"
_GS1 = "]C1", "]d2", "]Q3", "]e0"
"""The prefixes by which a scanner says that this is GS1 data."""
_SYMBOLOGY = re.compile(r"\][A-Za-z][0-9A-Za-z]")
_ENVELOPE = re.compile(r"\[\)>\x1e?05|[\x1e\x04\x02\x03]")
_SEPARATORS = re.compile(r"(?i)[<{\[](?:GS|FNC1)[>}\]]|[\u241d\u2194\xe8~|^]")
"""What scanners that type are set to send in place of GS, for which a keyboard has no key."""
_BRACKETED = re.compile(r"\((\d{2,4})\)([^(]*)")
_SSCC_ANYWHERE = re.compile(r"(?=00[)/]?([0-9]{18}))")
_FORMAT_06 = re.compile(r"\[\)>\W{0,4}?(?:RS\W{1,2})?06(.*)", re.DOTALL)
_FIELD_ENDS = re.compile(r"(?i)[\x1d\x1e\x04\u241e\u2404]|[<{\[](?:RS|EOT)[>}\]]")
_PLATE = re.compile(r"(?i)\(?([1-7]?J|[34589]?S|[MG](?=[0-9]{9}$))\)?(.+)")
"""A licence plate or a package's serial number behind its data identifier, as in ANSI MH10.8.2 and Odette."""
_ON_A_SKID = re.compile(r"(?:[A-Za-z]{4}[ -]?)?([0-9][0-9-]{5,}?)(?:[ /-][0-9]{1,3}(?:/[0-9]{1,3})?)?")
"""A bill's number, perhaps between the carrier's code and which of its pieces this is."""
_US_KEYS = "1234567890QAWZMqawzm"
_KEYBOARDS = (
    (re.compile("^[^1-8]*$"), str.maketrans("&é\"'(-è_çàAQZW?aqzw,§!)$90", _US_KEYS + "68-]()")),
    (re.compile("[!@#$%^&*()]"), str.maketrans("!@#$%^&*()AQZW:aqzw;6", _US_KEYS + "-")),
    (re.compile("[YZyzß]"), str.maketrans("YZyzß", "ZYzy-")),
)
"""A scanner types for one layout and the computer reads another: French or Belgian for US, the reverse, and German.
Each with the sign that this may have happened."""
_NO_PALLETS = (
    ("postcode", "postcode", "42[01]", "420[0-9]{5}(?:[0-9]{4})?"),
    ("order", "order or consignment number", "40[0-3]", None),
    ("ship_to", "address", "41[0-7]", "41[0-7][0-9]{13}"),
    ("store", "store or the shipper's own number", "9[0-9]", None),
)
"""A shipping label's other barcodes: their kind, its name, their identifiers, and the form that tells them from a
bill's number even when the scanner does not say that they are GS1 data."""
_PLAIN = "".join(letter for letter in map(chr, range(32, 127)) if letter not in "%]")


class Reading(NamedTuple):
    sscc: str | None = None
    checked: bool = False
    """The SSCC's check digit is right."""
    product: bool = False


def warm_up() -> None:
    _read("00095200000000000011")


def listed_id(label: str) -> str:
    """An SSCC is known by its 18 digits, however the manifest spells it."""
    reading = Reading() if len(label) <= 18 else _read(label)
    return str(reading.sscc) if reading.checked else label


def spellings(label: str) -> Iterator[str]:
    """The ids that a scanned label may stand for, the likeliest first."""
    yield from _readings(label)
    if UNLABELLED not in (text := _bare(label)):
        yield from (text.upper(), text.swapcase())


def freight_meant(terminal: Terminal, label: str) -> Pallet | list[Pallet] | None:
    """The pallet with this label or this carton, or else the pallets of the bill with this number. Another letter
    case will do, unless two then fit."""
    if found := next(filter(None, (_named(terminal, id_) for id_ in _readings(label))), None):
        return found
    likes = [(id_, *like) for id_ in _readings(label) for like in terminal.aliases.like(id_)]
    holding = {one.id: one for id_, name, one in likes if name == id_ != one.label and _is_expected(terminal, one)}
    if len(holding) == 1:
        return holding.popitem()[1]
    found = next(filter(None, (_named(terminal, id_) for id_ in spellings(label))), None)
    return found if found and len(near_matches(terminal, label)) < 2 else None


def near_matches(terminal: Terminal, label: str) -> dict[str, list[Pallet]]:
    """The expected pallets and bills that a label resembles, by their own labels and numbers."""
    typed = [label, *(label.translate(keys) for sign, keys in _KEYBOARDS if sign.search(label))]
    texts = {text for one in typed for text in _readings(one)}
    texts |= {plate[2] for text in texts if (plate := _PLATE.fullmatch(text))}
    texts |= {f"{n}J{text}" for text in texts for n in ("", 1, 5, 6) if text[:2].isalpha()}
    found: dict[str, dict[str, Pallet]] = {}
    numbers = {bill[1] for text in texts if (bill := _ON_A_SKID.fullmatch(text))}
    for text in sorted(texts | numbers):
        for name, pallet in terminal.aliases.like(text):
            is_its_kind = text in texts or name == pallet.shipment
            if is_its_kind and _is_expected(terminal, pallet) and _grouped_alike(name, text):
                found.setdefault(name if name == pallet.shipment else str(pallet.label), {})[pallet.id] = pallet
    return {name: list(pallets.values()) for name, pallets in sorted(found.items())}


def doubt(label: str, candidates: Iterable[str]) -> Rejected:
    names = list(candidates)[:MOST_CANDIDATES]
    reason = f"pallet: no manifest lists {_bare(label)[:60]!r}; is it {' or '.join(map(repr, names))}?"
    return Rejected(reason, "near_match", candidates=names)


def known_freight(terminal: Terminal, label: str) -> Pallet | list[Pallet]:
    if found := freight_meant(terminal, label):
        return found
    if near := near_matches(terminal, label):
        raise doubt(label, near)
    id_ = unlisted_id(terminal, label)
    raise Rejected(f"pallet: no manifest lists {id_!r}, and nobody has scanned it", "unknown_pallet")


def unlisted_id(terminal: Terminal, label: str, *, gs1: bool | None = None) -> str:
    """The id for a label that is not known, unless it is no pallet's. `gs1`: whether GS1 labels are to be expected
    here, if that is known."""
    if place := place_meant(terminal.config, label):
        kind = "door" if place in terminal.doors else "lane"
        raise _no_pallet("sign", f"is the sign of {kind} {place}; scan the label on the pallet")
    if _bare(label).upper().startswith(COMMAND):
        raise _no_pallet("command", "is a command for the handheld page; scan the label on the pallet")
    reading = _read(label)
    if reading.product:
        raise _no_pallet("product", "is a product code; scan the pallet's own label, or report it as unlabelled")
    if other := None if reading.sscc else _other_barcode(label, gs1):
        raise _no_pallet(other[0], f"is the label's {other[1]}; scan the barcode that begins with (00)")
    try:
        return reading.sscc or to_id(next(_plates(label), _bare(label)))
    except ValueError:
        raise _no_pallet("other", "barcode names no pallet; scan another, or report it as unlabelled") from None


def is_sscc(id_: str) -> bool:
    return len(id_) == 18 and id_.isascii() and id_.isdigit()


def misread(label: str) -> bool:
    """It has the form of an SSCC, and the wrong check digit."""
    reading = _read(label)
    return reading.sscc is not None and not reading.checked


def sign_text(place: str) -> str:
    """What the barcode on a sign holds. Code 128, and a scanner that types, are only safe with ASCII."""
    return quote(place, safe=_PLAIN)


def place_meant(config: TerminalConfig, label: str) -> str | None:
    """The door or lane whose id or sign this is. Letter case counts only where it tells two apart."""
    texts = label, unquote(_bare(label))
    exact = (text for text in texts if text in config.places.get(text.casefold(), ()))
    alike = (ids[0] for text in texts if len(ids := config.places.get(text.casefold(), [])) == 1)
    return next(exact, None) or next(alike, None)


def _readings(label: str) -> Iterator[str]:
    """What the barcode itself says."""
    yield from (text for text in (label, _bare(label), *_plates(label)) if UNLABELLED not in text)
    if sscc := _read(label).sscc:
        yield from (sscc, f"00{sscc}", f"(00){sscc}")
    else:  # a scanner that drops GS runs an SSCC into the field before it
        yield from _SSCC_ANYWHERE.findall(_bare(label))


def _plates(label: str) -> Iterator[str]:
    """Those in a Format 06 envelope, without their data identifiers. Licence plates come before serial numbers."""
    envelope = _FORMAT_06.match(_bare(label))
    fields = _FIELD_ENDS.split(_SEPARATORS.sub(_GS, envelope[1])) if envelope else ()
    plates = filter(None, map(_PLATE.fullmatch, fields))
    return (plate[2] for plate in sorted(plates, key=lambda plate: plate[1][-1].upper()))


def _named(terminal: Terminal, id_: str) -> Pallet | list[Pallet] | None:
    pallet, bill = terminal.pallets.get(id_), terminal.shipment(id_)
    if pallet and (terminal.is_here(pallet) or pallet in bill or not any(map(terminal.is_here, bill))):
        return pallet
    return bill or None


def _is_expected(terminal: Terminal, pallet: Pallet) -> bool:
    return (terminal.is_here(pallet) or pallet.where == "short") and pallet.id == pallet.own_id


def _grouped_alike(one: str, other: str) -> bool:
    """112 may be 1-12, but 11-2 is not."""
    groups = [[digits.lstrip("0") for digits in re.findall("[0-9]+", text)] for text in (one, other)]
    return min(map(len, groups)) < 2 or groups[0] == groups[1] or len(groups[0]) != len(groups[1])


def _other_barcode(label: str, gs1: bool | None) -> tuple[str, str] | None:
    text = _bare(label).lstrip(_GS)
    for kind, name, identifiers, plain_form in _NO_PALLETS:
        marked = re.match(rf"\({identifiers}\)" + (f"|{identifiers}" if label.startswith(_GS1) else ""), text)
        likely = re.match(identifiers, text) if gs1 else gs1 is None and plain_form and re.fullmatch(plain_form, text)
        if marked or likely:
            return kind, name
    return None


def _no_pallet(kind: str, what: str) -> Rejected:
    return Rejected(f"pallet: that {what}", "not_a_pallet", kind=kind)


def _bare(label: str) -> str:
    """Without the prefix by which a scanner names the kind of barcode."""
    return (label[3:] if _SYMBOLOGY.match(label) else label).strip()


@lru_cache(maxsize=256)
def _read(label: str) -> Reading:
    text = _SEPARATORS.sub(_GS, _ENVELOPE.sub("", _bare(label))).strip()
    is_link = text[:8].lower().startswith(("http://", "https://"))
    if not is_link and (len(text) < 8 or not re.match(r"\(?[0-9]", text)):
        return Reading()
    if not is_link and text.startswith("("):
        text = _GS.join(number + value for number, value in _BRACKETED.findall(text))
    text = text.replace(" ", "")
    if text.isascii() and text.isdigit() and len(text) <= 18:
        if len(text) == 18 and _is_sscc(text):
            return Reading(text, True)
        # Eight digits are far more often a bill number than an EAN-8, unless the scanner says otherwise.
        if (len(text) in (12, 13, 14) or label.startswith("]E")) and _is_gtin(text):
            return Reading(product=True)
    fields = _link_fields(text) if is_link else _element_fields(text, label.startswith(_GS1))
    if "00" in fields:
        return Reading(fields["00"], _is_sscc(fields["00"]))
    if len(text) == 18 and text.isdigit():
        return Reading(text, False)
    return Reading(product=any(_is_gtin(fields[number]) for number in fields.keys() & {"01", "02"}))


def _element_fields(text: str, marked: bool) -> dict[str, str]:
    """Field by field, so that one which biip refuses does not hide the SSCC beside it. `marked`: the scanner says
    that this is GS1 data."""
    from biip import ParseError
    from biip.gs1_element_strings import GS1ElementString

    fields = {}
    for rest in text.split(_GS):
        with suppress(ParseError):
            while rest:
                element = GS1ElementString.extract(rest)
                fields[element.ai.ai], rest = element.value, rest[len(element) :]
                if element.ai.ai == "00" and rest and not (rest[0].isdigit() and (marked or _is_sscc(element.value))):
                    del fields["00"]  # a long name that merely begins with two zeros
    return fields


def _link_fields(text: str) -> dict[str, str]:
    from biip import ParseError
    from biip.gs1_digital_link_uris import GS1DigitalLinkURI

    scheme, _, rest = text.partition(":")
    with suppress(ParseError, ValueError):
        link = GS1DigitalLinkURI.parse(f"{scheme.lower()}:{re.split('[?#]', rest)[0].rstrip('/')}")
        return {element.ai.ai: element.value for element in link.element_strings}
    return {}


def _is_sscc(digits: str) -> bool:
    from biip.checksums import gs1_standard_check_digit

    return digits.isascii() and gs1_standard_check_digit(digits[:-1]) == int(digits[-1])


def _is_gtin(digits: str) -> bool:
    from biip import ParseError
    from biip.gtin import Gtin

    with suppress(ParseError):
        return bool(Gtin.parse(digits))
    return False
