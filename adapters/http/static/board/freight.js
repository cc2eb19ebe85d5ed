// The details of a pallet and of a destination, and the freight that is over, short or held.

import { detailLink } from "./details.js";
import { button, confirm, lookedUp, open, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { correct, correctFigures, holdCount, holdPallet, liftHold, redirect } from "./freight-forms.js";
import { settling } from "./strays.js";
import { facts, inUnit, section, table } from "./tables.js";
import { board } from "./terminal.js";
import { name, progress, serves, whereabouts } from "./trucks.js";
import { movesDone } from "./undo.js";
import { count, palletName, sentence, span, sum, when } from "../common/words.js";

const NEARNESS = ["docked", "releasing", "called", "yard", "expected"];
const cameOn = (pallet) => detailLink("truck", pallet.inbound, pallet.inbound_name);

/** A skid's label is its bill's number, and leads to the bill. */
export const palletLink = ({ id, label, skid, skids }) =>
  skid
    ? [detailLink("bill", label), " ", detailLink("pallet", id, `skid ${skid} of ${skids}`)]
    : detailLink("pallet", id, label ?? "no label");
export const billLink = ({ shipment, skid }) => !skid && detailLink("bill", shipment);

export function history(label) {
  const row = (step) => [when(step.time, board.now), sentence(step.text)];
  const show = ({ steps }) => (steps.length ? table(null, steps.map(row)) : h("p", "The log has nothing on it."));
  return section("History", lookedUp("history", label, show));
}

/** What the id of a pallet record says: its label, and a skid's number. */
export function idParts(id) {
  const [, label, skid] = id.match(/^([^\t]*)(?:\t#(\d+))?/);
  return { label, skid: label && skid ? Number(skid) : undefined };
}

export function palletDetail(id) {
  const { label, skid } = idParts(id);
  const title = skid ? sentence(palletName({ label, skid })) : label ? `Pallet ${label}` : "An unlabelled pallet";
  open(title, lookedUp("pallet", id, aboutPallet), label && !skid && history(label));
}

function aboutPallet(pallet) {
  const { label, skid, where, held, waiting } = pallet;
  const which = { pallet: label, skid };
  const figures = { weight_kg: pallet.weight_kg, space: pallet.space ?? 1, classes: pallet.classes ?? [] };
  const missing = { type: "pallet.missing", ...which };
  const asksMissing = () =>
    confirm(`Is ${palletName(pallet)} missing?`, "It is short until it is scanned.", "It is missing", missing);
  return [
    h("p", h("b", `${sentence(pallet.place)}. `), held && h("span.tag.warn", `held: ${held}`)),
    pallet.trail && settling(pallet),
    facts(
      ["For", detailLink("destination", pallet.destination)],
      ["Bill", detailLink("bill", pallet.shipment)],
      ["Ship to", pallet.ship_to],
      ["Came on", cameOn(pallet)],
      ["Loaded on", where === "outbound" && detailLink("truck", pallet.holder, pallet.holder_name)],
      ["Weight", inUnit(pallet.weight_kg)],
      ["Places", pallet.space !== 1 && pallet.space],
      ...Object.entries(pallet.amounts ?? {}),
      ["Classes", pallet.classes?.join(", ")],
      ["Note", pallet.note],
      ["Headload", pallet.headload && "it stayed aboard the trailer that brought it"],
      ["Over", pallet.unlisted === "over" && "no manifest lists it"],
    ),
    board.supervising &&
      h(
        "div.choices",
        waiting && [
          held ? heldActions([pallet]) : label && button("Hold", () => holdPallet(which)),
          label && button("Change its destination", () => redirect({ ...which, destination: pallet.destination })),
          label && where !== "forks" && !pallet.trail && button("It is missing", asksMissing),
        ],
        label && button("Correct its figures", () => correctFigures(palletName(pallet), which, figures)),
      ),
    movesDone("Its last move", pallet.moves),
  ];
}

/** For one labelled pallet, or for skids or unlabelled ones that are alike and in one place. */
function heldActions(pallets) {
  const [{ label, skid, destination, held: reason, where, holder, inbound }] = pallets;
  const place = { truck: inbound, lane: where === "floor" ? holder : undefined };
  const several = { pallet: label ?? undefined, destination, reason, ...place, quantity: pallets.length };
  const which = label && pallets.length === 1 ? { pallet: label, skid } : several;
  const what = label ? lotName(pallets) : `${count(pallets.length, "unit")} for ${destination}`;
  const text = "It has left the dock on no truck: it was scrapped, or collected.";
  return [
    button("Release", () => (pallets.length > 1 ? liftHold(which) : send({ type: "freight.unheld", ...which }))),
    button("Write off", () =>
      confirm(`Write off ${what}?`, text, "Write off", { type: "freight.written_off", ...which }),
    ),
  ];
}

const lotName = (pallets) =>
  pallets.length > 1 ? `${pallets.length} skids of bill ${pallets[0].label}` : palletName(pallets[0]);

export function palletTable({ pallets, more }, withPlace = true) {
  const row = (pallet) => [
    palletLink(pallet),
    billLink(pallet),
    pallet.destination,
    withPlace && pallet.place,
    inUnit(pallet.weight_kg),
    pallet.classes?.join(", "),
    pallet.note,
    pallet.held && h("span.tag.warn", `held: ${pallet.held}`),
  ];
  return table(["Pallet", "Bill", "For", "Where", "Weight", "Classes", "Note", ""], pallets.map(row), more);
}

export const countedTable = (counted) =>
  table(
    ["For", "Lane", "Units", "Oldest"],
    counted.map(({ destination, lane, units, since }) => [destination, lane, units, span(board.now - since)]),
  );

export function destinationDetail(destination) {
  const trucks = [...board.trucks.values()].sort((a, b) => NEARNESS.indexOf(a.status) - NEARNESS.indexOf(b.status));
  const bringing = trucks.filter((truck) => Object.hasOwn(truck.freight, destination));
  const row = (truck, units) => [detailLink("truck", truck.id, name(truck)), whereabouts(truck), units];
  const coming = sum(bringing.map((truck) => truck.freight[destination]));
  const show = (detail) => {
    const taking = [...trucks.filter((truck) => serves(truck).includes(destination)), ...detail.gone];
    const loads = taking.map((truck) => row(truck, progress(truck).join(" of ")));
    const lots = bringing.map((truck) => row(truck, truck.freight[destination]));
    return [
      section("Outbound trucks", loads.length ? table(null, loads) : h("p", "None is known.")),
      detail.pallets.length > 0 && section("Staged pallets", palletTable(detail)),
      detail.counted.length > 0 && section("Staged units", countedTable(detail.counted)),
      lots.length > 0 && section("Inbound trucks", table(null, lots)),
    ];
  };
  open(
    `Freight for ${destination}`,
    h("p", `${count(board.floor.get(destination) ?? 0, "unit")} on the floor, and ${coming} on inbound trucks.`),
    board.supervising &&
      h(
        "div.choices",
        button("Correct the floor's count", () => correct({ destination })),
        button("Hold freight", () => holdCount({ destination })),
        button("Move to another destination", () => redirect({ destination })),
      ),
    lookedUp("destination", destination, show),
  );
}

export function exceptions() {
  const show = ({ held, short, short_counts: counts, over, written_off: writtenOff }) => {
    const plain = (pallet) => [palletLink(pallet), billLink(pallet), pallet.destination, cameOn(pallet), pallet.place];
    const counted = (lot) => [count(lot.units, "unit"), null, lot.destination, cameOn(lot), "short"];
    const part = (title, heads, rows, units, more) =>
      section(`${title} · ${units + more}`, rows.length ? table(heads, rows, more) : h("p.muted", "None."));
    const listed = (title, { pallets, more }, others = []) => {
      const units = pallets.length + sum(others.map((other) => other.units));
      return part(
        title,
        ["Pallet", "Bill", "For", "Came on", "Where"],
        [...pallets.map(plain), ...others.map(counted)],
        units,
        more,
      );
    };
    return [
      part(
        "Held",
        ["Pallet", "Bill", "For", "Why", "Where", ""],
        alike(held.pallets).map(heldRow),
        held.pallets.length,
        held.more,
      ),
      listed("Short", short, counts),
      listed("Over", over),
      writtenOff.pallets.length > 0 && listed("Written off", writtenOff),
    ];
  };
  open(
    "Over, short and held",
    board.supervising &&
      h(
        "div.choices",
        button("Hold a pallet or bill", () => holdPallet()),
        button("Hold a count", () => holdCount({})),
      ),
    h("div.wide", lookedUp("exceptions", null, show)),
  );
}

function alike(pallets) {
  const groups = new Map();
  for (const pallet of pallets) {
    const key = JSON.stringify(
      pallet.label && !pallet.skid
        ? pallet.id
        : [pallet.label, pallet.destination, pallet.held, pallet.place, pallet.inbound],
    );
    groups.set(key, [...(groups.get(key) ?? []), pallet]);
  }
  return [...groups.values()];
}

function heldRow(pallets) {
  const [first] = pallets;
  const several = first.label ? detailLink("bill", first.label, lotName(pallets)) : count(pallets.length, "unit");
  const what = first.label && pallets.length === 1 ? palletLink(first) : several;
  return [what, billLink(first), first.destination, first.held, first.place, board.supervising && heldActions(pallets)];
}
