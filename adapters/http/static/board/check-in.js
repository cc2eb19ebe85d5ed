// The form that checks a truck in, or changes the details of one that is known.

import { field, form, hint, open, refuse, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { AMOUNT, datalist, destinations, ID, tick, UNITS } from "./fields.js";
import { manifestFields, typedAmounts, typedManifest } from "./manifest-fields.js";
import { board } from "./terminal.js";
import { atDoor, cargo, name, serves, whereabouts } from "./trucks.js";
import { day, fromKg, nextAt, timeOfDay, toKg, until } from "../common/words.js";

const CLEARABLE = ["trailer", "eta", "depart_by", "min_load", "max_weight_kg", "stowage", "limits", "own_trailer"];
const OWN = {
  inbound: "Our own trailer: it may be loaded again where it stands",
  outbound: "Any of our own trailers will do",
};
const WHICH_TRUCK = "Its number is enough for one that is expected";
const STOWAGES = {
  open: "Open: any pallet can be reached",
  unknown: "From the tail, in an unknown order",
  listed: "From the tail, in a listed order",
};

export function checkIn({ direction, id }) {
  const known = board.truck(id);
  const truck = known ?? {};
  const note = hint(known ? whereabouts(known) : WHICH_TRUCK);
  const expected = [...board.trucks.values()].filter((one) => one.status === "expected" && one.direction === direction);
  const begun = truck.direction && (atDoor(truck) || truck.unloaded);
  const manifest = direction === "inbound" && !begun && manifestFields(truck);
  const body = form(
    known ? "Save" : "Check in",
    (data) => {
      try {
        send(known?.direction ? changes(known, data) : arrival(direction, id, data));
      } catch (error) {
        refuse(error.message);
      }
    },
    h(
      "div.fields",
      field("Trailer", { ...ID, name: "trailer", value: truck.trailer, list: "expected" }, note),
      !known &&
        field("Truck", { ...ID, name: "truck", list: "expected" }, hint("Optional: your own id for this visit")),
    ),
    direction === "outbound" && stops(serves(truck)),
    h(
      "div.fields",
      direction === "outbound" ? outboundFields(truck) : stowageField(truck),
      (!known || known.status === "expected") && timeField("Due at", "eta", truck.eta, "Empty if it is here"),
      manifest && manifest.choice,
    ),
    manifest && manifest.fields,
    tick(OWN[direction], "own_trailer", truck.own_trailer),
    destinations(),
    datalist("expected", expected.map(name)),
  );
  const mind = (input) => {
    const { truck: typed, trailer } = body.elements;
    const meant = !known && truckMeant(typed.value.trim() || trailer.value.trim(), direction);
    trailer.required = !known && !typed.value.trim();
    if (!known) note.textContent = meant ? `${name(meant)}: ${whereabouts(meant)}. ${cargo(meant)}` : WHICH_TRUCK;
    const isNew = !meant?.direction && !known?.direction;
    mindStops(body, isNew || Boolean(known));
    if (manifest) manifest.mind(isNew, input?.target);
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

/** Nobody reads it. It differs from that of the trailer's last visit, which dockd still knows. */
const newId = (trailer, direction) => `${trailer.slice(0, 100)}-${Date.now().toString(36)}-${direction.slice(0, -5)}`;

/** A truck that is expected keeps its details, but for those that are typed. */
function arrival(direction, id, data) {
  const [typed, trailer] = ["truck", "trailer"].map((name) => data.get(name)?.trim() ?? "");
  const found = truckMeant(id || typed || trailer, direction);
  // A trailer that came in full may be checked in to go out again.
  const meant = id || typed || [undefined, direction].includes(found?.direction) ? found : undefined;
  if (meant?.direction && meant.status !== "expected") {
    throw new Error(`${name(meant)} is checked in already. ${whereabouts(meant)}.`);
  }
  const details = Object.fromEntries(Object.entries(typedDetails(data)).filter(([, value]) => value !== undefined));
  if (meant && !id && !typed) delete details.trailer; // it only says which truck is meant
  const side = meant?.direction && !Object.keys(details).length ? meant.direction : direction;
  return {
    type: details.eta ? "truck.announced" : "truck.arrived",
    truck: meant?.id ?? (typed || newId(trailer, direction)),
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
  const sorted = (table) => Object.entries(table ?? {}).sort((a, b) => (a[0] < b[0] ? -1 : 1));
  const asShown = (name, value) => {
    if (name === "eta" || name === "depart_by") return [data.get(name), truck[name] ? timeOfDay(truck[name]) : ""];
    if (name === "max_weight_kg") return [data.get(name), String(shownWeight(truck) ?? "")];
    if (name === "own_trailer") return [Boolean(value), Boolean(truck[name])];
    return name === "freight" || name === "limits" ? [sorted(value), sorted(truck[name])] : [value, truck[name]];
  };
  const asked = (name) => ["own_trailer", "limits"].includes(name) || data.has(name === "freight" ? "lot" : name);
  for (const [name, value] of Object.entries(typedDetails(data))) {
    const [now, was] = asShown(name, value);
    if ((!asked(name) && value === undefined) || JSON.stringify(now) === JSON.stringify(was)) continue;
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
    own_trailer: data.has("own_trailer") || undefined,
    ...typedManifest(data),
    destination: named.length === 1 ? named[0] : undefined,
    stops: named.length > 1 ? named : undefined,
    capacity: number("capacity"),
    min_load: number("min_load"),
    max_weight_kg: text("max_weight_kg") && toKg(number("max_weight_kg"), board.weight_unit),
    limits: typedAmounts(text, "limit"),
  };
}

const shownWeight = (truck) => truck.max_weight_kg && fromKg(truck.max_weight_kg, board.weight_unit);

function outboundFields(truck) {
  const weight = { ...AMOUNT, min: 1, name: "max_weight_kg", value: shownWeight(truck) };
  const limit = (name) => field(`Limit of ${name}`, { ...AMOUNT, name: `limit ${name}`, value: truck.limits?.[name] });
  return [
    field("Capacity", { ...UNITS, min: 1, name: "capacity", value: truck.capacity }, hint("In places")),
    field("Least load", { ...UNITS, name: "min_load", value: truck.min_load }, hint("Empty: it leaves full")),
    field(`Weight limit (${board.weight_unit})`, weight, hint("Optional")),
    board.amounts.map(limit),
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

/** Keeps an empty stop after the last, and requires what an outbound truck cannot do without. */
function mindStops(body, isNeeded) {
  const stopRows = body.querySelector(".stops");
  if (!stopRows) return;
  const inputs = [...stopRows.querySelectorAll("input")];
  if (inputs.at(-1).value) stopRows.append(stopRow("", inputs.length));
  inputs[0].required = body.elements.capacity.required = isNeeded;
}
