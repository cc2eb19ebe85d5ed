import pytest

from dockd.daemon.planning.pace import Leg, measure


@pytest.mark.parametrize("freaks", [1, 2, 3])
def test_a_few_freak_legs_among_regular_ones_do_not_hide_the_times(freaks):
    counts = {(0, 0, 1): 2, (16, 0, 1): 14, (16, 1, 0): 15, (24, 1, 0): 30, (32, 1, 0): 17}
    legs = [
        Leg(metres / 1.5 + 50 * doors + 25 * lanes, metres, doors, lanes)
        for (metres, doors, lanes), count in counts.items()
        for _ in range(count)
    ]
    legs += [Leg(19.3, 24, 1, 0), Leg(24.7, 16, 0, 1), Leg(30, 32, 1, 0)][:freaks]
    assert measure(legs, [], [])[:3] == pytest.approx((1.5, 50, 25), rel=0.01)
