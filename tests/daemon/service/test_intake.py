import random

from dockd.daemon.service import intake as bounds
from dockd.daemon.service.intake import BATCH, FLOOD, Intake
from dockd.daemon.service.ports import Delivery
from dockd.daemon.terminal.config import LimitConfig


def event(source, number=0, at=0.0):
    return Delivery(source, str(number).encode(), print, at)


def drained(intake):
    return [delivery for batch in iter(intake.take, []) for delivery in batch]


def test_events_keep_their_order_of_arrival_across_sources():
    rng, intake = random.Random(1), Intake(LimitConfig())
    sent = [event(f"s{rng.randrange(20)}", number) for number in range(3000)]
    assert [intake.offer(delivery) for delivery in sent] == [None] * len(sent)
    assert drained(intake) == sent


def test_a_quiet_source_overtakes_a_flood_and_the_flood_still_moves():
    intake = Intake(LimitConfig())
    for number in range(10_000):
        intake.offer(event("noisy", number))
    intake.offer(event("gate"))
    ahead = [delivery.source for _ in range(FLOOD // BATCH + 1) for delivery in intake.take()]
    assert "gate" in ahead
    for number in range(1000):
        intake.offer(event(f"handheld-{number % 10}", number))
    assert 0 < sum(delivery.source == "noisy" for delivery in intake.take()) < BATCH / 2


def test_each_source_keeps_its_order_through_floods_and_failed_writes():
    rng, intake, taken = random.Random(2), Intake(LimitConfig()), []
    for number in range(20_000):
        assert intake.offer(event(rng.choices("abcd", (20, 10, 1, 1))[0], number)) is None
        if rng.random() < 0.005:
            batch = intake.take()
            (intake.put_back if rng.random() < 0.3 else taken.extend)(batch)
    assert len(intake) > 2 * FLOOD
    taken += drained(intake)
    assert len(taken) == 20_000
    for source in "abcd":
        numbers = [int(delivery.payload) for delivery in taken if delivery.source == source]
        assert numbers == sorted(numbers)


def test_a_source_over_its_rate_is_refused_until_time_has_passed():
    intake = Intake(LimitConfig(source_rate=10, source_burst=5))
    assert [intake.offer(event("a")) is None for _ in range(6)] == [True] * 5 + [False]
    assert intake.offer(event("b")) is None
    assert [intake.offer(event("a", at=0.25)) is None for _ in range(3)] == [True, True, False]


def test_one_source_cannot_fill_the_queue(monkeypatch):
    monkeypatch.setattr(bounds, "MAX_EVENTS", 10)
    intake = Intake(LimitConfig())
    assert sum(intake.offer(event("a")) is None for _ in range(20)) == 5
    assert sum(intake.offer(event(f"b{number}")) is None for number in range(20)) == 5


def test_copies_have_an_allowance_of_their_own():
    intake = Intake(LimitConfig(source_rate=10, source_burst=5))
    copy = Delivery("a", b"0", print, 0.0, copy=True)
    assert [intake.offer(copy) is None for _ in range(6)] == [True] * 5 + [False]
    assert [intake.offer(event("a", number)) is None for number in range(6)] == [True] * 5 + [False]
