// One truck, here or gone: where it is, what it carries, and what a supervisor can do to it.

import { checkIn } from "./check-in.js";
import { detailLink } from "./details.js";
import { backOr, button, confirm, field, form, hint, lookedUp, open, retitle, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { ID } from "./fields.js";
import { correct, holdCount, redirect } from "./freight-forms.js";
import { billLink, palletTable } from "./freight.js";
import { facts, inUnit, section, table } from "./tables.js";
import { board } from "./terminal.js";
import { aboard, atDoor, cargo, hasGone, marks, name, progress, tags, whereabouts } from "./trucks.js";
import { count, sum, when } from "../common/words.js";

const PULL = "It waits there with its load once its open tasks are done, and is called again when it has work.";
const STOWAGE = { open: "any pallet can be reached", listed: "from the tail, as listed", unknown: "from the tail" };

/** One that is here shows at once from the board, so that it can be acted on while dockd is away. */
export function truckDetail(id) {
  const truck = board.truck(id);
  const title = (truck) => `${truck?.trailer ? "Trailer" : "Truck"} ${truck ? name(truck) : ""}`;
  const show = (detail) => {
    retitle(title(detail.truck));
    return [!truck && about(detail.truck, detail.undo), freight(detail)];
  };
  open(title(truck), truck && about(truck), lookedUp("truck", id, show));
}

function about(truck, undo) {
  const stay = !hasGone(truck) && board.stay(truck.id);
  const stowage = truck.direction === "inbound" && (truck.stowage ?? board.stowage);
  const limit = truck.max_weight_kg && ` of ${inUnit(truck.max_weight_kg)}`;
  return [
    h("p", `${whereabouts(truck)}. `, `${cargo(truck)} (${load(truck)}). `, !hasGone(truck) && tags(marks(truck))),
    facts(
      stay?.call && !truck.door && ["Planned", `${stay.door} at ${when(stay.call, board.now)}`],
      stay?.end && ["Should leave", when(stay.end, board.now)],
      ["Weight", (truck.load_kg || limit) && [inUnit(truck.load_kg) ?? `0 ${board.weight_unit}`, limit]],
      ...Object.entries(truck.limits ?? {}).map(([name, most]) => [`Limit of ${name}`, most]),
      ["Headload", truck.headload_units && count(truck.headload_units, "unit")],
      ["Unloads", stowage !== "open" && STOWAGE[stowage]],
      ["Seal", truck.seal],
    ),
    board.supervising && (hasGone(truck) ? afterGoing(truck, undo) : [actions(truck), doorChoice(truck)]),
  ];
}

function load(truck) {
  if (truck.direction === "inbound") return count(aboard(truck), "unit");
  return progress(truck).join(" of ") + (truck.extra_places ? ` places, ${count(truck.load, "unit")}` : "");
}

function actions(truck) {
  const { id, direction } = truck;
  const does = (label, type, more, style) => button(label, () => send({ type, truck: id, ...more }), style);
  const asks = (label, type, text) =>
    button(label, () => confirm(`${label}: ${name(truck)}?`, text, label, { type, truck: id }));
  const describes = (label, direction) => button(label, () => checkIn({ direction, id }));
  const [docked, inbound] = [atDoor(truck), direction === "inbound"];
  const loading = truck.status === "docked" && direction === "outbound";
  const laden = inbound && aboard(truck) > 0;
  return h(
    "div.choices",
    truck.status === "expected" && does("It has arrived", "truck.arrived", {}, "primary"),
    truck.status === "yard" && truck.retry_at && does("Call it again", "truck.arrived", {}, "primary"),
    !direction && [describes("Check in as inbound", "inbound"), describes("Check in as outbound", "outbound")],
    truck.lost && does("It is found", "truck.missing", { missing: false }, "primary"),
    !truck.lost && (truck.held ? does("Lift the hold", "truck.unheld") : does("Hold", "truck.held")),
    !docked && does(truck.urgent ? "Not urgent" : "Urgent", "truck.expedited", { urgent: !truck.urgent }),
    truck.pin && does("Unpin", "truck.unpinned"),
    direction && describes("Change details", direction),
    direction && (docked || inbound) && button("Correct a count", () => correct({ id })),
    laden && button("Hold freight", () => holdCount({ truck: id })),
    (laden || truck.load > 0) && button("Change a destination", () => redirect({ truck: id })),
    laden && docked && asks("It is empty", "truck.emptied", `The ${load(truck)} still listed will be short.`),
    loading && !truck.filled && asks("Trailer is full", "truck.filled", "It takes nothing more, and is told to leave."),
    truck.filled && does("It is not full", "truck.filled", { filled: false }),
    loading && !truck.parked && asks("Pull to the yard", "truck.parked", PULL),
    truck.parked && does("Keep it at its door", "truck.parked", { parked: false }),
    truck.status === "docked" && button("Release now", () => release(truck)),
    docked && asks("It has left", "truck.departed", `It has ${load(truck)} aboard. Its open tasks are taken back.`),
    docked && does("Undo docking", "truck.undocked"),
    !docked && asks("Cancel truck", "truck.cancelled", "It will not dock, and no new visit can have its id."),
  );
}

function afterGoing(truck, undo) {
  const label = truck.status === "departed" ? "Undo departure" : "Undo cancellation";
  const back = undo.door ? `at ${undo.door}` : truck.arrived_at === undefined ? "among the expected" : "in the yard";
  return [
    h(
      "div.choices",
      button(label, () => send(undo)),
      truck.uncalled &&
        button("It did leave", () => send({ type: "truck.departed", truck: truck.id, confirmed: true })),
    ),
    hint(`Undoing puts it back ${back}, with what it had aboard.`),
  ];
}

function doorChoice(truck) {
  const fits = (door) => !truck.direction || [truck.direction, "flex"].includes(door.role);
  const planned = truck.door ?? truck.pin ?? board.stay(truck.id)?.door;
  const option = ({ id }) => h("option", { value: id, selected: id === planned }, id);
  // It may stand at a door of the wrong side, so those are listed too, last.
  const doors = h("select", [...board.layout.doors].sort((a, b) => fits(b) - fits(a)).map(option));
  const does = (label, type) => button(label, () => send({ type, truck: truck.id, door: doors.value }));
  return h(
    "div.at-door",
    h("label", "Door", doors),
    !atDoor(truck) && does("Pin to it", "truck.pinned"),
    does("Docked there", "truck.docked"),
  );
}

/** The button comes with the answer, so that nobody releases a truck before seeing what that costs. */
function release(truck) {
  const choices = () => backOr("Release now", { type: "truck.released", truck: truck.id });
  const show = ({ left }) => {
    const units = count(sum(left.map((one) => one.units)), "unit");
    if (!left.length) return [h("p", "It would leave nothing behind."), choices()];
    if (truck.direction === "inbound") {
      const rows = left.map((one) => [one.destination, one.units]);
      return [h("p", h("b", `It would take ${units} away again.`)), table(["For", "Units"], rows), choices()];
    }
    const heads = ["For", "Staged", "At doors", "In the yard", "Expected", "Room on other trucks"];
    const places = ["on_floor", "at_doors", "in_yard", "expected"];
    const rows = left.map((one) => [one.destination, ...places.map((at) => one[at] || ""), one.other_room || "none"]);
    return [h("p", h("b", `It would leave ${units} behind.`)), table(heads, rows), choices()];
  };
  open(
    `Release now: ${name(truck)}?`,
    h("p", `It leaves as it is (${load(truck)} aboard) once its open tasks are done.`),
    lookedUp("release", truck.id, show, choices()),
  );
}

function freight(detail) {
  const { truck, pallets, more, short } = detail;
  if (detail.lines) return loadList(detail);
  const found = () => send({ type: "shortage.undone", truck: truck.id });
  return [
    pallets.length > 0 && section("Pallets aboard", palletTable({ pallets, more }, false)),
    short.length > 0 &&
      section(
        "Short",
        h("p", short.map(([destination, units]) => `${destination} ×${units}`).join(", ")),
        board.supervising && !hasGone(truck) && h("div.choices", button("It is aboard after all", found)),
      ),
  ];
}

function loadList({ truck, lines, more, splits }) {
  const query = new URLSearchParams({ truck: truck.id });
  const which = ({ units, pallet, skid, skids }) =>
    skid
      ? [detailLink("bill", pallet), ` skid ${skid} of ${skids}`]
      : (detailLink("pallet", pallet) ?? `${count(units, "unit")}, no label`);
  const row = (line) => [
    line.units > 1 ? `${line.place}–${line.place + line.units - 1}` : line.place,
    which(line),
    billLink(line),
    line.destination,
    inUnit(line.weight_kg),
    line.classes.join(", "),
    line.note,
    line.headload && h("span.tag", "headload"),
  ];
  const heads = ["Place", "Pallet", "Bill", "Stop", "Weight", "Classes", "Note", ""];
  return section(
    "Load list, from the nose",
    splits.map(([bill, why]) => h("p", h("span.tag.warn", "split"), "Bill ", detailLink("bill", bill), `: ${why}.`)),
    h(
      "div.links",
      h("a", { href: `load-list?${query}`, target: "_blank" }, "Print"),
      h("a", { href: `load-list.csv?${query}`, download: true }, "CSV"),
      lines.some((line) => line.shipment) &&
        h("a", { href: `load-list.csv?${query}&by=bill`, download: true }, "By bill"),
      board.supervising && button(truck.seal ? "Change the seal" : "Add a seal", () => seal(truck)),
    ),
    lines.length ? table(heads, lines.map(row), more) : h("p", "Nothing is loaded."),
  );
}

function seal(truck) {
  const { id, seal } = truck;
  const submitted = (data) => send({ type: "truck.sealed", truck: id, seal: data.get("seal").trim() || undefined });
  const number = field("Seal", { ...ID, name: "seal", value: seal }, hint("Empty: it has none"));
  open(`Seal of ${name(truck)}`, form("Save", submitted, number));
}
