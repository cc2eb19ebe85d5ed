// The details of a door, a lane and a forklift.

import { opener } from "./controls.js";
import { button, form, lookedUp, open, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { holdCount } from "./freight-forms.js";
import { countedTable, idParts, palletDetail, palletTable } from "./freight.js";
import { hoursAreWhole, hoursEvent, hoursFields } from "../common/hours.js";
import { facts, section, table } from "./tables.js";
import { board, inLane } from "./terminal.js";
import { truckDetail } from "./truck-detail.js";
import { awaited, cargo, doorState, headload, marks, name, progress, standing, tags } from "./trucks.js";
import { movesDone } from "./undo.js";
import { count, palletName, when } from "../common/words.js";

const NEXT_TRUCKS = 6;

export function route(task) {
  const from = task.from_door ?? task.from_lane ?? "Floor";
  return task.destination ? `${from} → ${task.to_door ?? task.to_lane ?? "Floor"}` : `Unloading at ${from}`;
}

export function doing({ status, task: id }) {
  const task = board.tasks.get(id);
  if (status === "silent") return "not answering";
  if (task) return task.destination ? `${route(task)}, ${task.quantity} for ${task.destination}` : route(task);
  return status === "online" ? "Waiting for a task" : "Off work";
}

export function doorDetail(id) {
  const door = board.doors.get(id);
  const { role, destinations } = board.layout.doors.find((spec) => spec.id === id);
  const truck = board.truck(door.truck);
  const blocked = board.blocked.includes(id);
  const event = { type: "door.status", door: id, status: blocked ? "available" : "blocked" };
  const crew = [...board.forklifts.values()].filter((forklift) => {
    const task = board.tasks.get(forklift.task);
    return task?.from_door === id || task?.to_door === id;
  });
  const next = board.stays
    .filter(
      (stay) => stay.door === id && stay.call !== null && board.truck(stay.truck) && !board.truck(stay.truck).door,
    )
    .slice(0, NEXT_TRUCKS)
    .map((stay) => [
      when(stay.call, board.now),
      opener("link", truckDetail, stay.truck, name(board.truck(stay.truck))),
    ]);
  const loaded = truck && progress(truck).join(" of ");
  const [label, confirmation] = awaited(door) ?? [];
  open(
    `Door ${id}`,
    truck &&
      opener(
        "row.boxed",
        truckDetail,
        truck.id,
        h("span.line", h("b.clip", standing(door)), tags(marks(truck)), h("span", `${loaded} ›`)),
        h("small.muted", cargo(truck)),
      ),
    facts(
      ["State", doorState(door)[0]],
      ["Reload", door.reloads && `${standing(door)} stays here, and is loaded again`],
      ["Headload", headload(door) > 0 && `${count(headload(door), "unit")} in the nose, not to be unloaded`],
      ["Takes", `${role === "flex" ? "inbound and outbound" : role} trucks`],
      ["Only for", destinations?.join(", ")],
      ["Forklifts", crew.length > 0 && crew.map(({ id }) => [opener("link", forkliftDetail, id, id), " "])],
    ),
    next.length > 0 && section("Planned next", table(null, next)),
    board.supervising && [
      !blocked && h("p.muted", "Blocking it takes back its call and its tasks, and no truck is sent to it."),
      h(
        "div.choices",
        label && button(label, () => send(confirmation), "primary"),
        button(blocked ? "Unblock" : "Block", () => send(event), blocked ? "primary" : "danger"),
      ),
    ],
  );
}

/** Null is the floor outside any lane. */
export function laneDetail(id) {
  const { capacity, holds } = board.layout.lanes.find((lane) => lane.id === id) ?? {};
  const taken = count(inLane(id), id === null ? "unit" : "place") + (capacity === undefined ? "" : ` of ${capacity}`);
  const show = (detail) => [
    detail.pallets.length > 0 && section("Pallets", palletTable(detail, false)),
    detail.counted.length > 0 && section("Counted units", countedTable(detail.counted)),
    detail.counted.length > 0 &&
      board.supervising &&
      h(
        "div.choices",
        button("Hold freight", () => holdCount({ lane: id ?? undefined })),
      ),
  ];
  open(
    id === null ? "The floor" : `Lane ${id}`,
    h("p", holds && "It is for held freight. ", `Its freight comes to ${taken}.`),
    lookedUp("lane", id, show),
  );
}

const time = (at) => when(at, board.now);

function hours(forklift) {
  const submitted = (data) => hoursAreWhole(body) && send(hoursEvent(forklift.id, data, board.now));
  const body = form("Save", submitted, h("div.fields", hoursFields(forklift, board.now)));
  body.noValidate = true; // what is required depends on what is typed
  open(`Hours of ${forklift.id}`, h("p.muted", "The plan counts on these. The driver still presses Break."), body);
}

export function forkliftDetail(id) {
  const forklift = board.forklifts.get(id);
  if (!forklift) return;
  const { status } = forklift;
  const task = board.tasks.get(forklift.task);
  const pallet = idParts(task?.pallet ?? "");
  const link = pallet.label && opener("link", palletDetail, task.pallet, palletName(pallet));
  const breaks = forklift.breaks?.filter(([, to]) => to > board.now).map((span) => span.map(time).join(" to "));
  const sets = (label, status) => button(label, () => send({ type: "forklift.status", forklift: id, status }));
  open(
    `Forklift ${id}`,
    facts(
      ["Now", doing(forklift)],
      ["Pallet", link && [link, task.picked_at && ", on its forks"]],
      ["Last at", forklift.at],
      ["Breaks", breaks?.join(", ")],
      ["Goes home", forklift.until && time(forklift.until)],
    ),
    board.supervising &&
      h(
        "div.choices",
        task?.destination && button("Its task is done", () => send({ type: "task.completed", task: task.id })),
        status !== "online" && sets("Put to work", "online"),
        status !== "offline" && sets("Take off work", "offline"),
        board.now > 0 && button("Hours", () => hours(forklift)),
      ),
    lookedUp("forklift", id, ({ moves }) => movesDone("Its last moves", moves)),
  );
}
