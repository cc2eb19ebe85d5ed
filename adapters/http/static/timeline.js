// The plan, door by door: who is at it now, who is to follow, and each cut-off.

import { h } from "./dom.js";
import { panel } from "./panels.js";
import { when } from "./words.js";

const STEPS_S = [1, 2, 5, 10, 15, 30, 60].map((minutes) => minutes * 60);
const MOST_STEPS = 8;

export function timeline(board) {
  const { now, stays } = board;
  if (!stays.length) return panel("timeline", "Plan", null, h("p.none", "Nothing is planned. Check a truck in."));
  const last = Math.max(now, ...stays.map((stay) => stay.end ?? stay.call ?? now));
  // In whole steps, so that the scale does not twitch with every new plan.
  const step = STEPS_S.find((step) => step * MOST_STEPS > last - now) ?? STEPS_S[STEPS_S.length - 1];
  const length = step * Math.min(MOST_STEPS, Math.floor((last - now) / step) + 1);
  const at = (time) => Math.min(100, Math.max(0, (100 * (time - now)) / length)).toFixed(2);

  const zone = now ? new Date(now * 1000).getTimezoneOffset() * 60 : 0;
  const ticks = [];
  for (let time = Math.ceil((now - zone) / step) * step + zone; time < now + length * 0.97; time += step) {
    if (at(time) > 5) ticks.push(time);
  }

  const bar = (stay) => {
    const truck = board.truck(stay.truck);
    if (!truck || stay.call >= now + length) return null;
    const [from, to] = [stay.call ?? now, stay.end ?? now + length];
    const classes = [truck.direction, stay.call === null && "here", stay.end === null && "open"];
    const title = `${truck.id}: ${when(from, now)} to ${stay.end === null ? "not known yet" : when(to, now)}`;
    const style = `left: ${at(from)}%; width: ${at(to) - at(from)}%`;
    const due = truck.depart_by > now && truck.depart_by < now + length;
    const mark = { class: board.cutOffAlert(truck.id) && "bad", title: `Cut-off of ${truck.id}` };
    return [
      h("span.stay", { class: classes.filter(Boolean).join(" "), title, style }, truck.id),
      due && h("i.cut-off", { ...mark, style: `left: ${at(truck.depart_by)}%` }),
    ];
  };
  const lane = ({ door, blocked }) =>
    h(
      "div.lane",
      { "data-key": door },
      h("b.clip", door),
      h("div.track", { class: blocked && "blocked" }, stays.filter((stay) => stay.door === door).map(bar)),
    );
  const labels = ticks.map((time) => h("span", { style: `left: ${at(time)}%` }, when(time, now)));
  return panel(
    "timeline",
    "Plan",
    h("small.muted", "▼ cut-off · pale bars are a forecast"),
    h("div.lanes", h("div.lane", h("span"), h("div.axis", h("b", "now"), labels)), board.doors.map(lane)),
  );
}
