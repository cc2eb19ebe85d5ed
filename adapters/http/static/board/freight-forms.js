// What a supervisor can do to freight: count it, hold it, and send it to another destination.

import { field, form, hint, open, refuse, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { AMOUNT, datalist, destinations, ID, tick, UNITS } from "./fields.js";
import { board } from "./terminal.js";
import { nameOf, serves } from "./trucks.js";
import { fromKg, palletName, toKg } from "../common/words.js";

const REASONS = ["damaged", "waiting for papers", "customs", "refused"];

const destinationField = (label, name, value, more) =>
  field(label, { ...ID, name, value, list: "destinations", required: true, ...more });

const reasonField = () => [
  field("Reason", { name: "reason", list: "reasons", maxlength: 200, pattern: ID.pattern, required: true }),
  datalist("reasons", REASONS),
];

/** By destination: what is aboard a truck, or on the floor. */
function counts(truck) {
  if (!truck) return board.floor;
  if (truck.direction === "inbound") return new Map(Object.entries(truck.freight));
  const loaded = new Map(Object.entries(truck.stops ? (truck.by_stop ?? {}) : { [truck.destination]: truck.load }));
  return new Map(serves(truck).map((stop) => [stop, loaded.get(stop) ?? 0]));
}

const onlyOne = (truck) => (truck && counts(truck).size === 1 ? [...counts(truck).keys()][0] : "");

/** The count on truck `id`, or on the floor. */
export function correct({ id, destination }) {
  const truck = board.truck(id);
  const first = destination ?? onlyOne(truck);
  const believed = (name) => (name ? `dockd has ${counts(truck).get(name) ?? 0}` : "");
  const note = hint(believed(first));
  const oninput = ({ target }) => (note.textContent = believed(target.value.trim()));
  const readonly = Boolean(destination || truck?.destination);
  const submitted = (data) =>
    send({
      type: "freight.corrected",
      truck: id,
      destination: data.get("destination"),
      quantity: Number(data.get("units")),
    });
  open(
    id ? `Correct the count on ${nameOf(id)}` : "Correct the count on the floor",
    h("p.muted", "Count the units of an open task where they came from."),
    form(
      "Correct",
      submitted,
      h(
        "div.fields",
        destinationField("Destination", "destination", first, { readonly, oninput }),
        field("True count", { ...UNITS, name: "units", required: true }, note),
      ),
      destinations(),
    ),
  );
}

/** Only what is changed is sent: a bill's pallets may differ in the rest. */
export function correctFigures(what, which, { weight_kg: kg, space, classes }) {
  const shown = {
    weight: String(kg ? fromKg(kg, board.weight_unit) : ""),
    space: String(space),
    classes: classes.join(", "),
  };
  const submitted = (data) => {
    const changed = (name, read) => (data.get(name) === shown[name] ? undefined : read(data.get(name)));
    const figures = {
      weight_kg: changed("weight", (text) => toKg(Number(text), board.weight_unit)),
      space: changed("space", Number),
      classes: changed("classes", (text) => text.split(/[,;]/).flatMap((name) => name.trim() || [])),
    };
    if (Object.values(figures).every((value) => value === undefined)) refuse("Nothing is changed.");
    else send({ type: "pallet.corrected", ...which, ...figures });
  };
  const fields = h(
    "div.fields",
    field(`Weight (${board.weight_unit})`, { ...AMOUNT, name: "weight", value: shown.weight }, hint("In all")),
    field("Places", { ...AMOUNT, min: 0.01, name: "space", value: shown.space, required: true }, hint("In all")),
    field("Classes", { name: "classes", value: shown.classes, maxlength: 200 }, hint("Such as 3, food")),
  );
  open(`Correct ${what}`, form("Correct", submitted, fields));
}

export function holdPallet({ pallet: label, skid } = {}) {
  const submitted = (data) =>
    send({ type: "freight.held", pallet: data.get("pallet"), skid, reason: data.get("reason") });
  const which = { name: "pallet", value: label, maxlength: 512, required: true, readonly: Boolean(label) };
  open(
    label ? `Hold ${palletName({ label, skid })}` : "Hold a pallet or bill",
    h("p.muted", "It goes to a lane, and on no truck until it is released."),
    form("Hold", submitted, h("div.fields", field("Label or bill", which), reasonField())),
  );
}

/** Some or all of the `most` skids that are neither loaded nor held. */
export function holdBill(which, most) {
  const submitted = (data) =>
    send({ type: "freight.held", ...which, quantity: Number(data.get("units")), reason: data.get("reason") });
  const units = { ...UNITS, min: 1, max: most, name: "units", value: most, required: true };
  open(
    `Hold bill ${which.pallet}`,
    h("p.muted", "Held skids go on no truck until they are released. The rest of the bill does not wait for them."),
    form("Hold", submitted, h("div.fields", reasonField(), field("Skids", units))),
  );
}

/** Unlabelled units on an inbound truck, in a lane, or anywhere on the floor. */
export function holdCount({ truck, lane, destination }) {
  const submitted = (data) =>
    send({
      type: "freight.held",
      truck,
      lane,
      destination: data.get("destination"),
      quantity: Number(data.get("units")),
      reason: data.get("reason"),
    });
  open(
    `Hold freight ${truck ? `on ${nameOf(truck)}` : lane ? `in lane ${lane}` : "on the floor"}`,
    h("p.muted", "For units with no label. They go on no truck until released. To hold a pallet, click its label."),
    form(
      "Hold",
      submitted,
      h(
        "div.fields",
        destinationField("Destination", "destination", destination ?? onlyOne(board.truck(truck))),
        field("Units", { ...UNITS, min: 1, name: "units", value: 1, required: true }),
        reasonField(),
      ),
      destinations(),
    ),
  );
}

/** Some or all of the skids or unlabelled units that `which` names. */
export function liftHold(which) {
  const submitted = (data) => send({ type: "freight.unheld", ...which, quantity: Number(data.get("units")) });
  const units = { ...UNITS, min: 1, max: which.quantity, name: "units", value: which.quantity, required: true };
  const what = which.pallet ? `bill ${which.pallet}` : `freight for ${which.destination}`;
  open(`Release ${what}`, form("Release", submitted, field("Units", units)));
}

/** One pallet or bill, one truck's freight, or all that is recorded for a destination. */
export function redirect({ destination, truck, pallet, skid }) {
  const everywhere = !truck && !pallet;
  const submitted = (data) =>
    send({
      type: "freight.redirected",
      truck,
      pallet,
      skid,
      destination: data.get("from"),
      to: data.get("to"),
      outbound: data.has("outbound"),
    });
  const from = destination ?? onlyOne(board.truck(truck));
  const served = everywhere && [...board.trucks.values()].some((one) => serves(one).includes(destination));
  open(
    everywhere
      ? `Move the freight for ${destination}`
      : `Change a destination of ${pallet ? palletName({ label: pallet, skid }) : nameOf(truck)}`,
    everywhere && h("p.muted", "All of it that is not loaded yet, on the floor and on inbound trucks."),
    form(
      "Move",
      submitted,
      h(
        "div.fields",
        destinationField("Recorded for", "from", from, { readonly: Boolean(destination) }),
        destinationField("Should go to", "to"),
      ),
      served && tick("Its outbound trucks too, with their loads", "outbound"),
      destinations(),
    ),
  );
}
