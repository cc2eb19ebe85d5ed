// The form that checks a truck in, or changes the details of one that is known.

import { field, form, open, refuse, send } from "./dialog.js";
import { h } from "./dom.js";
import { byName, day, nextAt, timeOfDay, until } from "./words.js";

export const ID = { maxlength: 128, pattern: ".*\\S.*" };
export const UNITS = { type: "number", min: 0, step: 1 };

/** The destinations in use, offered as one is typed: a slip would make a new destination with no truck. */
export function destinations(board) {
  const names = board.trucks.flatMap((truck) => truck.destination ?? Object.keys(truck.freight));
  const all = new Set([...names, ...board.floor.map((pile) => pile.destination)]);
  return h(
    "datalist",
    { id: "destinations" },
    [...all].sort(byName).map((value) => h("option", { value })),
  );
}

export function checkIn(board, { direction, id }) {
  const known = board.truck(id);
  const truck = known ?? {};
  const inbound = direction === "inbound";
  const submitted = (data) => {
    const text = (name) => data.get(name)?.trim() || undefined;
    const number = (name) => (text(name) ? Number(text(name)) : undefined);
    // A time left as it was may lie further off than the field can say, so it is not sent again.
    const changed = (name) => text(name) && !(truck[name] && text(name) === timeOfDay(truck[name]));
    const time = (name) => (changed(name) ? new Date(nextAt(text(name), board.now) * 1000).toISOString() : undefined);
    if (!known && board.truck(text("truck"))) return refuse(`${text("truck")} is known already. Find it on the board.`);
    const coming = known ? Boolean(known.direction) : text("eta");
    const load = inbound
      ? { freight: freight(data) }
      : { destination: text("destination"), capacity: number("capacity"), min_load: number("min_load") };
    const details = { direction, trailer: text("trailer"), eta: time("eta"), depart_by: time("depart_by"), ...load };
    send({ type: coming ? "truck.announced" : "truck.arrived", truck: text("truck"), ...details });
  };
  const expected = !known || known.status === "expected";
  open(
    known ? `Details of ${id}` : `Check in an ${direction} truck`,
    form(
      known ? "Save" : "Check in",
      submitted,
      h(
        "div.fields",
        field(
          "Truck",
          { ...ID, name: "truck", value: id, required: true, readonly: Boolean(known) },
          hint("New for each visit"),
        ),
        field("Trailer", { ...ID, name: "trailer", value: truck.trailer }, hint("Optional")),
        !inbound && outboundFields(board, truck),
        expected && timeField(board, "Due at", "eta", truck.eta, "Empty if it is here"),
      ),
      inbound && lots(Object.entries(truck.freight ?? {})),
      destinations(board),
    ),
  );
}

const hint = (text) => h("small.muted", text);

function outboundFields(board, truck) {
  return [
    field("Destination", {
      ...ID,
      name: "destination",
      value: truck.destination,
      list: "destinations",
      required: true,
    }),
    field("Capacity", { ...UNITS, min: 1, name: "capacity", value: truck.capacity, required: true }),
    field("Least load", { ...UNITS, name: "min_load", value: truck.min_load }, hint("Empty: it leaves full")),
    timeField(board, "Cut-off", "depart_by", truck.depart_by, "Optional"),
  ];
}

function timeField({ now }, label, name, value, otherwise) {
  if (!now) return null; // an event clock that has not started gives no day to put the time in
  const spell = (time) => (time ? `${day(time)}, ${until(time, now)}` : otherwise);
  const note = hint(spell(value));
  const oninput = ({ target }) => (note.textContent = spell(target.value && nextAt(target.value, now)));
  return field(label, { type: "time", name, value: value && timeOfDay(value), oninput }, note);
}

/** A row for each destination, and always an empty one after them. */
function lots(given) {
  const row = ([destination, units] = []) =>
    h(
      "div.fields",
      h("input", { ...ID, name: "lot", value: destination, list: "destinations", "aria-label": "Destination" }),
      h("input", { ...UNITS, name: "units", value: units, "aria-label": "Units" }),
    );
  const rows = h("div.lots", given.map(row), row());
  const mind = () => {
    if (rows.lastChild.firstChild.value) rows.append(row());
    const begun = [...rows.querySelectorAll("input")].some((input) => input.value);
    for (const { children } of rows.children) {
      const needed = [...children].some((input) => input.value) || (!begun && children === rows.firstChild.children);
      for (const input of children) input.required = needed;
    }
  };
  rows.oninput = mind;
  mind();
  return h("div.lots", h("div.fields", h("span", "Destination"), h("span", "Units")), rows);
}

function freight(data) {
  const totals = new Map();
  const units = data.getAll("units");
  data.getAll("lot").forEach((lot, row) => {
    const destination = lot.trim();
    if (destination) totals.set(destination, (totals.get(destination) ?? 0) + Number(units[row]));
  });
  return Object.fromEntries(totals);
}
