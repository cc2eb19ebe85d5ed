import json
import re
import textwrap

import pytest

from dockd.solvers.errors import BadInput
from tests.adapters.files.conftest import freight, imported, notes, run_import, save
from tests.adapters.importing.shipments import SSCCS, desadv, x12

A, B, C, D = SSCCS
TWO = {A: "0042", B: "0057"}
either = pytest.mark.parametrize("notice", [x12, desadv])


def together(*contents):
    return json.loads(run_import(*(save(text, f"{n}.edi") for n, text in enumerate(contents))).stdout)


def labels(problem):
    return {truck["id"]: [pallet["id"] for pallet in truck["pallets"]] for truck in problem["inbound"]}


@either
def test_the_outermost_units_are_the_pallets_and_go_to_their_final_store(notice):
    pallets = [{"id": label, "destination": store, "weight_kg": 453.59} for label, store in TWO.items()]
    assert imported(notice(TWO))["inbound"] == [{"id": "5301", "pallets": pallets, "eta": "2027-01-04T22:00:00Z"}]
    assert "note" not in notes(notice(TWO))


@either
def test_stores_travel_by_the_terminals_routes(notice):
    terminal = 'terminal = "t"\nstowage = "listed"\ndoors = [{id = "D", role = "flex"}]\nroutes = {YYZ = ["0042"]}'
    problem = imported(notice(TWO), "--config", save(terminal, "t.toml"))
    assert freight(problem) == {"5301": {"YYZ": 1, "0057": 1}}
    assert problem["inbound"][0]["stowage"] == "unknown"


SAVED = {
    "on one line": lambda text: text.replace("\n", ""),
    "wrapped": lambda text: "\r\n".join(re.findall(".{1,80}", text.replace("\n", ""))),
    "indented, with a mark": lambda text: "\ufeff\n" + textwrap.indent(text, "  "),
    "in UTF-16": lambda text: text.encode("utf-16"),
    "with other separators": lambda text: text.translate(str.maketrans("*~+'", "|!^~")),
    "with line ends as terminators": lambda text: re.sub("[~']\n", "\n", text),
    "with no last terminator": lambda text: text[:-2],
    "with no envelope": lambda text: re.search(r"(?ms)^(ST|UNH).*^(SE|UNT).*?$", text)[0],
    "twice": lambda text: text * 2,
}


@either
@pytest.mark.parametrize("saved", SAVED.values(), ids=SAVED)
def test_a_notice_as_it_may_be_saved(notice, saved):
    assert imported(saved(notice(TWO))) == imported(notice(TWO))


@either
def test_a_message_that_is_cut_short_anywhere_is_refused(notice):
    text = notice({A: "0042"}).strip()
    for length in range(12, text.rindex("\n") + 3, 7):
        with pytest.raises(BadInput, match=r"truncated|outside any message"):
            imported(text[:length])


@either
def test_a_wrong_segment_count_is_noted(notice):
    lost = re.sub(r"MEA.*\n", "", notice(TWO), count=1)
    assert re.search(r"wrong segment count: (SE says 25, and there are 24|UNT says 29, and there are 28)", notes(lost))


@either
def test_what_a_notice_lacks_is_named(notice):
    with pytest.raises(BadInput, match=r"shipment S1\): it lists no handling units: there is no (tare|PAC)"):
        imported(notice({}))
    with pytest.raises(BadInput, match=r"no trailer is named .* --truck"):
        imported(notice(TWO, trailer=""))
    assert labels(imported(notice(TWO, trailer=""), "--truck=T9")) == {"T9": [A, B]}
    no_store = re.sub(r"(N1\*BY|LOC).*\n", "", notice(TWO))
    assert "the destination is the place of delivery, DC1" in notes(no_store)
    nowhere = re.sub(r"(N1|NAD).*\n", "", no_store)
    with pytest.raises(BadInput, match="no ship-to is named"):
        imported(nowhere)
    assert freight(imported(nowhere, "--ship-to=YUL")) == {"5301": {"YUL": 2}}


@either
def test_notices_are_merged_replaced_and_cancelled_in_the_order_they_were_written(notice):
    first, second, other = notice(TWO), notice({C: "0042"}, "S2"), notice({D: "0042"}, "S3", trailer="77")
    assert labels(together(second, other, first)) == {"5301": [A, B, C], "77": [D]}
    replacement = notice({B: "0042"}, purpose="05", trailer="", written="1300")
    assert labels(together(replacement, first, second)) == {"5301": [B, C]}
    assert labels(together(first, notice({}, purpose="01", written="1300"), other)) == {"77": [D]}
    assert labels(together(first, notice({}, purpose="01", written="1100"))) == {"5301": [A, B]}
    assert labels(together(first, notice({C: "0042"}).replace("ACME", "ZETA"))) == {"5301": [A, B, C]}
    with pytest.raises(BadInput, match=f"the label {A} is also in 0.edi"):
        together(first, notice({A: "0042"}, "S2", trailer="77"))


def test_notices_and_a_spreadsheet_of_trucks_make_one_manifest():
    trucks = "Truck,Trailer,ETA\nT1,5301,2027-01-04 23:00\n\nOutbound truck,Stops,Capacity\nL1,0042>0057,9"
    problem = together(x12({A: "0042"}), desadv({B: "0057"}, "S2"), trucks)
    assert labels(problem) == {"T1": [A, B]}
    assert (problem["inbound"][0]["eta"], len(problem["outbound"])) == ("2027-01-04T23:00:00Z", 1)


def test_a_wrong_check_digit_is_noted_and_kept():
    assert f"wrong check digit are taken as they are: {A[:-1]}1" in notes(x12({A[:-1] + "1": "0042"}))


X12 = "ST*856*1~BSN*00*S1*20270104*1200~HL*1**S~TD3*TL**5301~N1*ST**92*DC1~{}~SE*9*1~"
DESADV = "UNH+1+DESADV:D:96A:UN'BGM+351+S1+9'NAD+DP+DC1'NAD+UC+42'EQD+TE+5301'{}'UNT+9+1'"


@pytest.mark.parametrize(
    ("content", "load"),
    [
        (X12.format("HL*2*1*O~N1*BY**92*42~HL*3*2*P~HL*4*3*I~HL*5*2*P"), {"42": 2}),
        (X12.format("HL*2**O~N1*BY**92*42~HL*3**T~HL*4**P~HL*5**P~HL*6**O~N1*BY**92*57~HL*7**T"), {"42": 1, "57": 1}),
        (X12.format("HL*2*1*T~HL*3*2*O~N1*BY**92*42~HL*4*3*P"), {"42": 1}),
        (X12.format("HL*2*1*T~HL*3*2*O~N1*BY**92*42~HL*4*2*O~N1*BY**92*57"), {"DC1": 1}),
        (X12.format("HL*2*1*I~CLD*2*700*BIN52~REF*LS*L1~REF*LS*L2~CLD*1*9*BIN52"), {"DC1": 3}),
        (X12.format(f"TD1*PLT*1~HL*2*1*T~MAN*GM*00{A}~HL*3*1*P~MAN*UC*10081131916931"), {"DC1": 1}),
        (DESADV.format("CPS+1'PAC+10++201"), {"42": 10}),
        (DESADV.format("CPS+1'PAC+1++201'CPS+2+1'PAC+20++CT"), {"42": 1}),
        (DESADV.format("CPS+1'PAC+2++CT'CPS+2+1'PAC+1++CT'CPS+3+1'PAC+1++CT"), {"42": 2}),
        (DESADV.format(f"CPS+1'CPS+2+1'PAC+2++201'PCI+33E'GIN+BJ+{A}+{B}'PAC+40++CT"), {"42": 2}),
        (DESADV.format("CPS+1++3'PAC+1'GIN+ML+M1'CPS+2++1'PAC+3'CPS+3++3'PAC+1'CPS+4++1'PAC+5"), {"42": 2}),
        (DESADV.format("CPS+1'PAC+1++201'NAD+UC+O?'Neil"), {"O'Neil": 1}),
    ],
)
def test_other_ways_of_packing(content, load):
    assert freight(imported(content)) == {"5301": load}


def test_the_code_page_that_edifact_declares():
    assert freight(imported(desadv({A: "Rivières"}).encode("latin-1"))) == {"5301": {"Rivières": 1}}
