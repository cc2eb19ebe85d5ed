"""The night that the demo works: a lifelike one, in a carrier's own names."""

from dataclasses import replace
from datetime import datetime

from dockd.solvers.generate.shapes import generate
from dockd.solvers.problem import Inbound, Problem

PLACES = """
    Chicago Detroit Toronto Boston Atlanta Dallas Denver Memphis Buffalo Omaha Tulsa Toledo Dayton Akron Albany
    Newark Ottawa Miami Tampa Austin Houston Phoenix Seattle Reno Boise Fargo Duluth Madison Peoria Lansing Erie
    Raleigh Norfolk Roanoke Macon Mobile Jackson Wichita Topeka Lincoln Laredo Abilene Tucson Fresno Tacoma Spokane
    Eugene Ogden Provo Casper Helena Pueblo Waco Tyler Joplin Gary Flint Canton Utica Camden Dover Bangor Durham
    Athens Orlando Ocala Biloxi Monroe Salina Odessa Yuma Salem Yakima Calgary Regina Windsor London Halifax Moncton
    Laval
"""
FIRST_LOAD = 48_001


def demo_night(seed: int, doors: int) -> Problem:
    """It begins at ten in the evening by this computer's clock. Doors are numbered along the walls."""
    places = PLACES.split()[:doors]
    night = generate("night", seed, doors=doors, destinations=len(places), stowage="listed")
    place = dict(zip(sorted({truck.destination for truck in night.outbound}), places, strict=False))

    def named(truck: Inbound) -> Inbound:
        pallets = tuple(replace(pallet, destination=place[pallet.destination]) for pallet in truck.pallets)
        bills = tuple(replace(bill, destination=place[bill.destination]) for bill in truck.shipments)
        return replace(truck, freight={}, pallets=pallets, shipments=bills)

    along_walls = sorted(night.doors, key=lambda door: (door.y, door.x))
    return replace(
        night,
        start=datetime(2027, 1, 4, 22).astimezone(),
        doors=tuple(replace(door, id=str(number)) for number, door in enumerate(along_walls, 1)),
        inbound=tuple(map(named, night.inbound)),
        outbound=tuple(
            replace(truck, destination=place[truck.destination], trailer=str(number))
            for number, truck in enumerate(night.outbound, FIRST_LOAD)
        ),
    )
