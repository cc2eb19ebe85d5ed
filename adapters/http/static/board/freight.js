// The details of a pallet and of a destination, and the freight that is over, short or held.

import { detailLink } from "./details.js";
import { button, confirm, lookedUp, open, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { correct, holdCount, holdPallet, liftHold, redirect } from "./freight-forms.js";
import { facts, kilos, section, table } from "./tables.js";
import { board } from "./terminal.js";
import { name, progress, serves, whereabouts } from "./trucks.js";
import { movesDone } from "./undo.js";
import { count, sentence, span, sum, when } from "../common/words.js";

const NEARNESS = ["docked", "releasing", "called", "yard", "expected"];
const cameOn = (pallet) => detailLink("truck", pallet.inbound, pallet.inbound_name);
const palletLink = ({ id, label }) => detailLink("pallet", id, label ?? "no label");

export function palletDetail(id) {
  const label = id.split("\t")[0];
  const history = ({ steps }) =>
    steps.length
      ? table(
          null,
          steps.map((step) => [when(step.time, board.now), sentence(step.text)]),
        )
      : h("p", "The log has nothing on it.");
  open(
    label ? `Pallet ${label}` : "An unlabelled pallet",
    lookedUp("pallet", id, aboutPallet),
    label && section("History", lookedUp("history", label, history)),
  );
}

function aboutPallet(pallet) {
  const { label, where, held } = pallet;
  const here = ["forks", "floor"].includes(where) || (where === "inbound" && board.truck(pallet.holder));
  const missing = { type: "pallet.missing", pallet: label };
  const asksMissing = () =>
    confirm(`Pallet ${label} is missing?`, "It is short until it is scanned.", "It is missing", missing);
  return [
    h("p", h("b", `${sentence(pallet.place)}. `), held && h("span.tag.warn", `held: ${held}`)),
    facts(
      ["For", detailLink("destination", pallet.destination)],
      ["Ship to", pallet.ship_to],
      ["Came on", cameOn(pallet)],
      ["Loaded on", where === "outbound" && detailLink("truck", pallet.holder, pallet.holder_name)],
      ["Weight", kilos(pallet.weight_kg)],
      ["Note", pallet.note],
      ["Over", pallet.unlisted === "over" && "no manifest lists it"],
    ),
    board.supervising &&
      here &&
      h(
        "div.choices",
        held ? heldActions([pallet]) : label && button("Hold", () => holdPallet(label)),
        label && button("Change its destination", () => redirect({ pallet: label, destination: pallet.destination })),
        label && where !== "forks" && button("It is missing", asksMissing),
      ),
    movesDone("Its last move", pallet.moves),
  ];
}

/** For one labelled pallet, or for unlabelled ones that are alike and in one place. */
function heldActions(pallets) {
  const [{ label, destination, held: reason, where, holder, inbound }] = pallets;
  const place = { truck: inbound, lane: where === "floor" ? holder : undefined };
  const which = label ? { pallet: label } : { destination, reason, ...place, quantity: pallets.length };
  const what = label ? `pallet ${label}` : `${count(pallets.length, "unit")} for ${destination}`;
  const text = "It has left the dock on no truck: it was scrapped, or collected.";
  return [
    button("Release", () => (pallets.length > 1 ? liftHold(which) : send({ type: "freight.unheld", ...which }))),
    button("Write off", () =>
      confirm(`Write off ${what}?`, text, "Write off", { type: "freight.written_off", ...which }),
    ),
  ];
}

export function palletTable({ pallets, more }, withPlace = true) {
  const row = (pallet) => [
    palletLink(pallet),
    pallet.destination,
    withPlace && pallet.place,
    kilos(pallet.weight_kg),
    pallet.note,
    pallet.held && h("span.tag.warn", `held: ${pallet.held}`),
  ];
  return table(["Pallet", "For", "Where", "Weight", "Note", ""], pallets.map(row), more);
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
    const plain = (pallet) => [palletLink(pallet), pallet.destination, cameOn(pallet), pallet.place];
    const counted = (lot) => [count(lot.units, "unit"), lot.destination, cameOn(lot), "short"];
    const part = (title, heads, rows, units, more) =>
      section(`${title} · ${units + more}`, rows.length ? table(heads, rows, more) : h("p.muted", "None."));
    const listed = (title, { pallets, more }, others = []) => {
      const units = pallets.length + sum(others.map((other) => other.units));
      return part(
        title,
        ["Pallet", "For", "Came on", "Where"],
        [...pallets.map(plain), ...others.map(counted)],
        units,
        more,
      );
    };
    return [
      part(
        "Held",
        ["Pallet", "For", "Why", "Where", ""],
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
        button("Hold a pallet", () => holdPallet()),
        button("Hold a count", () => holdCount({})),
      ),
    h("div.wide", lookedUp("exceptions", null, show)),
  );
}

function alike(pallets) {
  const groups = new Map();
  for (const pallet of pallets) {
    const key = JSON.stringify(
      pallet.label ? pallet.id : [pallet.destination, pallet.held, pallet.place, pallet.inbound],
    );
    groups.set(key, [...(groups.get(key) ?? []), pallet]);
  }
  return [...groups.values()];
}

function heldRow(pallets) {
  const [first] = pallets;
  const what = first.label ? palletLink(first) : count(pallets.length, "unit");
  return [what, first.destination, first.held, first.place, board.supervising && heldActions(pallets)];
}
