// How many drivers the known trucks need, and what a driver or a tractor more or less would do.

import { detailLink } from "./details.js";
import { hint, open, workedOut } from "./dialog.js";
import { draw, h } from "../common/dom.js";
import { section, table } from "./tables.js";
import { board } from "./terminal.js";
import { name, progress, serves } from "./trucks.js";
import { count, sum, when } from "../common/words.js";

const [WIDTH, HEIGHT, LEFT, MARGIN] = [400, 150, 44, 14];
const USUAL_FILL = 0.7;
/** By how many tractors more than there are. */
const LINES = { "-1": "fewer", 0: "usual", 1: "more" };
const STEPS = { missed_units: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000], end: [900, 1800, 3600, 7200, 14400] };

const pallets = (units) => (units > 0 && units < 1 ? "under 1" : Math.round(units));
const clock = (time) => when(time, board.now);

export function crewAdvice() {
  open("How many drivers?", h("div.wide", workedOut("crew", "Playing the night through with several crews…", show)));
}

function show(advice) {
  const { forklifts, present, options, has_cut_offs: hasCutOffs } = advice;
  const danger = h("div.part");
  const choices = h("div.crews", { role: "group", "aria-label": "Crews" });
  const choose = (chosen) => {
    draw(
      choices,
      options.map((option) => choice(advice, option, option === chosen, choose)),
    );
    draw(danger, hasCutOffs && inDanger(chosen));
  };
  choose(options.find((option) => option.forklifts === (present || forklifts)));
  const verdict = hasCutOffs
    ? `The known trucks need ${count(forklifts, "driver")}.`
    : "No truck has a cut-off, so choose by the time at which the work ends.";
  const unsaved = Math.round(advice.large.missed_units);
  const anyway = unsaved > 0 && ` About ${count(unsaved, "pallet")} would be missed however many there were.`;
  return [
    h("p.verdict", h("b", verdict), ` You have ${present || "none signed on"}.`, anyway),
    !board.closed && h("p.unsure.warn", unannounced(advice)),
    choices,
    h(
      "div.charts",
      hasCutOffs && chart(advice, "Pallets missed", "missed_units", String),
      chart(advice, "Work ends", "end", clock),
    ),
    key(advice),
    danger,
    hint(caveats(advice)),
  ];
}

/** Trailers are booked for the whole night, so much spare room is a sign of freight that is not known yet. */
function unannounced({ units }) {
  const loads = [...board.trucks.values()].filter((truck) => truck.direction === "outbound" && !truck.cut_off);
  const room = Math.floor(sum(loads.map(progress).map(([taken, capacity]) => capacity - taken)));
  return units >= USUAL_FILL * room
    ? "A truck that is not announced yet adds to the work, and is not counted here."
    : `The loads have room for ${room} pallets, and dockd knows of ${units}. If more trucks are to come, ` +
        "this crew is too small: send nobody home yet.";
}

function choice({ forklifts, present, has_cut_offs: hasCutOffs }, option, chosen, choose) {
  const change = present > 0 && { "-1": "send one home", 0: "as now", 1: "call one in" }[option.forklifts - present];
  const advised = hasCutOffs && option.forklifts === forklifts;
  return h(
    "button",
    { type: "button", "data-key": option.forklifts, "aria-pressed": String(chosen), onclick: () => choose(option) },
    h("b", count(option.forklifts, "driver")),
    hasCutOffs && h("span", `${pallets(option.missed_units)} missed`),
    h("span", `ends ${clock(option.end)}`),
    h("small.muted", change || ""),
    advised && h("span.tag.advised", "advised"),
  );
}

/** The options by the number of tractors, each with its kind of line. */
function lines({ options, other_tractors: others }) {
  const all = [...others, ...options];
  const fleets = [...new Set(all.map(({ tractors }) => tractors))];
  return fleets.map((tractors) => ({
    tractors,
    kind: LINES[tractors - options[0].tractors],
    points: all.filter((option) => option.tractors === tractors),
  }));
}

function chart(advice, title, figure, label) {
  const values = [...advice.options, ...advice.other_tractors].map((option) => option[figure]);
  const [least, most] = [figure === "end" ? Math.min(...values) : 0, Math.max(...values)];
  const step = STEPS[figure].find((size) => 4 * size >= most - least) ?? Math.ceil((most - least) / 4);
  const bottom = Math.floor(least / step) * step;
  const levels = Array.from(
    { length: Math.max(2, Math.ceil((most - bottom) / step) + 1) },
    (_, n) => bottom + n * step,
  );
  const crews = advice.options.map(({ forklifts }) => forklifts);
  const x = (crew) => LEFT + MARGIN + ((WIDTH - LEFT - 2 * MARGIN) * (crew - crews[0])) / (crews.at(-1) - crews[0]);
  const y = (value) => MARGIN / 2 + (HEIGHT - 2 * MARGIN) * (1 - (value - bottom) / (levels.at(-1) - bottom));
  const line = ({ kind, points }) =>
    h(
      `g.${kind}`,
      h("polyline", { points: points.map((one) => `${x(one.forklifts)},${y(one[figure])}`).join(" ") }),
      points.map((one) => h("circle", { cx: x(one.forklifts), cy: y(one[figure]), r: 2.5 })),
    );
  return section(
    `${title}, by drivers`,
    h(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${title}, by drivers` },
      levels.map((level) => [
        h("line", { x1: LEFT, x2: WIDTH, y1: y(level), y2: y(level) }),
        h("text", { x: LEFT - 5, y: y(level) + 4, "text-anchor": "end" }, label(level).split(" ").at(-1)),
      ]),
      crews.map((crew) => h("text", { x: x(crew), y: HEIGHT - 3, "text-anchor": "middle" }, crew)),
      lines(advice).map(line),
    ),
  );
}

/** It also gives each line's figures at the advised crew. */
function key(advice) {
  const entry = ({ tractors, kind, points }) => {
    const { missed_units: missed, end } = points.find(({ forklifts }) => forklifts === advice.forklifts);
    const sample = h("svg", { viewBox: "0 0 30 8" }, h(`g.${kind}`, h("polyline", { points: "0,4 30,4" })));
    const figures = advice.has_cut_offs ? `: ${pallets(missed)} missed, ends ${clock(end)}` : "";
    return h("span", sample, h("b", count(tractors, "tractor")), figures);
  };
  const fleets = lines(advice).sort((a, b) => a.tractors - b.tractors);
  const lead = advice.has_cut_offs && h("span.muted", `With ${count(advice.forklifts, "driver")} and`);
  return fleets.length > 1 && h("p.key", lead, fleets.map(entry));
}

function inDanger({ forklifts, in_danger: dangers }) {
  const row = ([id, units, chance]) => {
    const truck = board.truck(id);
    const share = `${Math.round(100 * chance)}%`;
    return [
      detailLink("truck", id, name(truck)),
      serves(truck).join(", "),
      clock(truck.depart_by),
      pallets(units),
      share,
    ];
  };
  const rows = dangers.filter(([id]) => board.truck(id)?.depart_by).map(row);
  return section(
    `Cut-offs in danger with ${count(forklifts, "driver")}`,
    rows.length ? table(["Trailer", "For", "Cut-off", "Pallets missed", "Nights"], rows) : h("p", "None."),
  );
}

const caveats = ({ nights, units, untimed, left_out: leftOut, has_breaks: hasBreaks }) =>
  [
    `The mean of ${nights} nights with uneven moves and early and late trucks, for ${count(units, "pallet")}.`,
    untimed > 0 && `Taken to be here now, being overdue or having no ETA: ${count(untimed, "truck")}.`,
    leftOut > 0 && `Left out, being on hold: ${count(leftOut, "truck")}.`,
    !hasBreaks && "No driver has given a break, so none is counted.",
  ]
    .filter(Boolean)
    .join(" ");
