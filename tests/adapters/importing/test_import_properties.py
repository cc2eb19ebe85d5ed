from datetime import UTC, datetime

from hypothesis import given, settings
from hypothesis import strategies as st

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Sheet, Uncalculated
from dockd.adapters.importing.manifest.columns import Choices
from dockd.adapters.importing.manifest.listings import Names
from dockd.adapters.importing.manifest.reader import read_manifest
from dockd.adapters.importing.manifest.schedule import Calendar
from dockd.adapters.importing.manifest.trucks import list_trucks
from dockd.solvers.errors import BadInput

NOW = datetime(2027, 1, 4, 12, tzinfo=UTC)
HEADERS = "Pallets", "ETA", "Cut-off", "Date", "Capacity", "Direction", "SSCC", "Outbound", "YUL", "Total", None
HEADERS += "Weight", "Position", "Stops", "Stop", "Max weight", "Notes"
VALUES = "T1", "T2", "YUL", "out", "Total", "-", "18:00", "0630", "01/02/2027", "9999-12-31 24:00", "²", "9" * 400
VALUES += "SUM", "1,200", "tail", "YUL > YYZ", "22:00-05:00", "2027-01-04 23:00 to 01:00"
cells = st.one_of(
    st.none(),
    st.sampled_from([*VALUES, Uncalculated("=A1")]),
    st.integers(-1, 30),
    st.floats(),
    st.dates(),
    st.times(),
    st.datetimes(),
    st.timedeltas(),
    st.text("0123456789:/.-+ Tapmhz", min_size=1, max_size=18),
)
headers = st.tuples(st.sampled_from(["Truck", None]), st.sampled_from(["Dest", "YYZ"]), *[st.sampled_from(HEADERS)] * 3)
rows = st.tuples(st.just("T1") | cells, st.just("YUL") | cells, cells, cells, cells)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(headers, st.lists(rows, min_size=1, max_size=3), st.sampled_from([None, "18:00", "2027-01-04"]))
def test_any_sheet_gives_trucks_or_a_message_that_names_it(header, body, start):
    sheet = Sheet("m.xlsx", "m", [(number, list(row)) for number, row in enumerate((header, *body), 1)])
    findings = Findings()
    try:
        manifest = read_manifest([sheet], Choices(), Calendar(start, UTC), Names({}, findings), NOW, findings)
        fleet = list_trucks(manifest, 26, findings)
    except BadInput as error:
        assert str(error).startswith("m.xlsx: ")
    else:
        assert fleet.inbound or fleet.outbound
        assert all(units > 0 for units in fleet.units.values())
