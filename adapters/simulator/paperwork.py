"""What the gate tells dockd about a truck."""

import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dockd.adapters.files.problem_file import cargo_to_json
from dockd.solvers.problem import Inbound, Outbound, Problem


def details_of(problem: Problem, truck: Inbound | Outbound, clock: Callable[[float], str]) -> dict[str, Any]:
    details: dict[str, Any] = {"truck": truck.id, "urgent": truck.urgent or None, "trailer": truck.trailer}
    details["own_trailer"] = truck.own_trailer or None
    if isinstance(truck, Inbound):
        if problem.stowage_of(truck) == "unknown":  # or the list would give the real order away
            pallets = random.Random(f"{truck.id} list").sample(truck.pallets, len(truck.pallets))
            truck = replace(
                truck,
                pallets=tuple(pallets),
                shipments=tuple(sorted(truck.shipments, key=lambda bill: str(bill.id)[::-1])),
            )
        details |= {"direction": "inbound", **cargo_to_json(truck)}
    else:
        details |= {
            "direction": "outbound",
            **({"stops": list(truck.stops)} if truck.stops else {"destination": truck.destination}),
            "capacity": truck.capacity,
            "min_load": truck.min_load,
            "max_weight_kg": truck.max_weight_kg,
            "limits": dict(truck.limits) or None,
            "depart_by": None if truck.depart_by_s is None else clock(truck.depart_by_s),
        }
    return {name: value for name, value in details.items() if value is not None}
