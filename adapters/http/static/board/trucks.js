// What the board says about a truck, wherever it appears.

import { h } from "../common/dom.js";
import { board } from "./terminal.js";
import { sum, when } from "../common/words.js";

export const aboard = (truck) => sum(Object.values(truck.freight));
export const atDoor = (truck) => truck.status === "docked" || truck.status === "releasing";
export const hasGone = (truck) => truck.status === "departed" || truck.status === "cancelled";
export const serves = (truck) => truck.stops ?? (truck.destination ? [truck.destination] : []);

/** Such as "YYZ ×6, YOW ×4", the largest lots first. */
export function cargo(truck) {
  if (!truck.direction) return "Not checked in";
  if (truck.direction === "outbound") return `For ${serves(truck).join(", then ")}`;
  const lots = Object.entries(truck.freight).sort((a, b) => b[1] - a[1]);
  return lots.map(([destination, units]) => `${destination} ×${units}`).join(", ") || "Empty";
}

/** The units that are done, and all of them. */
export function progress(truck) {
  if (truck.direction === "inbound") return [truck.unloaded ?? 0, (truck.unloaded ?? 0) + aboard(truck)];
  return [truck.load ?? 0, truck.capacity ?? 0];
}

export function whereabouts(truck) {
  const at = truck.since ? ` at ${when(truck.since, board.now)}` : "";
  return {
    expected: truck.eta ? `Expected at ${when(truck.eta, board.now)}` : "Expected",
    yard: "In the yard",
    called: `Called to ${truck.door}`,
    docked: `At ${truck.door}`,
    releasing: `Told to leave ${truck.door}`,
    departed: `Left${truck.left_door ? ` ${truck.door}` : ""}${at}`,
    cancelled: `Cancelled${at}`,
  }[truck.status];
}

export const name = ({ id, trailer }) => [h("b", id), trailer && h("span.muted", ` ${trailer}`)];

/** Each as [text, tone]. */
export function marks(truck) {
  const risk = board.atRisk(truck.id);
  return [
    truck.depart_by && [`${risk ? "! " : ""}by ${when(truck.depart_by, board.now)}`, risk && "bad"],
    truck.urgent && ["urgent", "warn"],
    truck.held && ["held", "warn"],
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
    dock: ["Called", "warn", "○"],
    work: work ?? ["Docked", "", "?"],
    release: ["To leave", "warn", "✓"],
    idle: ["Free", "", ""],
    blocked: ["Blocked", "bad", "✕"],
  }[door.action];
}

/** The confirmation that a door is waiting for, as [label, event]. */
export function awaited({ action, door, truck }) {
  if (action === "dock") return ["Confirm docked", { type: "truck.docked", truck, door }];
  return action === "release" ? ["Confirm departed", { type: "truck.departed", truck }] : null;
}
