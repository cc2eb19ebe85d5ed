"""What is on each outbound truck, and what still waits for one. Both the checker and the simulator keep this."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from dockd.solvers.amounts import PARTS, SPACE, limits_of
from dockd.solvers.check.loads import Cargo, LoadRules
from dockd.solvers.problem import Outbound, Pallet, Problem

Bill = tuple[str, str]
"""A shipment, and a destination."""


def bill_of(pallet: Pallet) -> Bill | None:
    return None if pallet.shipment is None else (pallet.shipment, pallet.destination)


class Loading:
    """A lot is what must go on one truck together: a loose pallet, or all that is left of a bill that stays whole. A
    bill rides the truck that has its first pallet, and the room for the rest is kept."""

    def __init__(self, problem: Problem) -> None:
        """The problem is as `Problem.routed` gives it."""
        self.rules = LoadRules(problem.keep_apart, problem.amounts)
        self.trucks = {truck.id: truck for truck in problem.outbound}
        self.aboard = {truck.id: self.rules.cargo(counted=truck.loaded) for truck in problem.outbound}
        self.open_stops = {truck.id: tuple(truck.serves) for truck in problem.outbound}
        self.counted = Counter(problem.floor)
        """Unlabelled units that are not loaded, by destination."""
        self.bills = defaultdict[Bill, list[Pallet]](list)
        self.rides: dict[Bill, str] = {}
        self.owed: dict[str, dict[Bill, list[Pallet]]] = {truck.id: {} for truck in problem.outbound}
        """By truck: the rest of the bills that ride it."""
        self._carriers: dict[str, str] = {}
        self._lots = defaultdict[str, dict[Bill | str, list[Pallet]]](dict)
        self._kinds = defaultdict[str, dict[tuple[int, ...], Outbound]](dict)
        for truck in problem.outbound:
            for to in truck.serves:
                self._kinds[to][limits_of(truck, problem.amounts)] = truck
        for inbound in problem.inbound:
            self.counted.update({} if inbound.pallets else inbound.freight)
        pallets = [pallet for inbound in problem.inbound for pallet in inbound.pallets]
        for pallet in pallets:
            if bill := bill_of(pallet):
                self.bills[bill].append(pallet)
        self._whole = {bill for bill, lot in self.bills.items() if len(lot) > 1 and self.some_truck_takes(lot)}
        for pallet in pallets:
            self._lots[pallet.destination].setdefault(self.whole_bill(pallet) or pallet.id, []).append(pallet)

    def whole_bill(self, pallet: Pallet) -> Bill | None:
        """Its bill, unless that goes pallet by pallet: it is too large for every truck, or its own classes clash."""
        return bill if (bill := bill_of(pallet)) in self._whole else None

    def lot_of(self, pallet: Pallet) -> Sequence[Pallet]:
        """What it would bring on to a truck. Nothing, if it is loaded or its bill rides one."""
        return self._lots[pallet.destination].get(self.whole_bill(pallet) or pallet.id, ())

    def booked(self, truck: str) -> Cargo:
        return sum(map(self.rules.cargo, self.owed[truck].values()), self.aboard[truck])

    def fault_in_loading(self, truck: str, pallets: Iterable[Pallet], counted: int = 0) -> str | None:
        """Why these may not all go on the truck now."""
        lots: dict[Bill | str, Sequence[Pallet]] = {}
        for pallet in pallets:
            bill = self.whole_bill(pallet)
            if bill and self.rides.get(bill, truck) != truck:
                return f"shipment {bill[0]} is begun on {self.rides[bill]}, and must stay whole"
            lots[bill or pallet.id] = self.lot_of(pallet) if bill else (pallet,)
        cargo = self.rules.cargo((pallet for lot in lots.values() for pallet in lot), counted)
        if refusal := self.rules.refusal(self.trucks[truck], self.booked(truck) + cargo):
            bills = dict.fromkeys(key[0] for key in (*self.owed[truck], *lots) if isinstance(key, tuple))
            return f"with all of shipment {', '.join(bills)}, " * bool(bills) + f"the truck would {refusal.detail}"
        return None

    def load(self, truck: str, destination: str, pallet: Pallet | None, units: int = 1) -> None:
        stops = self.open_stops[truck]
        self.open_stops[truck] = stops[: stops.index(destination) + 1] if destination in stops else stops
        if pallet is None:
            self.counted[destination] -= units
            self.aboard[truck] += self.rules.cargo(counted=units)
            return
        self.aboard[truck] += self.rules.cargo([pallet])
        self._carriers[pallet.id] = truck
        if (bill := self.whole_bill(pallet)) and (lot := self._lots[destination].pop(bill, None)):
            self.rides[bill], self.owed[truck][bill] = truck, lot
        self.forget(pallet)

    def forget(self, pallet: Pallet) -> None:
        """No truck waits for it any longer."""
        bill = self.whole_bill(pallet)
        rider = self.rides.get(bill) if bill else None
        if bill and rider:
            self.owed[rider][bill] = [other for other in self.owed[rider][bill] if other.id != pallet.id]
            if not self.owed[rider][bill]:
                del self.owed[rider][bill], self.rides[bill]
        elif rest := [other for other in self.lot_of(pallet) if other.id != pallet.id]:
            self._lots[pallet.destination][bill or pallet.id] = rest
        else:
            self._lots[pallet.destination].pop(bill or pallet.id, None)

    def give_up(self, bill: Bill) -> None:
        """Its pallets may go anywhere, and nothing waits for them."""
        for pallet in self.bills[bill]:
            self.forget(pallet)
        self._whole.discard(bill)

    def close(self, truck: str) -> list[Bill]:
        """The truck takes no more. Gives the bills that this splits, whose rest stays together for another."""
        owed, self.owed[truck] = self.owed[truck], {}
        for bill, rest in owed.items():
            self._lots[bill[1]][bill] = rest
            del self.rides[bill]
        return list(owed)

    def split(self) -> set[str]:
        """The shipments that are on more than one truck, or on one in part."""
        return {name for (name, _), lot in self.bills.items() if len({self._carriers.get(p.id) for p in lot}) > 1}

    def places(self, truck: str) -> float:
        return self.aboard[truck].amounts[SPACE] / PARTS

    def has_least_load(self, truck: str) -> bool:
        return self.places(truck) >= self.trucks[truck].least_load

    def lots_for(self, truck: str) -> Iterator[Sequence[Pallet]]:
        """What is left for its open stops, and rides no truck. One pallet with no id stands for the counted units."""
        for to in self.open_stops[truck]:
            if self.counted[to] > 0:
                yield (Pallet("", to),)
            yield from self._lots[to].values()

    def fits(self, truck: str, lot: Sequence[Pallet]) -> bool:
        return not self.rules.refusal(self.trucks[truck], self.booked(truck) + self.rules.cargo(lot))

    def is_as_good_as_full(self, truck: str, lots: Iterable[Sequence[Pallet]]) -> bool:
        """Whether one of these lots does not fit, and the truck is nearly full or the lot is one pallet that is too
        heavy. What no truck could ever take sends none away."""
        spec, booked = self.trucks[truck], self.booked(truck)
        nearly_full = self.rules.is_nearly_full(spec, booked)
        for lot in lots if nearly_full or spec.max_weight_kg is not None else ():
            refusal = self.rules.refusal(spec, booked + self.rules.cargo(lot))
            telling = refusal and (nearly_full or (refusal.rule == "weight_kg" and len(lot) == 1))
            if telling and self.some_truck_takes(lot):
                return True
        return False

    def some_truck_takes(self, lot: Sequence[Pallet]) -> bool:
        cargo = self.rules.cargo(lot)
        return any(not self.rules.refusal(truck, cargo) for truck in self._kinds[lot[0].destination].values())
