"""The units of weights and of times, and where a header names one."""

import re
from functools import cache
from zoneinfo import available_timezones

from dockd.adapters.importing.manifest.cells import Cell, words

WEIGHTS, TIMES = ("weight", "max_weight", "tare"), ("eta", "depart_by")
"""The fields that have a unit."""
KG = {"kg": 1.0, "lb": 0.45359237, "t": 1000.0, "short_ton": 907.18474, "g": 0.001}
SECONDS = {"min": 60, "mins": 60, "minute": 60, "minutes": 60, "h": 3600, "hours": 3600, "s": 1, "seconds": 1}
_SPELT = {
    "kg": "kg kgs kgm kilo kilos kilogram kilograms kilogramm kilogramos",
    "lb": "lb lbs lbr pound pounds libras",
    "t": "t tonne tonnes tonnen tne toneladas tonnage mt to ton tons metricton metrictons",
    "short_ton": "shortton shorttons uston ustons",
    "g": "g gr grm gram grams",
}
WEIGHT_UNITS = {word: unit for unit, spellings in _SPELT.items() for word in spellings.split()}
ALSO_WORDS = frozenset({"to", "mt", "g", "gr"})
"""These are units only where a weight is meant."""
IN_CELLS = WEIGHT_UNITS | {"k": "kg", "l": "lb"}
"""A column of units may have X12's letters."""
_ZONE_OF = {
    "America/New_York": "ET EST EDT EASTERN",
    "America/Chicago": "CT CST CDT CENTRAL",
    "America/Denver": "MT MST MDT MOUNTAIN",
    "America/Los_Angeles": "PT PST PDT PACIFIC",
    "Europe/Berlin": "CET CEST MEZ MESZ",
    "Europe/London": "BST",
    "Europe/Lisbon": "WET",
    "Europe/Athens": "EET EEST",
    "Europe/Moscow": "MSK",
    "Asia/Dubai": "GST",
    "Asia/Hong_Kong": "HKT",
    "Africa/Johannesburg": "SAST",
    "America/Halifax": "AST ADT",
    "America/Anchorage": "AKST AKDT",
    "America/Sao_Paulo": "BRT",
    "Asia/Kolkata": "IST",
    "Asia/Singapore": "SGT",
    "Asia/Tokyo": "JST",
    "Australia/Sydney": "AEST AEDT",
    "Australia/Perth": "AWST",
    "Pacific/Auckland": "NZST NZDT",
}
ZONE_LETTERS = {letters: zone for zone, listed in _ZONE_OF.items() for letters in listed.split()}
"""The likeliest zone for letters that mean other zones in other countries."""
_ZONE = re.compile(
    r"(?i:\b(?:utc|gmt|zulu)\b(?: ?[+-]\d\d?(?::?\d\d)?)?)|(?<=\()Z(?=\))|[+-]\d\d:\d\d"
    r"|\b(?:Africa|America|Asia|Australia|Europe|Pacific)/[\w/]+"
    rf"|(?<!^)\b(?:{'|'.join(f'{word}|{word.title()}' if len(word) > 4 else word for word in ZONE_LETTERS)})\b"
)


def weight_unit(header: Cell) -> str | None:
    named = words(header)
    if {"short", "us"} & {*named} and {"ton", "tons"} & {*named}:
        return "short_ton"
    if "#" in str(header):  # the pound sign
        return "lb"
    sure = [word for word in named if word in WEIGHT_UNITS and word not in ALSO_WORDS]
    return next((WEIGHT_UNITS[word] for word in (*sure, *named[1:][-1:]) if word in WEIGHT_UNITS), None)


def unit_in_text(text: str) -> str | None:
    """As "All weights in lbs" or "Total: 12,400 lb" names one."""
    named = words(re.sub(r"(?<=\d)(?=[A-Za-z])", " ", text))
    return next((WEIGHT_UNITS[w] for w in named if w in WEIGHT_UNITS and w not in ALSO_WORDS and w != "t"), None)


def unit_s(header: Cell) -> int | None:
    """The seconds in the unit that a header names, as "ETA (min)" does."""
    named = words(header)[1:]
    return None if "hh" in named else next((SECONDS[word] for word in named if word in SECONDS), None)


def zone_in(text: str) -> str | None:
    """As "ETA (UTC)" or "Arrival CST" names one."""
    found = _ZONE.search(re.sub(r"(?i)_(?=utc|gmt)|(?<=[a-z])(?=utc$)", " ", text))
    if found:
        return found[0].replace("ulu", "").replace("ULU", "")
    city = re.search(r"(?i)\(([a-z ]{4,20}?)( time)?\)", text)
    return city[1] if city and likely_zone(city[1]) else None


def likely_zone(written: str) -> str | None:
    """For letters or a city, which say less surely than a zone's own name what is meant."""
    return ZONE_LETTERS.get(written.upper()) or _cities().get(written.lower())


@cache
def _cities() -> dict[str, str]:
    zones = (name for name in sorted(available_timezones()) if _ZONE.fullmatch(name) and "/" in name)
    return {name.rpartition("/")[2].replace("_", " ").lower(): name for name in zones}
