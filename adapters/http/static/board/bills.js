// One bill: where each of its pallets is, and what a supervisor can do to all of them.

import { button, confirm, field, form, lookedUp, open, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { UNITS } from "./fields.js";
import { correctFigures, holdBill, redirect } from "./freight-forms.js";
import { history, palletDetail, palletTable } from "./freight.js";
import { get } from "../common/link.js";
import { facts, inUnit, section } from "./tables.js";
import { board } from "./terminal.js";
import { count } from "../common/words.js";

export function billDetail(number) {
  const show = ({ parts }) => parts.map((part) => about(number, part));
  open(`Bill ${number}`, h("div.wide", lookedUp("bill", number, show)), history(number));
}

/** For a name that may be a pallet's label or a bill's number. */
export async function freightDetail(name) {
  const bill = await get("api/board/bill", { id: name }).catch(() => null);
  (bill ? billDetail : palletDetail)(name);
}

/** Its pallets for one destination, which are to leave together. */
function about(number, part) {
  const { destination, split, may_split: maySplit, weight_kg, places, units } = part;
  return section(
    `For ${destination}`,
    facts(
      ["In all", [count(units, "skid"), count(places, "place"), inUnit(weight_kg)].filter(Boolean).join(", ")],
      ["Split", split && h("span.tag.warn", split)],
      ["Travels", maySplit && "in parts, if need be"],
    ),
    palletTable(part),
    board.supervising && actions(number, part),
  );
}

function actions(number, { destination, may_split: maySplit, units, pallets, weight_kg, places }) {
  const figures = { weight_kg, space: places, classes: [...new Set(pallets.flatMap((one) => one.classes ?? []))] };
  const which = { pallet: number, destination };
  const waiting = pallets.filter((pallet) => pallet.waiting);
  const [held, standing] = [waiting.filter((one) => one.held), waiting.filter((one) => one.where !== "forks")];
  const split = { type: "shipment.split", shipment: number, destination, split: !maySplit };
  const asksToSplit = () =>
    confirm(`Let bill ${number} travel in parts?`, "Its skids may then leave on different trucks.", "Allow it", split);
  return h(
    "div.choices",
    waiting.length > held.length && button("Hold", () => holdBill(which, waiting.length - held.length)),
    held.length > 0 && button("Release", () => send({ type: "freight.unheld", ...which })),
    maySplit && button("Keep it together", () => send(split)),
    !maySplit && units > 1 && waiting.length > 0 && button("Let it travel in parts", asksToSplit),
    waiting.length === units && button("Change its destination", () => redirect(which)),
    button("Correct its figures", () => correctFigures(`bill ${number}`, which, figures)),
    standing.length > 0 && button("Some are missing", () => missing(number, standing.length)),
  );
}

function missing(number, most) {
  const submitted = (data) => send({ type: "pallet.missing", pallet: number, quantity: Number(data.get("units")) });
  const units = { ...UNITS, min: 1, max: most, name: "units", value: 1, required: true };
  open(
    `Missing from bill ${number}`,
    h("p.muted", "They are short until they are scanned, and the rest does not wait for them."),
    form("They are missing", submitted, field("Skids", units)),
  );
}
