"""Inputs that are made at random. FUZZ_ROUNDS=5000 tries more of them."""

import csv
import io
import os
import re
import zipfile
from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import islice
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dockd.adapters.importing.findings import Findings, Refused
from dockd.adapters.importing.manifest.cells import Sheet, Uncalculated
from dockd.adapters.importing.manifest.choices import Choices
from dockd.adapters.importing.manifest.fleet import list_trucks
from dockd.adapters.importing.manifest.listings import Names
from dockd.adapters.importing.manifest.reader import read_manifest
from dockd.adapters.importing.manifest.schedule import Calendar, read_entry
from dockd.adapters.importing.understand import InputFile, Options, understand
from dockd.daemon.terminal.events import TruckAnnounced
from dockd.solvers.errors import BadInput
from tests.adapters.importing import workbooks
from tests.adapters.importing.shipments import SSCCS, desadv, x12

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


def read(data, **options):
    return understand([InputFile("m", data)], Options(Calendar(zone=UTC), capacity=26, **options), NOW)


WORDS = (
    '"', ",", ";", "\n", "\t", "*", "~", "+", "'", ":", "?", "\x1d", "\0", "é", "²", "9" * 40, "-1", "0", "1e999",
    "HL*9*1*T~", "MAN*GM*1*99999999~", "CLD*999999~", "PAC+999999++201'", "GIN+BJ+1:999999'", "CPS+7+7'", "LIN'",
    "UNA", "ISA", "Total", "Truck", "12:61pm", "midnight", "<td rowspan=99999999 colspan=9999>", "<table>", "<!", "nan",
)  # fmt: skip


def damaged(data, random):
    for _ in range(random.randint(1, 4)):
        at, other = random.randrange(len(data) + 1), random.randrange(len(data) + 1)
        put = random.choice([b"", random.randbytes(1), random.choice(WORDS).encode(), data[other : other + 40]])
        data = data[:at] + put + data[at + random.choice([0, 1, len(put), 8]) :]
    return data


def samples():
    pallets = dict(zip(SSCCS, "ABAB", strict=True))
    yield from (notice(pallets).encode() for notice in (x12, desadv))
    yield from ((notice(pallets) + notice({SSCCS[0]: "C"}, purpose="04")).encode() for notice in (x12, desadv))
    yield from (written(Random(seed))[0] for seed in range(4))
    yield b"Night\nTruck,Pallets,,Total\n,YUL,YYZ,\nT1,2,1,3\nTotal,2,1,3\n\nOutbound\nTruck,Stops,Cap\nL1,YUL>YYZ,9"
    yield from (kind() for kind in workbooks.KINDS)


@pytest.mark.parametrize("number", range(14))
def test_a_damaged_file_gives_a_result_or_a_refusal_that_names_it(number):
    random, sample, refused = Random(number), next(islice(samples(), number, None)), 0
    for _ in range(int(os.environ.get("FUZZ_ROUNDS", 60))):
        if sample.startswith(b"PK"):  # within the archive, whose checksums would refuse anything else
            with zipfile.ZipFile(io.BytesIO(sample)) as archive:
                parts = {name: archive.read(name) for name in archive.namelist()}
            name = random.choice(sorted(parts))
            data = workbooks.zipped(parts | {name: damaged(parts[name], random)})
        else:
            data = damaged(sample, random)
        try:
            fleet = read(data, answers=["hidden=read", "struck=read", "change:S1=partial"]).fleet
        except BadInput as error:
            assert re.match(r"m[:,]", str(error))
            refused += 1
        else:
            for truck in fleet.trucks:
                details = {"id": "1", "type": "truck.announced", "truck": truck.id, **truck.details}
                assert TruckAnnounced.model_validate(details).truck == truck.id
    assert refused


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*"0123456789:/.-+ apmhtz", "2027", "12", " to ", "jan", "noon", "utc", "24:00"])))
def test_any_text_is_a_time_or_has_a_cause(parts):
    try:
        spelt = read_entry("here", "".join(parts)).spelt
    except BadInput as error:
        assert str(error).startswith("here: ")
    else:
        assert spelt.days or spelt.clock or spelt.number is not None or not "".join(parts).strip(" ,_-t")


SPELLINGS = {
    "truck": ["Truck", "Trailer #", "Load No.", "Camión", "LKW", "Ritnr", "Fordon"],
    "destination": ["Destination", "Ship to", "Store", "Destino", "Bestemming", "Kohde"],
    "label": ["LPN", "Pallet ID", "Label", "Etiqueta", "Tag"],
    "count": ["Pallets", "Skids", "H/U", "HU", "Qty", "Tarimas", "Aantal pallets", "Lavat", "Amount"],
    "weight": ["Weight", "Gross Wt", "Wgt", "Peso", "Gewicht", "Masa", "Last"],
    "eta": ["ETA", "Appt", "Arrival time", "Llegada", "Aankomst", "Due", "Saapuu"],
}
UNITS = {"kg": 1, "KGS": 1, "lbs": 0.45359237, "LB": 0.45359237, "t": 1000, "tonnes": 1000, "MT": 1000}
TIMES = ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d %b %Y %Hh%M", "%d/%m/%y %I:%M%p", "%Y%m%d%H%M"]


def written(random):
    """A manifest in some layout, and for each truck its arrival and its pallets' destinations and weights."""
    is_listed, unit, form = random.random() < 0.6, random.choice([*UNITS]), random.choice(TIMES)
    unit_in, hours = random.choice(["header", "cell", "column"]), random.choice([0, 0, -6])
    header = {name: random.choice(spellings) for name, spellings in SPELLINGS.items()}
    header |= {"order": "Order", "status": random.choice(["Status", "Phase"]), "unit": random.choice(["UOM", "Enhet"])}
    header["weight"] += random.choice([" ({})", " {}", " [{}]"]).format(unit) * (unit_in == "header")
    header["eta"] += " (UTC-06:00)" * bool(hours)
    names = ["truck", "destination", "eta", *random.sample(["order", "status"], random.randint(0, 2))]
    names += ["label", "weight", *["unit"] * (unit_in == "column")] if is_listed else ["count"]
    random.shuffle(names)
    rows, truth, repeat, comma = [], {}, random.choice(["again", "again", "", '"']), random.random() < 0.3
    for number in range(random.randint(2, 4)):
        eta = datetime(2027, 1, 14, 20, tzinfo=UTC) + timedelta(minutes=random.randrange(0, 480, 15))
        is_off, pallets = "status" in names and number == 1, []
        for at, destination in enumerate(random.sample(["0042", "Málaga", "YUL", "DC 7"], random.randint(1, 3))):
            kg, count = random.randrange(200, 1300, 10), 1 if is_listed else random.randint(1, 9)
            weight = f"{kg / UNITS[unit]:.2f}".replace(".", "," if comma else ".") + f" {unit}" * (unit_in == "cell")
            row = {"truck": f"T{number}" if not at or repeat == "again" else repeat, "destination": destination}
            row |= {"label": f"LP{number}{at}0071", "count": count, "weight": weight, "unit": unit}
            row |= {"order": 4500 + at, "status": "Cancelled" if is_off else "Confirmed"}
            rows.append(row | {"eta": f"{eta + timedelta(hours=hours):{form}}"})
            pallets += [(destination, kg if is_listed else 0)] * count
        truth |= {} if is_off else {f"T{number}": (eta, sorted(pallets))}
    table = [["Night shift"]] * random.randint(0, 1) + [[row[name] for name in names] for row in (header, *rows)]
    if random.random() < 0.15:
        page = "".join("<tr>" + "".join(f"<td>{cell}" for cell in row) for row in table)
        return f"<table>{page}</table>".encode(), truth
    csv.writer(text := io.StringIO(), delimiter=random.choice(",;\t|")).writerows(table)
    return text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), truth


def test_a_manifest_in_any_layout_is_read_back_the_same_or_raises_a_question():
    seeds, plain = range(10 * int(os.environ.get("FUZZ_ROUNDS", 60))), 0
    for seed in seeds:
        data, truth = written(Random(seed))
        try:
            trucks = read(data).fleet.inbound
        except Refused as refused:
            assert refused.questions or "no row names the columns" in refused.errors[0], seed
            continue
        plain += 1
        for truck in trucks:
            pallets = [(one["destination"], round(one.get("weight_kg", 0))) for one in truck.details.get("pallets", ())]
            pallets += [(name, 0) for name in Counter(truck.details.get("freight")).elements()]
            assert (truck.time("eta"), sorted(pallets)) == truth.pop(truck.name), seed
        assert not truth, seed
    assert plain > len(seeds) / 4
