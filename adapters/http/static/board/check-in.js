// The form that checks a truck in, or changes the details of one that is known.

import { field, form, hint, open, refuse, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { board } from "./terminal.js";
import { atDoor, cargo, name, serves, whereabouts } from "./trucks.js";
import { byName, day, nextAt, timeOfDay, until } from "../common/words.js";

export const ID = { maxlength: 128, pattern: ".*\\S.*" };
export const UNITS = { type: "number", min: 0, step: 1 };
const CLEARABLE = ["trailer", "eta", "depart_by", "min_load", "max_weight_kg", "stowage"];
const WHICH_TRUCK = "A new id, or an expected truck";
const STOWAGES = {
  open: "Open: any pallet can be reached",
  unknown: "From the tail, in an unknown order",
  listed: "From the tail, in a listed order",
};

const datalist = (id, values) =>
  h(
    "datalist",
    { id },
    [...new Set(values)].sort(byName).map((value) => h("option", { value })),
  );

/** The destinations in use, offered as one is typed: a slip would make a new destination with no truck. */
export function destinations() {
  const names = [...board.trucks.values()].flatMap((truck) => [...serves(truck), ...Object.keys(truck.freight)]);
  return datalist("destinations", [...names, ...board.floor.keys()]);
}

export function checkIn({ direction, id }) {
  const known = board.truck(id);
  const truck = known ?? {};
  const note = hint(known ? whereabouts(known) : WHICH_TRUCK);
  const expected = [...board.trucks.values()].filter((one) => one.status === "expected" && one.direction === direction);
  const body = form(
    known ? "Save" : "Check in",
    (data) => {
      try {
        send(known?.direction ? changes(known, data) : arrival(direction, data));
      } catch (error) {
        refuse(error.message);
      }
    },
    h(
      "div.fields",
      field(
        "Truck",
        { ...ID, name: "truck", value: id, list: "expected", required: true, readonly: Boolean(known) },
        note,
      ),
      field("Trailer", { ...ID, name: "trailer", value: truck.trailer }, hint("Optional")),
    ),
    direction === "outbound" && stops(serves(truck)),
    h(
      "div.fields",
      direction === "outbound" ? outboundFields(truck) : stowageField(truck),
      (!known || known.status === "expected") && timeField("Due at", "eta", truck.eta, "Empty if it is here"),
    ),
    direction === "inbound" && !(truck.direction && (atDoor(truck) || truck.unloaded)) && freightFields(truck),
    destinations(),
    datalist(
      "expected",
      expected.flatMap((one) => [one.id, one.trailer ?? one.id]),
    ),
  );
  const mind = () => {
    const meant = !known && truckMeant(body.elements.truck.value.trim(), direction);
    if (!known) note.textContent = meant ? `${name(meant)}: ${whereabouts(meant)}. ${cargo(meant)}` : WHICH_TRUCK;
    mindRows(body, !meant?.direction && !known?.direction);
  };
  body.addEventListener("input", mind);
  mind();
  open(known ? `Details of ${name(known)}` : `Check in an ${direction} truck`, body);
}

/** By its id, or by its trailer. A gate types in any letter case. */
function truckMeant(typed, direction) {
  const same = (name) => name?.toLowerCase() === typed.toLowerCase();
  const alike = [...board.trucks.values()].filter(
    (one) => one.direction === direction && (same(one.id) || same(one.trailer)),
  );
  const due = alike.filter((one) => one.status === "expected").sort((a, b) => (a.eta ?? 0) - (b.eta ?? 0));
  return board.truck(typed) ?? due[0] ?? alike.find((one) => one.trailer === typed);
}

/** A truck that is expected keeps its details, but for those that are typed. */
function arrival(direction, data) {
  const typed = data.get("truck").trim();
  const meant = truckMeant(typed, direction);
  if (meant?.direction && meant.status !== "expected") {
    throw new Error(`${name(meant)} is checked in already. ${whereabouts(meant)}.`);
  }
  const details = Object.fromEntries(Object.entries(typedDetails(data)).filter(([, value]) => value !== undefined));
  const side = meant?.direction && !Object.keys(details).length ? meant.direction : direction;
  return {
    type: details.eta ? "truck.announced" : "truck.arrived",
    truck: meant?.id ?? typed,
    direction: side,
    ...details,
  };
}

/**
 * Only what differs is sent, and a field that was emptied is cleared. Counts sent again would replace a list of
 * pallets, and a time that was left alone may lie further off than its field can say.
 */
function changes(truck, data) {
  const event = { type: "truck.announced", truck: truck.id };
  const sorted = (freight) => Object.entries(freight ?? {}).sort((a, b) => (a[0] < b[0] ? -1 : 1));
  for (const [name, value] of Object.entries(typedDetails(data))) {
    const isTime = name === "eta" || name === "depart_by";
    const [now, was] = isTime
      ? [data.get(name) || undefined, truck[name] && timeOfDay(truck[name])]
      : name === "freight"
        ? [sorted(value), sorted(truck.freight)]
        : [value, truck[name]];
    if (!data.has(name === "freight" ? "lot" : name) && value === undefined) continue;
    if (JSON.stringify(now) === JSON.stringify(was)) continue;
    if (value !== undefined) event[name] = value;
    else if (CLEARABLE.includes(name)) event.clear = [...(event.clear ?? []), name];
    else if (name === "freight") event.freight = {};
  }
  return event;
}

function typedDetails(data) {
  const text = (name) => data.get(name)?.trim() || undefined;
  const number = (name) => text(name) && Number(text(name));
  const time = (name) => text(name) && new Date(nextAt(text(name), board.now) * 1000).toISOString();
  const named = data.getAll("stop").flatMap((stop) => stop.trim() || []);
  return {
    trailer: text("trailer"),
    eta: time("eta"),
    depart_by: time("depart_by"),
    stowage: text("stowage"),
    freight: freight(data),
    pallets: text("pallets") && pallets(text("pallets")),
    destination: named.length === 1 ? named[0] : undefined,
    stops: named.length > 1 ? named : undefined,
    capacity: number("capacity"),
    min_load: number("min_load"),
    max_weight_kg: number("max_weight_kg"),
  };
}

function outboundFields(truck) {
  const weight = { type: "number", min: 1, step: "any", name: "max_weight_kg", value: truck.max_weight_kg };
  return [
    field("Capacity", { ...UNITS, min: 1, name: "capacity", value: truck.capacity }),
    field("Least load", { ...UNITS, name: "min_load", value: truck.min_load }, hint("Empty: it leaves full")),
    field("Weight limit (kg)", weight, hint("Optional")),
    timeField("Cut-off", "depart_by", truck.depart_by, "Optional"),
  ];
}

function stowageField(truck) {
  const option = ([value, text]) => h("option", { value, selected: value === truck.stowage }, text);
  const usual = h("option", { value: "" }, `As usual here (${board.stowage})`);
  return h("label", "Stowage", h("select", { name: "stowage" }, usual, Object.entries(STOWAGES).map(option)));
}

function timeField(label, name, value, otherwise) {
  const { now } = board;
  if (!now) return null; // an event clock that has not started gives no day to put the time in
  const spell = (time) => (time ? `${day(time)}, ${until(time, now)}` : otherwise);
  const note = hint(spell(value));
  const oninput = ({ target }) => (note.textContent = spell(target.value && nextAt(target.value, now)));
  return field(label, { type: "time", name, value: value && timeOfDay(value), oninput }, note);
}

const stopRow = (value, place) =>
  field(place ? `Stop ${place + 1}` : "Destination", { ...ID, name: "stop", value, list: "destinations" });

const stops = (given) =>
  h(
    "div",
    h("div.fields.stops", (given.length ? given : [""]).map(stopRow)),
    hint("Give any further stops in order of delivery. The last is loaded first."),
  );

const lotRow = ([destination, units] = []) =>
  h(
    "div.fields",
    h("input", { ...ID, name: "lot", value: destination, list: "destinations", "aria-label": "Destination" }),
    h("input", { ...UNITS, name: "units", value: units, "aria-label": "Units" }),
  );

function freightFields(truck) {
  const lines = h("textarea", { name: "pallets", rows: 5, placeholder: "PRO-4471, YYZ, 410" });
  return [
    h(
      "div.lots",
      { id: "counts" },
      h("div.fields", h("span", "Destination"), h("span", "Units")),
      h("div.lots.rows", Object.entries(truck.freight ?? {}).map(lotRow), lotRow()),
      truck.direction && hint("New counts take the place of any list of pallets."),
    ),
    !truck.direction && h("label", { id: "list" }, "Pallets from the tail, one a line: label, where to, kg", lines),
  ];
}

/** Keeps an empty row after the last, and requires what a truck cannot do without. */
function mindRows(body, isNew) {
  const { capacity, stowage, pallets } = body.elements;
  const stopRows = body.querySelector(".stops");
  if (stopRows) {
    const inputs = [...stopRows.querySelectorAll("input")];
    if (inputs.at(-1).value) stopRows.append(stopRow("", inputs.length));
    inputs[0].required = capacity.required = isNew || body.elements.truck.readOnly;
  }
  const rows = body.querySelector(".rows");
  if (!rows) return;
  const listed = Boolean(pallets) && stowage.value === "listed";
  if (pallets) {
    Object.assign(pallets, { disabled: !listed, required: listed && isNew });
    pallets.parentNode.hidden = !listed;
  }
  rows.parentNode.hidden = listed;
  if (rows.lastChild.firstChild.value) rows.append(lotRow());
  const begun = [...rows.querySelectorAll("input")].some((input) => input.value);
  for (const row of rows.children) {
    const inputs = [...row.children];
    const required = inputs.some((input) => input.value) || (isNew && !begun && row === rows.firstChild);
    for (const input of inputs) Object.assign(input, { required, disabled: listed });
  }
}

function freight(data) {
  const totals = new Map();
  const units = data.getAll("units");
  data.getAll("lot").forEach((lot, row) => {
    const destination = lot.trim();
    if (destination) totals.set(destination, (totals.get(destination) ?? 0) + Number(units[row]));
  });
  return totals.size ? Object.fromEntries(totals) : undefined;
}

/** As typed, or as pasted from a spreadsheet. */
function pallets(text) {
  return text.split("\n").flatMap((line, place) => {
    if (!line.trim()) return [];
    const separator = ["\t", ";"].find((mark) => line.includes(mark)) ?? ",";
    const [id, destination, weight, ...rest] = line.split(separator).map((cell) => cell.trim());
    if (!id || !destination || rest.some(Boolean) || (weight && !/^\d+(\.\d+)?$/.test(weight))) {
      throw new Error(`Line ${place + 1} needs a label and a destination, and may have a weight such as 410.5.`);
    }
    return { id, destination, weight_kg: weight ? Number(weight) : undefined };
  });
}
