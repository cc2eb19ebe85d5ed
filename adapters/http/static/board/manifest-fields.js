// An inbound truck's freight, as it is typed at check-in: counts, bills, or labelled pallets.

import { hint } from "./dialog.js";
import { h } from "../common/dom.js";
import { AMOUNT, ID, UNITS } from "./fields.js";
import { board } from "./terminal.js";
import { toKg } from "../common/words.js";

const KINDS = { counts: "Counts by destination", bills: "Bills", pallets: "Labelled pallets" };
const DESTINATION = { ...ID, list: "destinations" };
const NUMBER = /^(\d+(\.\d+)?)?$/;

/** Each column is [name, label, attributes, whether a row needs it]. */
const countColumns = () => [
  ["lot", "Destination", DESTINATION, true],
  ["units", "Units", UNITS, true],
];
const billColumns = () => [
  ["bill", "Bill", ID, true],
  ["bill_to", "Destination", DESTINATION, true],
  ["skids", "Skids", { ...UNITS, min: 1 }, true],
  ["weight", `Weight (${board.weight_unit})`, AMOUNT],
  ["space", "Places", { ...AMOUNT, min: 0.01 }],
  ...board.amounts.map((name) => [`amount ${name}`, name, AMOUNT]),
  ["classes", "Classes", { maxlength: 200 }],
  ["note", "Note", { maxlength: 200 }],
];

/** Rows that keep an empty one after the last. `mind(isNeeded)` goes after every change. */
function rows(columns, given = []) {
  const cell = ([name, label, more], value) => h("input", { ...more, name, value, "aria-label": label });
  const row = (values = []) => h("div.cells", ...columns.map((column, place) => cell(column, values[place])));
  const heads = columns.map(([, label]) => h("span", label));
  const list = h("div.lots", given.map(row), row());
  const element = h("div.lots", { style: `--cells: ${columns.length}` }, h("div.cells", heads), list);
  const begun = (part) => [...part.querySelectorAll("input")].some((input) => input.value);
  const mind = (isNeeded) => {
    if (list.lastChild.firstChild.value) list.append(row());
    for (const one of list.children) {
      const required = begun(one) || (isNeeded && !begun(list) && one === list.firstChild);
      columns.forEach(([, , , needed], place) => (one.children[place].required = Boolean(required && needed)));
    }
  };
  return { element, mind };
}

function palletLines() {
  const lines = h("textarea", { name: "pallets", rows: 5, placeholder: "P-4471, YYZ, 410" });
  const more = `Label, where to; and if you like ${board.weight_unit}, bill, places, classes.`;
  const element = h("div", h("label", "Pallets from the tail, one a line", lines), hint(more));
  return { element, mind: (isNeeded) => (lines.required = isNeeded) };
}

/** Only the chosen kind is in the form. The others keep what was typed. */
export function manifestFields(truck) {
  const kinds = {
    counts: rows(countColumns(), Object.entries(truck.freight ?? {})),
    bills: rows(billColumns()),
    pallets: palletLines(),
  };
  kinds.bills.element.classList.add("wide");
  kinds.bills.element.append(hint("Weight and places are the whole bill's. With no places, each skid takes one."));
  const options = Object.entries(KINDS).map(([value, text]) => h("option", { value }, text));
  const [choice, shown] = [h("select", options), h("div")];
  const mind = (isNeeded, changed) => {
    const ordered = changed?.name === "stowage" && changed.value === "listed";
    if (ordered && choice.value === "counts") choice.value = "pallets"; // counts have no order
    const kind = kinds[choice.value];
    if (shown.firstChild !== kind.element) shown.replaceChildren(kind.element);
    kind.mind(isNeeded);
  };
  const warning = truck.direction && hint("New freight takes the place of all that is listed for it.");
  return { choice: h("label", "Freight given as", choice), fields: [shown, warning], mind };
}

const number = (text) => (text ? Number(text) : undefined);
const kilograms = (text) => (text ? toKg(Number(text), board.weight_unit) : undefined);
const orNone = (list) => (list.length ? list : undefined);
const classes = (text = "") => orNone(text.split(/[\s,;]+/).filter(Boolean));

/** The further amounts whose fields are named "`prefix` NAME". */
export function typedAmounts(value, prefix) {
  const all = board.amounts.map((name) => [name, number(value(`${prefix} ${name}`))]);
  const typed = all.filter(([, amount]) => amount !== undefined);
  return orNone(typed) && Object.fromEntries(typed);
}

export const typedManifest = (data) => ({
  freight: counts(data),
  shipments: orNone(bills(data)),
  pallets: orNone(pallets(data.get("pallets") ?? "")),
});

function counts(data) {
  const totals = new Map();
  const units = data.getAll("units");
  data.getAll("lot").forEach((lot, row) => {
    const destination = lot.trim();
    if (destination) totals.set(destination, (totals.get(destination) ?? 0) + Number(units[row]));
  });
  return totals.size ? Object.fromEntries(totals) : undefined;
}

function bills(data) {
  return data.getAll("bill").flatMap((id, row) => {
    const cell = (name) => data.getAll(name)[row].trim();
    if (!id.trim()) return [];
    return {
      id,
      destination: cell("bill_to"),
      pallets: number(cell("skids")),
      weight_kg: kilograms(cell("weight")),
      space: number(cell("space")),
      amounts: typedAmounts(cell, "amount"),
      classes: classes(cell("classes")),
      note: cell("note") || undefined,
    };
  });
}

/** As typed, or as pasted from a spreadsheet. */
function pallets(text) {
  return text.split("\n").flatMap((line, place) => {
    if (!line.trim()) return [];
    const separator = ["\t", ";"].find((mark) => line.includes(mark)) ?? ",";
    const [id, destination, weight = "", bill, space = "", ...rest] = line.split(separator).map((cell) => cell.trim());
    if (!id || !destination || !NUMBER.test(weight) || !NUMBER.test(space)) {
      throw new Error(`Line ${place + 1} needs a label and a destination. Write numbers as 410.5.`);
    }
    // "1,250" would otherwise be a weight of 1 on bill 250, and "410,5" one of 410 on bill 5.
    if (separator === "," && weight && bill && line.includes(`${weight},${bill}`) && /^\d{1,3}(\.\d+)?$/.test(bill)) {
      throw new Error(`Line ${place + 1}: write a weight with no comma in it, and put a space before a bill's number.`);
    }
    const more = { shipment: bill || undefined, space: number(space), classes: classes(rest.join(" ")) };
    return { id, destination, weight_kg: kilograms(weight), ...more };
  });
}
