import json
import re
import textwrap

import pytest

from dockd.adapters.importing.listed_freight import has_check_digit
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


def loads(problem):
    return {pallet.pop("id"): pallet for truck in problem["inbound"] for pallet in truck["pallets"]}


@either
def test_a_deletion_takes_only_the_pallets_that_it_lists(notice):
    assert labels(together(notice(TWO), notice({A: "0042"}, purpose="03", written="1300"))) == {"5301": [B]}
    other = notice({C: "0042"}, "S2", trailer="77")
    for listed in TWO, {}:
        assert labels(together(notice(TWO), notice(listed, purpose="03", written="1300"), other)) == {"77": [C]}


def test_a_change_leaves_the_pallets_that_it_does_not_list():
    change = desadv({B: "0099", C: "0042"}, "S2", "04", written="1300").replace("NAD+DP", "RFF+AAK:S1'NAD+DP")
    next_one = desadv({}, "S3", "04", "", "1400", "20270104*2330").replace("NAD+DP", "RFF+ACW:S2'NAD+DP")
    problem = together(next_one, change, desadv(TWO))
    assert {label: pallet["destination"] for label, pallet in loads(problem).items()} == {
        A: "0042",
        B: "0099",
        C: "0042",
    }
    assert problem["inbound"][0]["eta"] == "2027-01-04T23:30:00Z"
    with pytest.raises(BadInput, match=r"(?s)corrects a notice that was not imported.*change:S2=whole"):
        imported(change)


def test_a_change_in_x12_may_be_the_whole_notice_again():
    both = x12(TWO) + x12({B: "0042"}, purpose="04", written="1300")
    with pytest.raises(BadInput, match="does not list 1 of its pallets"):
        imported(both)
    assert labels(imported(both, "--answer=change:S1=partial")) == {"5301": [A, B]}
    assert labels(imported(both, "--answer=change:S1=whole")) == {"5301": [B]}


def sscc(serial):
    return next(label for digit in range(10) if has_check_digit(label := f"00614141{serial:09}{digit}"))


@pytest.mark.parametrize(
    ("content", "listed"),
    [
        (DESADV.format("CPS+1'PAC+3++PX'PCI+17'GIN+ML+K098:K100"), ["K098", "K099", "K100"]),
        (DESADV.format(f"CPS+1'PAC+3++201'PCI+33E'GIN+BJ+{sscc(9)}:{sscc(11)}"), [*map(sscc, (9, 10, 11))]),
        (DESADV.format("CPS+1'PAC+2++PX'PCI+17'GIN+ML+100:900"), ["100", "900"]),
        (X12.format(f"HL*2*1*T~MAN*GM*00{sscc(9)}*00{sscc(11)}"), [*map(sscc, (9, 10, 11))]),
        (DESADV.format("CPS+1++1'PAC+2++PAL'PCI+17'GIR+3+B7:BX+71:ML'GIR+3+72:ML"), ["71", "72"]),
        (DESADV.format(f"PAC+1++201'PCI+33E'GIN+BJ+{A}'LIN+1'PAC+1++201'PCI+33E'GIN+BJ+{B}'LIN+2"), [A, B]),
        (DESADV.format(f"CPS+1'LIN+1'PAC+1++09'PCI+33E'GIN+BJ+{A}'LIN+2'PAC+1++09'PCI+33E'GIN+BJ+{B}"), [A, B]),
        (DESADV.format(f"CPS+1'PAC+1++201'GIN+BJ+{A}'CPS+2+1'PAC+9++CT'CPS+3'PAC+1++201'GIN+BJ+{B}"), [A, B]),
        (DESADV.format(f"CPS+1'PAC+1++201'GIN+BJ+{A}'LIN+1'PAC+1++201'GIN+BJ+{A}"), [A]),
        (X12.format(f"HL*2*1*O~HL*3*2*T~MAN*GM*{A}~HL*4*1*O~HL*5*4*T~MAN*GM*{A}"), [A]),
    ],
)
def test_other_ways_of_labelling(content, listed):
    assert labels(imported(content)) == {"5301": listed}


@pytest.mark.parametrize(
    ("content", "details"),
    [
        (DESADV.format("CPS+1'PAC+1++201'MEA+PD+T+KGM:25'MEA+PD+AAB+KGM:825'GIN+ML+1"), {"weight_kg": 825}),
        (DESADV.format("CPS+1'PAC+1++201'MEA+PD+AAA+KGM:800'MEA+PD+T+KGM:25'GIN+ML+1"), {"weight_kg": 825}),
        (DESADV.format("CPS+1'PAC+1++201'MEA+PD+T+KGM:25'GIN+ML+1"), {}),
        (X12.format("HL*2*1*T~MEA*PD*T*25*KG~MEA*PD*N*800*KG~MAN*L*1"), {"weight_kg": 825}),
        (DESADV.format(f"CPS+1'PAC+1++201'GIN+ML+1'CPS+2+1'PAC+2++CT'GIN+BJ+{A}+{B}"), {"cartons": [A, B]}),
        (X12.format(f"HL*2*1*T~MAN*L*1~HL*3*2*P~MAN*GM*00{A}"), {"cartons": [A]}),
        (DESADV.format("CPS+1'PAC+1++201'GIN+ML+1'LIN+1'DGS+ADR+5.1+1942"), {"classes": ["5.1"]}),
        (X12.format("HL*2*1*T~MAN*L*1~HL*3*2*I~TD4*HM*D*3"), {"classes": ["3"]}),
    ],
)
def test_what_a_notice_says_of_a_pallet(content, details):
    assert {name: value for name, value in loads(imported(content))["1"].items() if name != "destination"} == details


@either
def test_a_pallet_under_two_orders_is_one_pallet(notice):
    assert labels(together(notice(TWO), notice({B: "0057", C: "0057"}, "S2"))) == {"5301": [A, B, C]}
    for_two = notice(TWO) + notice({B: "0042"}, "S2")
    with pytest.raises(BadInput, match="is listed for two stores"):
        imported(for_two)
    assert freight(imported(for_two, f"--answer={B}=0042")) == {"5301": {"0042": 2}}


def test_cartons_are_no_pallets():
    content = DESADV.format("CPS+1'PAC+40++CT")
    with pytest.raises(BadInput, match="40 cartons and no pallet under them"):
        imported(content)
    assert freight(imported(content, "--answer=cartons=one")) == {"5301": {"42": 1}}
    assert freight(imported(content, "--answer=cartons=each")) == {"5301": {"42": 40}}


def test_a_carriers_prefix_tells_trailers_apart():
    first, second = x12({A: "0042"}), x12({B: "0042"}, "S2").replace("ABCD", "WXYZ")
    assert labels(together(first, second)) == {"ABCD5301": [A], "WXYZ5301": [B]}
    assert labels(together(first, "Truck,Trailer,ETA\nT1,ABCD 5301,2027-01-04 23:00")) == {"T1": [A]}


@pytest.mark.parametrize("test", [x12(TWO).replace("*P*>", "*T*>"), desadv(TWO).replace(":1200+1", ":1200+1++++++1")])
def test_a_test_interchange_is_a_question(test):
    with pytest.raises(BadInput, match="marked it as a test"):
        imported(test)
    assert labels(imported(test, "--answer=test=import")) == {"5301": [A, B]}
    assert labels(imported(test, save(x12({C: "1"}, "S2"), "real.edi"), "--answer=test=skip")) == {"5301": [C]}


def test_control_characters_as_separators():
    assert imported(x12(TWO).translate(str.maketrans("*~>", "\x1d\x1c\x1f"))) == imported(x12(TWO))
    level_b = desadv(TWO).partition("\n")[2].translate(str.maketrans("+':", "\x1d\x1c\x1f"))
    assert imported(level_b) == imported(desadv(TWO))


def with_units(notice, units):
    """The notice, with these segments in place of its pallets."""
    closer = "SE*" if notice is x12 else "UNT+"
    return notice({}).replace(closer, units + closer)


@pytest.mark.parametrize(
    ("notice", "units", "answer", "count"),
    [
        (x12, "HL*2*1*I~CLD*40*10*CTN25~", "one", 1),
        (x12, "TD1*PLT94*2~HL*2*1*P~HL*3*1*P~HL*4*1*P~", "counted", 2),
        (desadv, "PAC+120'", "one", 1),
        (desadv, "PAC+120++CR'", "each", 120),
    ],
)
def test_more_packages_than_can_be_pallets_are_a_question(notice, units, answer, count):
    with pytest.raises(BadInput, match=f"cartons={answer}"):
        imported(with_units(notice, units))
    assert freight(imported(with_units(notice, units), f"--answer=cartons={answer}")) == {"5301": {"DC1": count}}


@pytest.mark.parametrize(
    ("notice", "units", "expected"),
    [
        (x12, "HL*2*1*T~MAN*L*A1*A2~", ["A1", "A2"]),
        (x12, "HL*2*1*T~MAN*L*A1*other~", ["A1"]),
        (desadv, "PAC+++201'PCI+33E'GIN+ML+A09:A11'", ["A09", "A10", "A11"]),
        (desadv, f"PAC+1++201'PCI+33E+{A}'", [A]),
    ],
)
def test_labels_that_tell_the_count_or_stand_as_marks(notice, units, expected):
    assert labels(imported(with_units(notice, units))) == {"5301": expected}


def test_one_tare_may_count_several_pallets():
    assert freight(imported(with_units(x12, "HL*2*1*T~TD1*PLT94*4~"))) == {"5301": {"DC1": 4}}


def test_a_weight_with_no_unit_is_a_question():
    content = x12({A: "0042"}).replace("*1000*LB", "*1000")
    with pytest.raises(BadInput, match="the weight 1000 has no unit"):
        imported(content)
    assert imported(content, "--answer=unit:none=lb")["inbound"][0]["pallets"][0]["weight_kg"] == 453.59


def test_a_group_may_be_marked_as_a_test():
    with pytest.raises(BadInput, match="marked it as a test"):
        imported(x12(TWO).replace("*004010~", "*004010T~"))


def test_a_notice_that_is_withdrawn_to_be_sent_again_is_cancelled():
    assert labels(together(x12(TWO), x12(TWO, purpose="17", written="1300"), x12({C: "1"}, "S2"))) == {"5301": [C]}


def test_a_change_to_the_heading_alone_keeps_the_pallets():
    later = desadv({}, written="1300", due="20270104*2300").replace("+S1+9", "+S1+33")
    (truck,) = together(desadv(TWO), later)["inbound"]
    assert (len(truck["pallets"]), truck["eta"]) == (2, "2027-01-04T23:00:00Z")


@pytest.mark.parametrize(
    ("notice", "old", "new"), [(x12, "TD3*TL*ABCD*", "TD5**2*{}~TD3*TL**"), (desadv, "EQD", "TDT+20++30+31+{}'EQD")]
)
def test_the_carrier_tells_two_trailers_of_one_number_apart(notice, old, new):
    one, other = notice({A: "1"}).replace(old, new.format("AB")), notice({B: "1"}, "S2").replace(old, new.format("YZ"))
    assert labels(together(one, other)) == {"AB5301": [A], "YZ5301": [B]}


@either
def test_a_trailer_that_is_due_at_two_times_may_come_twice(notice):
    content = notice({A: "1"}, due="20270104*1800") + notice({B: "1"}, "S2")
    with pytest.raises(BadInput, match="does it come twice"):
        imported(content)
    assert labels(imported(content, "--answer=twice=one")) == {"5301": [A, B]}
    visits = imported(content, "--answer=twice=visits")
    assert labels(visits) == {"5301": [A], "5301-2": [B]}
    assert visits["inbound"][1]["trailer"] == "5301"


def test_a_carrier_may_be_named_by_its_location_number():
    one = desadv({A: "1"}).replace("EQD", "NAD+CA+9520000000004::9'EQD")
    other = desadv({B: "1"}, "S2").replace("EQD", "TDT+20++30+31+9520000000011::9'EQD")
    assert labels(together(one, other)) == {"9520000000004-5301": [A], "9520000000011-5301": [B]}


def test_a_message_s_own_function_may_mark_it_as_a_test():
    test = desadv({A: "1"}).replace("+S1+9", "+S1+53")
    with pytest.raises(BadInput, match="marked it as a test"):
        imported(test)
    assert labels(imported(test + desadv({B: "1"}, "S2"), "--answer=test=skip")) == {"5301": [B]}


def test_a_mainframe_s_line_end_may_end_the_segments():
    assert labels(imported(x12(TWO).replace("~\n", "\x85").encode("latin-1"))) == {"5301": [A, B]}


def test_drums_are_no_pallets_either():
    with pytest.raises(BadInput, match="no pallet under them"):
        imported(with_units(desadv, "CPS+1'PAC+40++DR'"))


def test_one_gir_has_several_labels_only_if_they_are_of_one_kind():
    units = "PAC+3++PX'PCI+17'GIR+3+71:ML+72:ML'GIR+3+73:ML+X9:AW'"
    assert labels(imported(with_units(desadv, units))) == {"5301": ["71", "72", "73"]}


@pytest.mark.parametrize(("kind", "each"), [("AAB", 800), ("G", 400)])
def test_a_weight_is_each_pallet_s_or_that_of_all_that_are_counted(kind, each):
    units = f"PAC+2++201'MEA+PD+{kind}+KGM:800'PCI+33E'GIN+BJ+{A}+{B}'"
    assert [pallet["weight_kg"] for pallet in imported(with_units(desadv, units))["inbound"][0]["pallets"]] == [
        each
    ] * 2


@pytest.mark.parametrize(("code", "offset"), [("CS", "-06:00"), ("CD", "-05:00"), ("CT", "-06:00"), ("UT", "Z")])
def test_a_delivery_time_is_in_the_zone_of_its_code(code, offset):
    assert imported(x12(TWO, due=f"20270104*2200*{code}"))["inbound"][0]["eta"] == f"2027-01-04T22:00:00{offset}"
