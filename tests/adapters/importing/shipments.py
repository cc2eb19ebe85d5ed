"""Small shipment notices for the tests."""

SSCCS = "006141411234567890", "106141411234567897", "206141411234567894", "306141411234567891"


def x12(pallets, id_="S1", purpose="00", trailer="5301", written="1200", due="20270104*2200"):
    """`pallets` maps labels to stores. Each is an order with one tare, and two cartons on that."""
    body = ["ST*856*0001", f"BSN*{purpose}*{id_}*20270104*{written}*0001", "HL*1**S"]
    body += [f"TD3*TL*ABCD*{trailer}"] * bool(trailer) + [f"DTM*017*{due}", "N1*ST*THE TERMINAL*92*DC1"]
    for number, (label, store) in enumerate(pallets.items(), 1):
        body += [f"HL*{number}0*1*O", f"N1*BY*STORE*92*{store}"]
        body += [f"HL*{number}1*{number}0*T", "MEA*PD*G*1000*LB", f"MAN*GM*00{label}"]
        body += [f"HL*{number}2*{number}1*P", f"MAN*GM*C{label}", f"HL*{number}3*{number}1*P", f"MAN*GM*D{label}"]
    head = "ISA*00*          *00*          *ZZ*ACME           *ZZ*DOCK           *270104*1200*U*00401*000000001*0*P*>"
    segments = [head, "GS*SH*ACME*DOCK*20270104*1200*1*X*004010", *body, f"SE*{len(body) + 1}*0001", "GE*1*1"]
    return "".join(f"{segment}~\n" for segment in [*segments, "IEA*1*000000001"])


def desadv(pallets, id_="S1", purpose="00", trailer="5301", written="1200", due="20270104*2200"):
    function = {"00": 9, "01": 1, "03": 3, "04": 4, "05": 5}[purpose]
    body = ["UNH+1+DESADV:D:96A:UN:EAN005", f"BGM+351+{id_}+{function}", f"DTM+137:20270104{written}:203"]
    body += [f"DTM+17:{due.replace('*', '')}:203", "NAD+DP+DC1::92", *[f"EQD+TE+{trailer}"] * bool(trailer)]
    body += ["CPS+1", *[f"PAC+{len(pallets)}++201"] * bool(pallets)]
    for number, (label, store) in enumerate(pallets.items(), 1):
        body += [f"CPS+{number}0+1", "PAC+1++201", "MEA+PD+AAB+KGM:453.59", "PCI+33E", f"GIN+BJ+{label}"]
        body += [f"CPS+{number}1+{number}0", "PAC+20++CT", "LIN+1++4000862141404:EN", "QTY+12:240", f"LOC+7+{store}"]
    segments = ["UNB+UNOC:3+ACME+DOCK+270104:1200+1", *body, f"UNT+{len(body) + 1}+1", "UNZ+1+1"]
    return "UNA:+.? '\n" + "".join(f"{segment}'\n" for segment in segments)
