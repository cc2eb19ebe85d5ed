// The doors: what is at each, how far along it is, and what comes next.

import { h } from "./dom.js";
import * as forms from "./forms.js";
import { aboard, cargo, name, tags } from "./trucks.js";
import { sentence, when } from "./words.js";

export function doors(board) {
  return ["inbound", "flex", "outbound"].map((role) => {
    const side = board.doors.filter((door) => door.role === role);
    const cards = side.map((door) => card(board, door));
    return side.length > 0 && h("section.side", h("h2", `${sentence(role)} doors`), h("div.doors", cards));
  });
}

function card(board, door) {
  const truck = board.truck(door.truck);
  const work = truck?.direction === "inbound" ? "Unloading" : truck?.direction ? "Loading" : "Docked";
  const state = { dock: "Called", work, release: "To leave", idle: "Free", blocked: "Blocked" }[door.action];
  const tone = { dock: "warn", work: truck?.direction, release: "warn", blocked: "bad" }[door.action];
  return h(
    "article.door",
    { "data-key": door.door, class: `${door.action} ${tone ?? ""}`, "aria-label": `Door ${door.door}` },
    board.opener("head", forms.door, door.door, h("b", door.door), h("span.state", state)),
    truck ? occupant(board, truck) : h("div.occupant"),
    h("div.step", truck && step(board, door, truck)),
    h("p.next.clip", h("span.muted", "Next "), door.next.join(", ") || h("span.muted", "–")),
  );
}

function occupant(board, truck) {
  return board.opener(
    "occupant",
    forms.truck,
    truck.id,
    h("span.clip", name(truck)),
    h("span.line", h("span.clip.muted", cargo(truck)), tags(board, truck)),
  );
}

/** The confirmation that the door is waiting for, or else its progress. */
function step(board, door, truck) {
  if (door.action === "dock") {
    return board.sender("confirm", "Confirm docked", { type: "truck.docked", truck: truck.id, door: door.door });
  }
  if (door.action === "release" && board.supervising) {
    return board.sender("confirm", "Confirm departed", { type: "truck.departed", truck: truck.id });
  }
  const inbound = truck.direction === "inbound";
  const done = (inbound ? truck.unloaded : truck.load) ?? 0;
  const whole = inbound ? done + aboard(truck) : (truck.capacity ?? 0);
  const end = board.stay(truck.id)?.end;
  return [
    h("progress", { value: done, max: whole || 1, "aria-label": inbound ? "Unloaded" : "Loaded" }),
    h("p.line.muted", h("span", `${done} of ${whole}`), end && h("span", `until ${when(end, board.now)}`)),
  ];
}
