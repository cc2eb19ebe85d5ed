"""Cuts an interchange into its messages, and makes sure that none was cut short."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.notices.notice import Segment, is_meant
from dockd.solvers.errors import BadInput

_CONTROLS = {code: 0xE000 + code for code in (*range(1, 9), 11, 12, *range(14, 32), 0x85)}


class Envelopes(NamedTuple):
    """A standard's service segments."""

    closers: dict[str, str]
    """By the tag that opens an interchange, a group and a message, in that order."""
    sender: int
    """The element of the interchange's first segment that names the sender."""
    tests: dict[str, tuple[int, str]]
    """By an envelope's tag: the element that can mark it as a test, and the pattern of that mark."""


def with_plain_separators(text: str) -> str:
    """Control characters, which Python takes for spaces and line ends, become signs that no text has."""
    text = text.lstrip().translate(_CONTROLS) if text.lstrip()[:2] in ("IS", "GS", "ST", "UN") else text.lstrip()
    element, component, end = (chr(_CONTROLS[code]) for code in (0x1D, 0x1F, 0x1C))
    return f"UNA{component}{element}.? {end}{text}" if text.startswith(f"UNB{element}") else text  # syntax level B


class EdiMessage(NamedTuple):
    place: str
    sender: str
    segments: list[Segment]


@dataclass
class _Open:
    tag: str
    held: int = 0
    is_test: bool = False


def messages(segments: Iterable[Segment], standard: Envelopes, name: str, findings: Findings) -> Iterator[EdiMessage]:
    interchange, _, header = standard.closers
    opened: list[_Open] = []
    body: list[Segment] = []
    sender, number = "", 0
    for segment in segments:
        if segment.tag in standard.closers:
            if body or any(envelope.tag == segment.tag for envelope in opened):
                break
            if opened:
                opened[-1].held += 1
            opened.append(_Open(segment.tag))
            if segment.tag == interchange:
                sender = segment.at(standard.sender)
            if test := standard.tests.get(segment.tag):
                opened[-1].is_test = bool(re.fullmatch(test[1], segment.at(test[0]).upper()))
            number += segment.tag == header
        if opened and opened[-1].tag == header:
            body.append(segment)
        if segment.tag in standard.closers.values():
            if not opened or standard.closers[opened[-1].tag] != segment.tag:
                if opened:
                    break
                raise BadInput(f"{name}: {segment.tag} closes nothing; the beginning of a message is missing")
            held, stated = opened.pop().held, segment.at(1)
            place, count = (f"{name}: message {number}", len(body)) if body else (name, held)
            if stated.lstrip("0") != str(count).lstrip("0"):
                findings.note(
                    f"{place}: wrong {'segment' if body else 'message'} count: {segment.tag} says "
                    f"{stated[:12] or 'nothing'}, and there are {count}; check with the sender that nothing was lost"
                )
            if body and any(envelope.is_test for envelope in opened) and not is_meant(name, findings):
                findings.note(f"{place}: left out, as it is a test")
            elif body:
                yield EdiMessage(place, sender, body)
            body = []
        elif not body and segment.tag not in (*standard.closers, "TA1"):
            raise BadInput(f"{name}: the segment {segment.tag[:12]!r} is outside any message; is its {header} missing?")
    if opened:
        place = f"{name}: message {number}" if body else name
        raise BadInput(f"{place}: truncated: its closing {standard.closers[opened[-1].tag]} segment is missing")
