// The board's figures, and its lists of the yard, the floor and the forklifts.

import { controls, opener, remark } from "./controls.js";
import { crewAdvice } from "./crew.js";
import { $, draw, drawEach, h } from "../common/dom.js";
import { correct } from "./freight-forms.js";
import { destinationDetail, exceptions } from "./freight.js";
import { drawLoose, laneTile } from "./map.js";
import { doing, forkliftDetail, route } from "./places.js";
import { tractors } from "./shift.js";
import { board, inLane } from "./terminal.js";
import { truckDetail } from "./truck-detail.js";
import { aboard, cargo, marks, name, nameOf, progress, tags } from "./trucks.js";
import { byName, count, percent, span, sum, until, when } from "../common/words.js";

const TRUCKS_AT_FIRST = 40;
const shown = { yard: TRUCKS_AT_FIRST, expected: TRUCKS_AT_FIRST };

export function drawFigures() {
  const { done, plan, now } = board;
  const figure = (id, label, value, note) => h("div", { id }, h("h2", label), h("b", value), h("p.muted", note));
  const outlook = percent(done.direct + plan.direct, done.unloaded + plan.planned);
  const crew = [...board.forklifts.values()].filter((forklift) => forklift.status === "online");
  const moving = [...board.trucks.values()].filter(
    (truck) => truck.status === "called" && !board.doors.get(truck.door).reloads,
  );
  const fleet = board.tractors === null ? "no limit set" : `busy, of ${board.tractors}`;
  const held = sum(board.held.map((lot) => lot.at(-1)));
  const room = board.floor_capacity === null ? null : `of ${count(board.floor_capacity, "unit")}`;
  draw(
    $("figures"),
    figure(
      "rate",
      "Direct rate",
      percent(done.direct, done.unloaded),
      plan.planned ? `heading for ${outlook}` : "so far",
    ),
    figure(
      "end",
      "Expected end",
      plan.end ? when(plan.end, now) : "–",
      plan.end ? until(plan.end, now) : "no work planned",
    ),
    figure("left", "To unload", plan.total, `${count(done.unloaded, "unit")} done`),
    figure("stored", "On the floor", sum([...board.floor.values()]), room),
    figure("crew", "Forklifts", crew.filter((forklift) => forklift.task).length, [
      `busy, of ${crew.length} `,
      opener("link", crewAdvice, null, "How many?"),
    ]),
    figure("tractors", "Tractors", moving.length, opener("link", tractors, null, fleet)),
    figure("held", "Held", held, opener("link", exceptions, null, "Over, short, held")),
  );
}

export function drawYard() {
  // In order of arrival, not of the plan: rows that jump with every search cannot be clicked.
  const group = (status, title, order) => {
    const trucks = [...board.trucks.values()]
      .filter((truck) => truck.status === status)
      .sort((a, b) => order(a) - order(b) || byName(a.id, b.id));
    const rows = trucks.slice(0, shown[status]).map((truck) => [truck.id, yardFacts(truck), yardRow]);
    if (trucks.length > rows.length) rows.push([`\t${status} more`, [status, trucks.length - rows.length], moreRow]);
    const heading = [`\t${status}`, `${title} · ${trucks.length}`, (text) => h("li.heading", h("h3", text))];
    return rows.length ? [heading, ...rows] : [];
  };
  const rows = [
    ...group("yard", "Waiting", (truck) => truck.place ?? 0),
    ...group("expected", "Expected", (truck) => truck.eta ?? Number.MAX_VALUE),
  ];
  drawEach($("yard-rows"), rows.length ? rows : [remark("No truck is waiting.")]);
}

function moreRow([status, more]) {
  const onclick = () => {
    shown[status] += 2 * TRUCKS_AT_FIRST;
    controls.redraw();
  };
  return h("li", h("button.row.muted", { onclick }, `Show more (${more})`));
}

function yardFacts(truck) {
  const { now } = board;
  const { id, trailer, direction } = truck;
  const stay = board.stay(id);
  const room = truck.load ? progress(truck).join(" of ") : `takes ${truck.capacity}`;
  const size = direction === "inbound" ? count(aboard(truck), "unit") : room;
  const status =
    truck.status === "yard" ? span(now - (truck.arrived_at ?? now)) : truck.eta && `due ${when(truck.eta, now)}`;
  const turn = stay && stay.call !== null && `door ${stay.door} at ${when(stay.call, now)}`;
  return { id, trailer, direction, marked: marks(truck), turn, load: `${cargo(truck)} (${size})`, status };
}

function yardRow({ id, trailer, direction, marked, turn, load, status }) {
  return h(
    "li.truck",
    opener(
      "row",
      truckDetail,
      id,
      h(
        "span.line",
        h("span.way", { class: direction }, direction === "inbound" ? "In" : "Out"),
        h("b.clip", name({ id, trailer })),
        tags(marked),
        status && h("small.muted", status),
      ),
      h("small.line.muted", h("span.clip", load), turn && h("span", turn)),
    ),
  );
}

export function drawFloor() {
  const most = Math.max(10, ...board.floor.values());
  const pile = ([destination, units, max]) => {
    const parts = [h("b.clip", destination), h("progress", { value: units, max }), h("span", units)];
    return h("li", opener("row.pile", destinationDetail, destination, parts));
  };
  const rows = [...board.floor].sort((a, b) => byName(a[0], b[0])).map((lot) => [lot[0], [...lot, most], pile]);
  draw($("floor-actions"), board.supervising && opener("quiet", correct, {}, "Correct a count"));
  drawEach($("floor-rows"), rows.length ? rows : [remark("The floor is clear.")]);
  drawLoose($("floor-loose"));
  const lanes = board.hub ? [] : board.layout.lanes;
  drawEach(
    $("floor-lanes"),
    lanes.map(({ id, capacity, holds }) => [id, { id, capacity, holds, units: inLane(id) }, laneTile]),
  );
}

export function drawForklifts() {
  const rows = [...board.forklifts.values()]
    .sort((a, b) => byName(a.id, b.id))
    .map((one) => {
      const task = one.status !== "silent" && board.tasks.get(one.task);
      const load = task?.destination && `${task.quantity} for ${task.destination}`;
      const refused = one.refused.filter((refusal) => refusal.at(-1) > board.now);
      return [one.id, { ...one, text: task ? route(task) : doing(one), load, refused }, forkliftRow];
    });
  drawEach($("forklift-rows"), rows.length ? rows : [remark("None yet. A driver signs on at the handheld page.")]);
}

function forkliftRow({ id, status, task, text, load, refused }) {
  const refusal = ([inbound, outbound, destination]) =>
    h(
      "small.refused",
      destination
        ? `Could not move ${destination} from ${nameOf(inbound) || "the floor"} to ${nameOf(outbound) || "the floor"}`
        : `Could not unload ${nameOf(inbound)}`,
    );
  const work =
    status === "silent"
      ? h("span.tag.bad", text)
      : h("span.line", h("span.clip", { class: !task && "muted" }, text), load && h("span.muted", load));
  return h("li", opener("row.lift", forkliftDetail, id, h("b.clip", id), work, refused.map(refusal)));
}
