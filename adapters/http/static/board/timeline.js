// The plan, door by door: who is at it now, who is to follow, and each cut-off. The axis lies outside what scrolls.

import { $, draw, drawEach, h } from "../common/dom.js";
import { board } from "./terminal.js";
import { truckDetail } from "./truck-detail.js";
import { name } from "./trucks.js";
import { when } from "../common/words.js";

const STEPS_S = [1, 2, 5, 10, 15, 30, 60].map((minutes) => minutes * 60);
const MOST_STEPS = 8;
const HUB_STEP_S = 900;
const ROW_PX = 21;
let drawnFor = null;

$("stays").addEventListener("scroll", drawTimeline, { passive: true });

export function drawTimeline() {
  const { stays, hub } = board;
  const now = Math.floor(board.now / 60) * 60;
  // Only the rows in view, and some to either side, get their bars.
  const top = hub ? Math.floor($("stays").scrollTop / ROW_PX / 10) * 10 : 0;
  const reach = hub ? Math.ceil(innerHeight / ROW_PX) : Infinity;
  const inputs = [stays, board.late, board.blocked, now, top, reach];
  if (hub && drawnFor?.every((input, place) => input === inputs[place])) return;
  drawnFor = inputs;
  if (!stays.length) {
    draw($("axis"));
    return drawEach($("stays"), [["\t", null, () => h("p.none", "Nothing is planned. Check a truck in.")]]);
  }
  const last = Math.max(now, ...stays.map((stay) => stay.end ?? stay.call ?? now));
  // In whole steps, so that the scale does not twitch with every new plan. A hub shows only two hours.
  const longest = hub ? HUB_STEP_S : STEPS_S.at(-1);
  const step = Math.min(longest, STEPS_S.find((step) => step * MOST_STEPS > last - now) ?? longest);
  const length = step * Math.min(MOST_STEPS, Math.floor((last - now) / step) + 1);
  const at = (time) => Math.min(100, Math.max(0, (100 * (time - now)) / length)).toFixed(1);

  const zone = now ? new Date(now * 1000).getTimezoneOffset() * 60 : 0;
  const labels = [];
  for (let time = Math.ceil((now - zone) / step) * step + zone; time < now + length * 0.97; time += step) {
    if (at(time) > 8) labels.push(h("span", { style: `left: ${at(time)}%` }, when(time, now)));
  }
  draw($("axis"), h("span"), h("div.axis", h("b", "now"), labels));

  const bar = (stay) => {
    const truck = board.truck(stay.truck);
    if (!truck || stay.call >= now + length) return [];
    const [from, to] = [stay.call ?? now, stay.end ?? now + length];
    const due = truck.depart_by > now && truck.depart_by < now + length;
    return {
      id: truck.id,
      text: name(truck),
      classes: [truck.direction, stay.call === null && "here", stay.end === null && "open"].filter(Boolean).join(" "),
      title: `${name(truck)}: ${when(from, now)} to ${stay.end === null ? "not known yet" : when(to, now)}`,
      style: `left: ${at(from)}%; width: ${(at(to) - at(from)).toFixed(1)}%`,
      cutOff: due && { left: at(truck.depart_by), risk: board.atRisk(truck.id) },
    };
  };
  const atDoor = new Map(board.layout.doors.map(({ id }) => [id, []]));
  for (const stay of stays) atDoor.get(stay.door)?.push(stay);
  const rows = [...atDoor].map(([door, own], place) => {
    const bars = place >= top - 20 && place < top + reach ? own.flatMap(bar) : [];
    return [door, { door, blocked: board.blocked.includes(door), bars }, row];
  });
  drawEach($("stays"), rows);
}

function row({ door, blocked, bars }) {
  const parts = bars.map(({ id, text, classes, title, style, cutOff }) => [
    h("span.stay", { class: classes, title, style, onclick: () => truckDetail(id) }, text),
    cutOff &&
      h("i.cut-off", { class: cutOff.risk && "bad", title: `Cut-off of ${text}`, style: `left: ${cutOff.left}%` }),
  ]);
  return h("div.timeline-row", h("b.clip", door), h("div.track", { class: blocked && "blocked" }, parts));
}
