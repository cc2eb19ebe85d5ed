// A small terminal's doors, as cards: what is at each, how far along it is, and what comes next.

import { offer, opener, sender } from "./controls.js";
import { $, draw, h } from "../common/dom.js";
import { doorDetail } from "./places.js";
import { board } from "./terminal.js";
import { truckDetail } from "./truck-detail.js";
import { awaited, cargo, doorState, headload, marks, nameOf, progress, standing, tags } from "./trucks.js";
import { sentence, when } from "../common/words.js";

export function drawCards() {
  const sides = ["inbound", "flex", "outbound"].map((role) => {
    const cards = board.layout.doors.filter((door) => door.role === role).map(({ id }) => card(board.doors.get(id)));
    return cards.length > 0 && h("section.side", h("h2", `${sentence(role)} doors`), h("div.doors", cards));
  });
  draw($("cards"), sides);
}

function card(door) {
  const truck = board.truck(door.truck);
  const [state, tone] = doorState(door);
  const following = [...board.trucks.values()].find((one) => one.door === door.door && one.status === "called");
  const next = following && following !== truck ? [following.id, ...door.next] : door.next;
  return h(
    "article.door",
    { "data-key": door.door, class: `${door.action} ${tone}`, "aria-label": `Door ${door.door}` },
    opener("head", doorDetail, door.door, h("b", door.door), h("span.state", state)),
    truck ? occupant(door, truck) : h("div.occupant"),
    h("div.step", truck && step(door, truck)),
    h("p.next.clip", h("span.muted", "Next "), next.map(nameOf).join(", ") || h("span.muted", "–")),
  );
}

function occupant(door, truck) {
  const marked = [...marks(truck), ...(headload(door) ? [[`headload ${headload(door)}`]] : [])];
  return opener(
    "occupant",
    truckDetail,
    truck.id,
    h("span.line", h("b.clip.who", standing(door)), tags(marked.slice(0, 1))),
    h("span.line", h("span.clip.muted", cargo(truck)), tags(marked.slice(1))),
  );
}

/** The confirmation that the door is waiting for, or else its progress. */
function step(door, truck) {
  if (awaited(door) && (board.supervising || door.action === "dock")) return sender("confirm", offer(...awaited(door)));
  const [done, whole] = progress(truck);
  const end = board.stay(truck.id)?.end;
  return [
    h("progress", {
      value: done,
      max: whole || 1,
      "aria-label": truck.direction === "inbound" ? "Unloaded" : "Loaded",
    }),
    h("p.line.muted", h("span", `${done} of ${whole}`), end && h("span", `until ${when(end, board.now)}`)),
  ];
}
