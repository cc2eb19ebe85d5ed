"""From what a manifest or a scanner gives to a pallet, a door or a lane.

biip takes a quarter of a second to import, so only a label that looks like GS1 data gets that far, and the daemon
calls `warm_up` before it takes events.
"""

import re
from collections.abc import Iterator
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
_GS = "\x1d"
_SYMBOLOGY = re.compile(r"\][A-Za-z][0-9A-Za-z]")
_ENVELOPE = re.compile(r"\[\)>\x1e?05|[\x1e\x04\x02\x03]")
_SEPARATORS = re.compile(r"(?i)[<{\[](?:GS|FNC1)[>}\]]|[\u241d\u2194\xe8~|^]")
"""What scanners that type are set to send in place of GS, for which a keyboard has no key."""
_BRACKETED = re.compile(r"\((\d{2,4})\)([^(]*)")
_SSCC_ANYWHERE = re.compile(r"(?=00[)/]?([0-9]{18}))")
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
    if UNLABELLED not in label:
        yield label
    if UNLABELLED not in (text := _bare(label)):
        yield from (text, text.upper(), text.swapcase())
    if sscc := _read(label).sscc:
        yield from (sscc, f"00{sscc}", f"(00){sscc}")
    else:  # a scanner that drops GS runs an SSCC into the field before it
        yield from _SSCC_ANYWHERE.findall(text)


def freight_meant(terminal: Terminal, label: str) -> Pallet | list[Pallet] | None:
    """The pallet with this label, or else the pallets of the bill with this number."""
    for id_ in spellings(label):
        pallet, bill = terminal.pallets.get(id_), terminal.shipment(id_)
        if pallet and (terminal.is_here(pallet) or pallet in bill or not any(map(terminal.is_here, bill))):
            return pallet
        if bill:
            return bill
    return None


def pallet_meant(terminal: Terminal, label: str) -> Pallet | None:
    """Of a bill, the first."""
    return found[0] if isinstance(found := freight_meant(terminal, label), list) else found


def known_freight(terminal: Terminal, label: str) -> Pallet | list[Pallet]:
    if found := freight_meant(terminal, label):
        return found
    raise Rejected(
        f"pallet: no manifest lists {unlisted_id(terminal, label)!r}, and nobody has scanned it", "unknown_pallet"
    )


def unlisted_id(terminal: Terminal, label: str) -> str:
    """The id for a label that is not known, unless it is no pallet's."""
    if place := place_meant(terminal.config, label):
        kind = "door" if place in terminal.doors else "lane"
        raise Rejected(
            f"pallet: that is the sign of {kind} {place}; scan the label on the pallet", "not_a_pallet", kind="sign"
        )
    if _bare(label).upper().startswith(COMMAND):
        raise Rejected(
            "pallet: that is a command for the handheld page; scan the label on the pallet",
            "not_a_pallet",
            kind="command",
        )
    reading = _read(label)
    if reading.product:
        raise Rejected(
            "pallet: that is a product code; scan the pallet's own label, or report it as unlabelled",
            "not_a_pallet",
            kind="product",
        )
    try:
        return reading.sscc or to_id(_bare(label))
    except ValueError:
        raise Rejected(
            "pallet: that barcode names no pallet; scan another, or report it as unlabelled",
            "not_a_pallet",
            kind="other",
        ) from None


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
    fields = _link_fields(text) if is_link else _element_fields(text, label.startswith(("]C1", "]d2", "]Q3", "]e0")))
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
