import pytest

from dockd.solvers.errors import BadInput
from tests.adapters.files.conftest import imported, run_import, save

START = "--start=2027-01-14 18:00"


def table(*times, header="ETA"):
    return f"Truck;Dest;Qty;{header}\n" + "".join(f"T{number};YUL;1;{text}\n" for number, text in enumerate(times))


def etas(times, *options, header="ETA"):
    """From the day of the month on."""
    return [truck["eta"][8:16] for truck in imported(table(*times, header=header), *options)["inbound"]]


@pytest.mark.parametrize(
    "text",
    [
        *("2027-01-14 18:30", "2027-01-14T18:30:00.000Z", "2027/1/14 6:30 PM", "20270114T183000Z", "202701141830"),
        *("14/01/2027 18:30", "1/14/27 6:30pm", "14.01.2027 18.30", "14-Jan-27 18:30", "46401.7708333333"),
        *("Thursday, January 14th, 2027 at 6:30 p.m.", "Thu, 14 Jan 2027 18:30:00 GMT", "1799951400"),
        *("18:30", "18:30:00", "6:30 PM", "18h30", "18:30 Uhr", "30", "+30", "30 min"),
    ],
)
def test_spellings(text):
    assert imported(table(text), START)["inbound"][0]["eta"] == "2027-01-14T18:30:00Z"


def test_a_zone_in_the_cell_outranks_the_option():
    problem = imported(table("2027-07-01 18:00", "2027-07-01 18:00+02:00"), "--timezone=America/Toronto")
    assert [truck["eta"] for truck in problem["inbound"]] == ["2027-07-01T18:00:00-04:00", "2027-07-01T18:00:00+02:00"]
    assert imported(table("2027-07-01 18:00"), "--timezone=-05:00")["start"] == "2027-07-01T18:00:00-05:00"


def test_a_night_shift_runs_past_midnight_and_a_truck_may_be_early():
    times = "00:30", "17:45", "23:00", "24:00"
    expected = ["15T00:30", "14T17:45", "14T23:00", "15T00:00"]
    assert etas(times, START) == etas(times, "--start=2027-01-14") == expected


def test_round_the_clock_nothing_is_early():
    assert etas(["19:00", "03:00", "13:00", "17:00"], START) == ["14T19:00", "15T03:00", "15T13:00", "15T17:00"]


def test_a_late_cut_off_does_not_make_a_day_shift_a_night_shift():
    content = "Truck,Dest,Qty,ETA,Cut-off\nT1,YUL,1,05:00,22:00\nT2,YUL,1,06:00,22:00\n"
    problem = imported(content, "--start=2027-01-14")
    assert (problem["start"], problem["outbound"][0]["depart_by"]) == ("2027-01-14T05:00:00Z", "2027-01-14T22:00:00Z")


def test_an_assumed_day_is_noted():
    assert "the times have no date, so the shift starts" in run_import(save(table("22:00", "01:00"))).stderr


def test_a_date_column():
    assert etas(["2027-01-14;23:00", "2027-01-15;01:00"], header="Date;Time") == ["14T23:00", "15T01:00"]
    assert etas(["2027-01-14;23:00", "2027-01-14;01:00"], START, header="Date;Time") == ["14T23:00", "15T01:00"]
    assert etas(["2027-01-15;0100", "2027-01-15;2300"], header="Date;Time") == ["15T01:00", "15T23:00"]


def test_numbers():
    assert etas(["0", "90", "1000"], START) == ["14T18:00", "14T19:30", "15T10:40"]
    assert etas(["1830", "0030"], START) == ["14T18:30", "15T00:30"]
    assert etas(["1000"], START, header="ETA (min)") == ["15T10:40"]
    assert etas(["1,5"], START, header="Arrival (hours)") == ["14T19:30"]


def test_day_and_month_are_settled_by_other_rows_the_start_or_the_option():
    assert etas(["01/12/2027 23:00", "01/13/2027 01:00"]) == ["12T23:00", "13T01:00"]
    assert etas(["04/01/2027 23:00", "05/01/2027 01:00"]) == ["04T23:00", "05T01:00"]
    assert etas(["01/04/2027 23:00"], "--start=2027-01-04 22:00") == ["04T23:00"]
    assert etas(["01/04/2027 23:00"], "--date-order=dmy") == ["01T23:00"]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (["01/04/2027 18:00"], "could be 1 April or 4 January; give --date-order"),
        (["13/01/2027 18:00", "01/13/2027 18:00"], "is no date with the day first"),
        (["1830"], "could be minutes or a time of day"),
        (["18.30"], "could be minutes, hours or a time of day"),
        (["2027-01-14"], "has no time of day"),
        (["2027-02-30 18:00"], "is not a day of the calendar"),
        (["1027-01-14 18:00"], "must lie between the years"),
        (["25:61"], "is not a time of day"),
        (["18:00 NST"], "names its zone by letters"),
        (["soon"], "is not a time that can be read"),
        (["2027-11-07 01:30"], "falls in the hour when the clocks change"),
        (["2027-03-14 02:30"], "falls in the hour when the clocks change"),
    ],
)
def test_a_doubtful_time_gets_row_column_and_cause(times, cause):
    with pytest.raises(BadInput) as caught:
        imported(table(*times), "--timezone=America/Toronto")
    assert str(caught.value).startswith(f"m.csv: row {len(times) + 1}, column D (ETA): {times[-1]!r} {cause}")


def test_a_truck_has_one_arrival():
    with pytest.raises(BadInput, match=r"row 3, column D \(ETA\): 'T1' has another time here than above"):
        imported("Truck,Dest,Qty,ETA\nT1,YUL,1,18:00\nT1,YYZ,1,19:00\n", START)


@pytest.mark.parametrize(
    "text",
    [
        *("2027-01-14 20:00-21:00", "20:00 - 21:00", "20:00\u201321:00", "8-9 PM", "8:00 PM to 9:00 PM", "20h-21h"),
        *("2000-2100", "20:00-00:00", "14.01.2027 20:00 bis 21:00", "2027-01-14 20:00 - 2027-01-15 02:00"),
        *("14 janv. 2027 20:00", "jeudi 14 janvier 2027 à 20h00", "Do, 14. Januar 2027 20:00 Uhr"),
    ],
)
def test_a_truck_is_expected_when_its_window_opens(text):
    assert imported(table(text), START)["inbound"][0]["eta"] == "2027-01-14T20:00:00Z"


def test_a_window_is_told_from_a_zone():
    def read(*times, zone="UTC"):
        return [truck["eta"][11:] for truck in imported(table(*times), f"--timezone={zone}")["inbound"]]

    assert read("2027-01-14 08:00-09:00") == ["08:00:00Z"]
    assert read("2027-01-14 08:00-09:00", "2027-01-14 20:00-06:00") == ["08:00:00Z", "20:00:00Z"]
    assert read("2027-01-14T04:00:00-05:00") == ["04:00:00-05:00"]
    assert read("2027-01-14 04:00-05:00", "2027-01-14 18:00-05:00") == ["04:00:00-05:00", "18:00:00-05:00"]
    assert read("2027-11-07 01:30-05:00", zone="America/Toronto") == ["01:30:00-05:00"]
    assert "-05:00 is taken as the time zone" in run_import(save(table("2027-01-14 18:00-05:00"))).stderr


def test_a_cut_off_is_the_end_of_its_window():
    problem = imported("Truck,Dest,Qty,Cut-off\nT1,YUL,1,2027-01-14 23:00-01:00", START)
    assert problem["outbound"][0]["depart_by"] == "2027-01-15T01:00:00Z"


def test_the_small_hours_under_a_shifts_date_fall_on_the_next_day():
    night = ["2027-01-14;22:00", "2027-01-14;00:30"]
    assert etas(night, header="Date;ETA") == ["14T22:00", "15T00:30"]
    assert etas(night[::-1], header="Shift date;ETA") == ["15T00:30", "14T22:00"]
    two = [*night, "2027-01-15;21:00", "2027-01-15;02:00"]
    assert etas(two, header="Date;ETA") == ["14T22:00", "15T00:30", "15T21:00", "16T02:00"]
    assert etas(night, header="Arrival date;ETA") == ["14T22:00", "14T00:30"]
    assert etas(["2027-01-14;14:00", "2027-01-14;06:00"], header="Date;ETA") == ["14T14:00", "14T06:00"]
    assert "is taken as written" in run_import(save(table(*night[::-1], header="Date;ETA"))).stderr


def test_the_shifts_date_may_stand_above_the_header():
    problem = imported("Shift date:;2027-01-14\n" + table("22:00", "01:00"))
    assert [truck["eta"][:16] for truck in problem["inbound"]] == ["2027-01-14T22:00", "2027-01-15T01:00"]


def test_cut_offs_under_a_shifts_date():
    content = "Date,Truck,Dest,Qty,ETA,Cut-off\n2027-01-14,T1,YUL,1,22:00,23:30\n2027-01-14,T2,YYZ,1,22:30,02:00"
    assert [truck["depart_by"][8:16] for truck in imported(content)["outbound"]] == ["14T23:30", "15T02:00"]


def test_a_wordy_header_is_a_time_and_never_a_destination():
    assert etas(["42.5"], START, header="Truck arrival time (min)") == ["14T18:42"]
    with pytest.raises(BadInput, match=r"(?s)these look like times.*--column 'eta=Gate in"):
        imported("Truck,Gate in (min)\n1,45")
