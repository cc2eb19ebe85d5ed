// What the board says about a truck, wherever it appears.

import { h } from "./dom.js";
import { sum, when } from "./words.js";

export const aboard = (truck) => sum(Object.values(truck.freight));
export const atDoor = (truck) => truck.status === "docked" || truck.status === "releasing";

/** Such as "YYZ ×6, YOW ×4", the largest lots first. */
export function cargo(truck) {
  if (!truck.direction) return "Not checked in";
  if (truck.direction === "outbound") return `For ${truck.destination}`;
  const lots = Object.entries(truck.freight).sort((a, b) => b[1] - a[1]);
  return lots.map(([destination, units]) => `${destination} ×${units}`).join(", ") || "Empty";
}

export const name = (truck) => [h("b", truck.id), truck.trailer && h("span.muted", ` ${truck.trailer}`)];

export function tags(board, truck) {
  const risk = board.cutOffAlert(truck.id) ? "bad" : null;
  return [
    truck.depart_by && h("span.tag", { class: risk }, `by ${when(truck.depart_by, board.now)}`),
    truck.urgent && h("span.tag.warn", "urgent"),
    truck.held && h("span.tag.warn", "held"),
    truck.pin && h("span.tag", `pinned to ${truck.pin}`),
    truck.dismissed && truck.status === "docked" && h("span.tag.warn", "released"),
  ];
}
