// What the board says about a truck, wherever it appears.

import { h } from "../common/dom.js";
import { board } from "./terminal.js";
import { sum, when } from "../common/words.js";

export const aboard = (truck) => sum(Object.values(truck.freight));
export const atDoor = (truck) => truck.status === "docked" || truck.status === "releasing";
export const hasGone = (truck) => truck.status === "departed" || truck.status === "cancelled";
export const serves = (truck) => truck.stops ?? (truck.destination ? [truck.destination] : []);

/** An inbound truck's [destination, units], the largest first. */
export const lots = (truck) => Object.entries(truck.freight).sort((a, b) => b[1] - a[1]);

/** Such as "YYZ ×6, YOW ×4". */
export function cargo(truck) {
  if (!truck.direction) return "Not checked in";
  if (truck.direction === "outbound") return `For ${serves(truck).join(", then ")}`;
  const parts = lots(truck).map(([destination, units]) => `${destination} ×${units}`);
  return parts.join(", ") || "Empty";
}

/** An inbound truck's units that are done, or an outbound one's places that are taken, and all of them. */
export function progress(truck) {
  if (truck.direction === "inbound") return [truck.unloaded ?? 0, (truck.unloaded ?? 0) + aboard(truck)];
  return [Number(((truck.load ?? 0) + (truck.extra_places ?? 0)).toFixed(2)), truck.capacity ?? 0];
}

export function whereabouts(truck) {
  const at = truck.since ? ` at ${when(truck.since, board.now)}` : "";
  return {
    expected: truck.eta ? `Expected at ${when(truck.eta, board.now)}` : "Expected",
    yard: truck.lost ? "Not found in the yard" : "In the yard",
    called: `Called to door ${truck.door}`,
    docked: `At door ${truck.door}`,
    releasing: truck.parked ? `To be pulled from door ${truck.door}` : `Told to leave door ${truck.door}`,
    departed: `Left${truck.left_door ? ` door ${truck.door}` : ""}${at}`,
    cancelled: `Cancelled${at}`,
  }[truck.status];
}

/** People know a truck by its trailer's number. */
export const name = ({ id, trailer }) => trailer ?? id;
export const nameOf = (id) => name(board.truck(id) ?? { id });

/** To its cut-off, as short as a door's tile needs it: "1h20", "45m" or "late". */
export function timeLeft({ depart_by }) {
  if (!depart_by || !board.now) return null;
  if (depart_by < board.now) return "late";
  const minutes = Math.floor((depart_by - board.now) / 60);
  const hours = Math.floor(minutes / 60);
  return hours > 9 ? `${hours}h` : hours ? `${hours}h${String(minutes % 60).padStart(2, "0")}` : `${minutes}m`;
}

/** Each as [text, tone]. */
export function marks(truck) {
  const risk = board.atRisk(truck.id);
  return [
    truck.depart_by && [`${risk ? "! " : ""}by ${when(truck.depart_by, board.now)}`, risk && "bad"],
    truck.urgent && ["urgent", "warn"],
    truck.held && (truck.lost ? ["not found", "bad"] : ["held", "warn"]),
    truck.filled && ["full", "warn"],
    truck.parked && truck.status === "docked" && ["to be pulled", "warn"],
    truck.status === "yard" && truck.load > 0 && ["part load"],
    truck.headload_units && ["headload"],
    truck.own_trailer && !truck.door && ["own"],
    truck.pin && [`pinned to ${truck.pin}`],
    truck.dismissed && truck.status === "docked" && ["released", "warn"],
  ].filter(Boolean);
}

export const tags = (marked) => marked.map(([text, tone]) => h("span.tag", { class: tone }, text));

/** A door's state in a word, its tone, and its sign on the map. */
export function doorState(door) {
  const direction = board.truck(door.truck)?.direction;
  const work = { inbound: ["Unloading", "inbound", "↓"], outbound: ["Loading", "outbound", "↑"] }[direction];
  return {
    dock: door.reloads ? ["Reload", "warn", "↻"] : ["Called", "warn", "○"],
    pull: ["To pull", "warn", "P"],
    work: work ?? ["Docked", "", "?"],
    release: ["To leave", "warn", "✓"],
    idle: ["Free", "", ""],
    blocked: ["Blocked", "bad", "✕"],
  }[door.action];
}

/** While a reload is called, the door's truck is the outbound one, and its trailer the one that stands there. */
export const standing = (door) => (door.reloads ? nameOf(door.reloads) : nameOf(door.truck));

/** The units that stay aboard in a reload that is called. */
export const headload = (door) => (board.truck(door.reloads) ? aboard(board.truck(door.reloads)) : 0);

/** The confirmation that a door is waiting for, as [label, event]. */
export function awaited({ action, door, truck, reloads }) {
  if (action === "dock") return [reloads ? "Confirm reload" : "Confirm docked", { type: "truck.docked", truck, door }];
  if (action === "pull") return ["Confirm pulled", { type: "truck.undocked", truck }];
  return action === "release" ? ["Confirm departed", { type: "truck.departed", truck }] : null;
}
