"""Cuts an interchange into its messages, and makes sure that none was cut short."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.notices.notice import Segment
from dockd.solvers.errors import BadInput


class Envelopes(NamedTuple):
    """A standard's service segments."""

    closers: dict[str, str]
    """By the tag that opens an interchange, a group and a message, in that order."""
    sender: int
    """The element of the interchange's first segment that names the sender."""


class EdiMessage(NamedTuple):
    place: str
    sender: str
    segments: list[Segment]


@dataclass
class _Open:
    tag: str
    held: int = 0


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
            sender = segment.at(standard.sender) if segment.tag == interchange else sender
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
            if body:
                yield EdiMessage(place, sender, body)
            body = []
        elif not body and segment.tag not in (*standard.closers, "TA1"):
            raise BadInput(f"{name}: the segment {segment.tag[:12]!r} is outside any message; is its {header} missing?")
    if opened:
        place = f"{name}: message {number}" if body else name
        raise BadInput(f"{place}: truncated: its closing {standard.closers[opened[-1].tag]} segment is missing")
