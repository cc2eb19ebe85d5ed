"""The importer's memos and questions, and the codes on receipts."""

import json

from dockd.daemon.service.ports import Delivery
from dockd.daemon.service.receipts import Verdict
from tests.daemon.yard import START, Yard


class Unmetered:
    def event(self, *_):
        pass


def receipt(yard, known=None, source="gate", **event):
    answers = []
    delivery = Delivery(source, json.dumps({"id": "1", **event}).encode(), answers.append, 0)
    verdict = Verdict.read(delivery, yard.engine.config)
    known = {} if known is None else known
    if verdict.parsed:
        known.setdefault(verdict.parsed.key, None)
    verdict.judge(yard.engine, known, START + yard.now, Unmetered())
    verdict.answer(1)
    return answers[0]


def test_memos_are_read_back_page_by_page_until_they_lapse():
    yard, memos = Yard(), {f"m{number}": str(number) * 25_000 for number in range(5)}
    yard.send("import.noted", memos=memos | {"gone": "x"}, keep_s=100)
    yard.send("import.noted", memos={"gone": ""}, keep_s=100)
    yard.outbound("L1", "A", 4, min_load=0)
    found, pages, before = {}, [{"more": True}], yard.terminal.records()
    while pages[-1]["more"]:
        pages.append(receipt(yard, type="import.asked", prefixes=["memo ", "truck "], after=max(found, default="")))
        found |= pages[-1]["found"]
    assert len(pages) == 1 + 3
    assert found.pop("truck L1").items() >= {"capacity": 4, "min_load": 0, "stops": ["A"]}.items()
    assert found == {f"memo {key}": text for key, text in memos.items()}
    assert yard.terminal.records() == before
    yard.wait(101)
    yard.send("import.noted", memos={"new": "x"}, keep_s=100)
    assert list(yard.terminal.import_memos) == ["new"]


def test_a_refusal_has_a_code_and_its_facts():
    yard, known = Yard(roles={"gate": "gate", "door": "door"}), {}
    yard.inbound("T1", A=1)
    yard.inbound("T2", A=1)
    yard.send("truck.cancelled", truck="T2")
    assert "code" not in receipt(yard, known, type="truck.arrived", truck="T1")
    refusals = [
        receipt(yard, known, type="truck.cancelled", truck="T1"),
        receipt(yard, type="truck.cancelled"),
        receipt(yard, source="door", type="import.asked", prefixes=["memo "]),
        receipt(yard, type="truck.cancelled", truck="T3"),
        receipt(yard, type="truck.arrived", truck="T2"),
        receipt(yard, type="truck.arrived", truck="T1", direction="outbound"),
    ]
    assert [(one["code"], one.get("facts")) for one in refusals] == [
        ("id_reused", None),
        ("invalid", None),
        ("forbidden", None),
        ("unknown_truck", None),
        ("truck_gone", {"status": "cancelled", "instead": ["truck.reinstated"]}),
        ("other_direction", {"direction": "inbound"}),
    ]
