// The details of a door, a lane and a forklift.

import { opener } from "./controls.js";
import { button, lookedUp, open, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { holdCount } from "./freight-forms.js";
import { countedTable, palletDetail, palletTable } from "./freight.js";
import { facts, section, table } from "./tables.js";
import { board } from "./terminal.js";
import { truckDetail } from "./truck-detail.js";
import { awaited, cargo, doorState, marks, name, progress, tags } from "./trucks.js";
import { movesDone } from "./undo.js";
import { count, when } from "../common/words.js";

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
  const [label, confirmation] = awaited(door) ?? [];
  open(
    `Door ${id}`,
    truck &&
      opener(
        "row.boxed",
        truckDetail,
        truck.id,
        h("span.line", h("b.clip", name(truck)), tags(marks(truck)), h("span", `${progress(truck).join(" of ")} ›`)),
        h("small.muted", cargo(truck)),
      ),
    facts(
      ["State", doorState(door)[0]],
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
  const capacity = board.layout.lanes.find((lane) => lane.id === id)?.capacity;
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
    h("p", `It has ${count(board.in_lanes.get(id) ?? 0, "unit")}${capacity === undefined ? "" : ` of ${capacity}`}.`),
    lookedUp("lane", id, show),
  );
}

export function forkliftDetail(id) {
  const forklift = board.forklifts.get(id);
  if (!forklift) return;
  const { status } = forklift;
  const task = board.tasks.get(forklift.task);
  const label = task?.pallet?.split("\t")[0];
  const sets = (label, status) => button(label, () => send({ type: "forklift.status", forklift: id, status }));
  open(
    `Forklift ${id}`,
    facts(
      ["Now", doing(forklift)],
      ["Pallet", label && [opener("link", palletDetail, task.pallet, label), task.picked_at && ", on its forks"]],
      ["Last at", forklift.at],
    ),
    board.supervising &&
      h(
        "div.choices",
        task?.destination && button("Its task is done", () => send({ type: "task.completed", task: task.id })),
        status !== "online" && sets("Put to work", "online"),
        status !== "offline" && sets("Take off work", "offline"),
      ),
    lookedUp("forklift", id, ({ moves }) => movesDone("Its last moves", moves)),
  );
}
