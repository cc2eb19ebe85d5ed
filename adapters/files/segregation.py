"""A starting `keep_apart` table for road freight in the United States, after 49 CFR 177.848 and 177.841(e)."""

from itertools import combinations

_EXPLOSIVES = "1.1", "1.2", "1.3", "1.4", "1.5", "1.6"
_ALL_OTHERS = "2.1 2.2 2.3 3 4.1 4.2 4.3 5.1 5.2 6.1 7 8"
_APART_FROM = {
    "1.1": _ALL_OTHERS,
    "1.2": _ALL_OTHERS,
    "1.3": "2.1 2.3 3 4.2 4.3 5.1 5.2 6.1 8",
    "1.4": "2.1 2.3 3 4.2 6.1 8",
    "1.5": _ALL_OTHERS,
    "2.1": "2.3 6.1 7",
    "2.3": "3 4.1 4.2 4.3 5.1 5.2 8 food feed",
    "3": "5.1 6.1",
    "4.1": "6.1 8",
    "4.2": "6.1 8",
    "4.3": "6.1 8",
    "5.1": "6.1 8",
    "5.2": "6.1 8",
    "6.1": "8 food feed",
}
"""Each pair is under its lower class."""

US_ROAD = (
    *combinations(_EXPLOSIVES, 2),
    *((name, other) for name, others in _APART_FROM.items() for other in others.split()),
)
US_ROAD_NOTE = (
    "This table is an aid, and compliance stays the carrier's. Check it against the rules in force and your own. It "
    "follows an undated copy of the US segregation table, 49 CFR 177.848, and 177.841(e) for poison with food or feed. "
    "It is stricter in three ways. Classes that may ride together if separated are kept apart, as dockd does not know "
    "where in a trailer a pallet stands. Every 2.3, 6.1 and 8 is taken for its worst kind: zone A, packing group I, "
    "liquid. No two divisions of explosives share a truck. It does not know compatibility groups within a division, "
    "rules for particular goods (such as cyanides with acids), quantities or placards. Freight with no class, or one "
    'that is spelt otherwise (such as a bare "2"), is kept from nothing.'
)
