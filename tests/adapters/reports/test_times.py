from datetime import UTC, datetime, timedelta

import pytest

from dockd.adapters.files.spoken_times import local, read_time
from dockd.solvers.errors import BadInput

TUESDAY_MORNING = datetime(2027, 1, 5, 6, tzinfo=UTC).timestamp()


def read(text, place="--from", **more):
    return local(read_time(text, place, before=TUESDAY_MORNING, **more)).strftime("%Y-%m-%d %H:%M")


@pytest.mark.parametrize(
    "text",
    [
        *("22:00", "10pm", "10 P.M.", "22h", "22h00", "22.00", "monday 10pm", "10pm on Monday", "Mon at 22:00"),
        *("4 Jan 22:00", "January 4th, 10 pm", "2027-01-04 22:00", "2027-01-04T23:00:00+01:00", "4.1.2027 22:00"),
        *("2027-01-04T22:00:00Z", "22:00 UTC", "Mon 4 Jan 22:00"),
    ],
)
def test_ways_to_write_ten_at_night(text):
    assert read(text) == "2027-01-04 22:00"


def test_an_end_follows_its_start_and_a_day_is_whole():
    assert read("2am", "--to", after=TUESDAY_MORNING - 10 * 3600) == "2027-01-05 02:00"
    assert (read("31 Dec"), read("31 Dec", "--to")) == ("2026-12-31 00:00", "2027-01-01 00:00")


def test_yesterday_goes_by_the_calendar():
    before = datetime.now(UTC).date()
    found = read("yesterday noon")
    assert found in {f"{day - timedelta(days=1)} 12:00" for day in (before, datetime.now(UTC).date())}


def test_a_time_is_in_the_machines_zone(zone):
    zone("EST5EDT,M3.2.0,M11.1.0")
    assert read_time("22:00", "--from", before=TUESDAY_MORNING) == TUESDAY_MORNING - 3 * 3600


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("25:00", "is no time of day"),
        ("13pm", "is no time of day"),
        ("teatime", "is no date or time; write it as"),
        ("", "is no date or time"),
        ("0001-01-01T00:00:00Z", "is no date or time"),
        ("01/02/2027 6am", "could be 2027-01-02 or 2027-02-01"),
    ],
)
def test_what_is_no_time_is_refused(text, why):
    with pytest.raises(BadInput, match=f"--from: .*{why}"):
        read(text)
