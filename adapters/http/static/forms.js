// What a supervisor can do to a truck, a door, a count, a forklift and the shift.

import { checkIn, destinations, ID, UNITS } from "./check-in.js";
import { button, confirm, field, form, open, send } from "./dialog.js";
import { h } from "./dom.js";
import { aboard, atDoor, cargo, tags } from "./trucks.js";
import { count } from "./words.js";

export { checkIn };

export function truck(board, id) {
  const truck = board.truck(id);
  if (!truck) return;
  const does = (label, type, more, style) => button(label, () => send({ type, truck: id, ...more }), style);
  const asks = (label, type, text) =>
    button(label, () => confirm(`${label}: ${id}?`, text, label, { type, truck: id }));
  const describes = (label, direction) => button(label, () => checkIn(board, { direction, id }));
  const load =
    truck.direction === "inbound" ? count(aboard(truck), "unit") : `${truck.load ?? 0} of ${truck.capacity ?? 0}`;
  const where = {
    expected: "Expected",
    yard: "In the yard",
    called: `Called to ${truck.door}`,
    docked: `At ${truck.door}`,
    releasing: `Told to leave ${truck.door}`,
  }[truck.status];
  const docked = atDoor(truck);
  open(
    `Truck ${id}`,
    h(
      "p",
      `${where}. `,
      truck.trailer && `Trailer ${truck.trailer}. `,
      `${cargo(truck)} (${load}). `,
      tags(board, truck),
    ),
    h(
      "div.choices",
      truck.status === "expected" && does("It has arrived", "truck.arrived", {}, "primary"),
      truck.status === "yard" && truck.retry_at && does("Call it again", "truck.arrived", {}, "primary"),
      !truck.direction && [describes("Check in as inbound", "inbound"), describes("Check in as outbound", "outbound")],
      truck.held ? does("Lift the hold", "truck.unheld") : does("Hold", "truck.held"),
      !docked && does(truck.urgent ? "Not urgent" : "Urgent", "truck.expedited", { urgent: !truck.urgent }),
      truck.pin && does("Unpin", "truck.unpinned"),
      truck.direction &&
        (docked || truck.direction === "inbound") &&
        button("Correct a count", () => correct(board, { id })),
      truck.direction && !docked && describes("Change details", truck.direction),
      truck.status === "docked" &&
        asks("Release now", "truck.released", `It leaves as it is (${load} aboard) once its open tasks are done.`),
      docked && asks("It has left", "truck.departed", `It has ${load} aboard. Its open tasks are taken back.`),
      !docked && asks("Cancel truck", "truck.cancelled", "It will not dock, and its id cannot be used again."),
    ),
    doorChoice(board, truck),
  );
}

function doorChoice(board, truck) {
  const fits = (door) => !truck.direction || [truck.direction, "flex"].includes(door.role);
  const planned = truck.door ?? truck.pin ?? board.stay(truck.id)?.door;
  const option = ({ door }) => h("option", { value: door, selected: door === planned }, door);
  // It may stand at a door of the wrong side, so those are listed too, last.
  const doors = h("select", [...board.doors].sort((a, b) => fits(b) - fits(a)).map(option));
  const does = (label, type) => button(label, () => send({ type, truck: truck.id, door: doors.value }));
  return h(
    "div.at-door",
    h("label", "Door", doors),
    !atDoor(truck) && does("Pin to it", "truck.pinned"),
    does("Docked there", "truck.docked"),
  );
}

export function door(board, id) {
  const { blocked } = board.doors.find((door) => door.door === id);
  const event = { type: "door.status", door: id, status: blocked ? "available" : "blocked" };
  open(
    `Door ${id}`,
    h("p", blocked ? "It is blocked." : "Blocking it takes back its call and its tasks, and no truck is sent to it."),
    h(
      "div.choices",
      button(blocked ? "Unblock" : "Block", () => send(event), blocked ? "primary" : "danger"),
    ),
  );
}

/** The count on truck `id`, or on the floor. */
export function correct(board, { id, destination }) {
  const truck = board.truck(id);
  const counts = new Map(
    !truck
      ? board.floor.map((pile) => [pile.destination, pile.units])
      : truck.direction === "inbound"
        ? Object.entries(truck.freight)
        : [[truck.destination, truck.load ?? 0]],
  );
  const first = destination ?? (counts.size === 1 && truck ? [...counts.keys()][0] : "");
  const believed = (name) => (name ? `dockd has ${counts.get(name) ?? 0}` : "");
  const note = h("small.muted", believed(first));
  const oninput = ({ target }) => (note.textContent = believed(target.value.trim()));
  const fixed = Boolean(destination) || truck?.direction === "outbound";
  const submitted = (data) =>
    send({
      type: "freight.corrected",
      truck: id,
      destination: data.get("destination"),
      quantity: Number(data.get("units")),
    });
  open(
    truck ? `Correct the count on ${id}` : "Correct the count on the floor",
    h("p.muted", "Count the units of an open task where they came from."),
    form(
      "Correct",
      submitted,
      h(
        "div.fields",
        field("Destination", {
          ...ID,
          name: "destination",
          value: first,
          list: "destinations",
          required: true,
          readonly: fixed,
          oninput,
        }),
        field("True count", { ...UNITS, name: "units", required: true }, note),
      ),
      destinations(board),
    ),
  );
}

export function forklift(board, id) {
  const { status, task } = board.forklifts.find((one) => one.forklift === id);
  const sets = (label, status) => button(label, () => send({ type: "forklift.status", forklift: id, status }));
  const moving =
    task && `${count(task.quantity, "unit")} from ${task.from_door ?? "the floor"} to ${task.to_door ?? "the floor"}`;
  open(
    `Forklift ${id}`,
    h("p", task ? `It is moving ${moving}.` : "It has no task."),
    h(
      "div.choices",
      task && button("Its task is done", () => send({ type: "task.completed", task: task.id })),
      status !== "online" && sets("Put to work", "online"),
      status !== "offline" && sets("Take off work", "offline"),
    ),
  );
}

export function closeShift() {
  const text = "No more inbound trucks are coming, so the last loads may leave short. A new inbound truck reopens it.";
  confirm("Close the shift?", text, "Close shift", { type: "shift.closed" });
}
