// The board's figures and lists.

import { $, h } from "./dom.js";
import * as forms from "./forms.js";
import { aboard, cargo, name, tags } from "./trucks.js";
import { byName, count, percent, sentence, span, sum, until, when } from "./words.js";

const MOST_TRUCKS = 60;
const CUT_OFFS = 3;
const GRAVE = ["cut_off_missed", "cut_off_at_risk", "floor_full", "no_plan", "no_forklifts"];
const ABOUT_NO_TRUCK = ["floor_full", "no_plan", "no_forklifts", "no_truck_for_freight", "forklift_silent"];

export const panel = (id, title, aside, ...body) =>
  h("section.panel", { id }, h("div.title", h("h2", title), aside), body);

const list = (rows, otherwise) => (rows.length ? h("ul", rows) : h("p.none", otherwise));
const onFloor = (board) => sum(board.floor.map((pile) => pile.units));

export function figures(board) {
  const { done, plan, now } = board;
  const figure = (id, label, value, note) => h("div", { id }, h("h2", label), h("b", value), h("p.muted", note));
  const outlook = percent(done.direct + plan.direct, done.unloaded + plan.planned);
  const crew = board.forklifts.filter((forklift) => forklift.status === "online");
  const room = board.floor_capacity === null ? "no limit set" : `of ${count(board.floor_capacity, "unit")}`;
  return h(
    "section.figures",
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
    figure("stored", "On the floor", onFloor(board), room),
    figure("crew", "Forklifts busy", crew.filter((forklift) => forklift.task).length, `of ${crew.length} at work`),
  );
}

export function attention(board) {
  const grave = (alert) => GRAVE.includes(alert.kind);
  const row = (key, tone, truck, ...text) =>
    h(
      "li",
      { "data-key": key, class: tone },
      truck ? board.opener("row", forms.truck, truck.id, text) : h("span.row", text),
    );
  const cutOff = (truck) => `Cut-off ${when(truck.depart_by, board.now)}, ${until(truck.depart_by, board.now)}`;
  const alerts = [...board.alerts]
    .sort((a, b) => grave(b) - grave(a))
    .map((alert) => {
      const truck = ABOUT_NO_TRUCK.includes(alert.kind) ? null : board.truck(alert.subject);
      const text = alert.text.startsWith(alert.subject) ? alert.text : sentence(alert.text);
      const note = truck?.depart_by && h("small", cutOff(truck));
      return row(`${alert.kind} ${alert.subject}`, grave(alert) ? "bad" : "warn", truck, h("span", text), note);
    });
  const safe = board.trucks
    .filter(
      (truck) => truck.depart_by && !truck.cut_off && truck.status !== "releasing" && !board.cutOffAlert(truck.id),
    )
    .sort((a, b) => a.depart_by - b.depart_by)
    .slice(0, CUT_OFFS)
    .map((truck) => row(truck.id, null, truck, h("span.line", h("b.clip", truck.id), h("span.muted", cutOff(truck)))));
  return panel(
    "alerts",
    "Alerts and cut-offs",
    alerts.length > 0 && h("span.tag.bad", alerts.length),
    h("div.scroll", list(alerts, "Nothing needs attention."), h("ul", safe)),
  );
}

export function yard(board) {
  const wanted = $("find")?.value.trim().toLowerCase() ?? "";
  const waiting = board.trucks.filter((truck) => !truck.door);
  const found = waiting.filter((truck) =>
    `${truck.id} ${truck.trailer ?? ""} ${cargo(truck)}`.toLowerCase().includes(wanted),
  );
  // In order of arrival, not of the plan: rows that jump with every search cannot be clicked.
  const group = (status, title, order) => {
    const trucks = found
      .filter((truck) => truck.status === status)
      .sort((a, b) => order(a) - order(b) || byName(a.id, b.id));
    const rows = trucks.slice(0, MOST_TRUCKS).map((truck) => yardRow(board, truck));
    if (trucks.length > MOST_TRUCKS) rows.push(h("li.none", `and ${trucks.length - MOST_TRUCKS} more; use Find`));
    return rows.length > 0 && h("div", { "data-key": status }, h("h3", `${title} · ${trucks.length}`), h("ul", rows));
  };
  return panel(
    "yard",
    "Yard",
    h("input", { id: "find", type: "search", placeholder: "Find", "aria-label": "Find a truck" }),
    h(
      "div.scroll",
      group("yard", "Waiting", (truck) => truck.place ?? 0),
      group("expected", "Expected", (truck) => truck.eta ?? Number.MAX_VALUE),
      !found.length && h("p.none", waiting.length ? "No truck matches." : "No truck is waiting."),
    ),
  );
}

function yardRow(board, truck) {
  const { now } = board;
  const stay = board.stay(truck.id);
  const size = truck.direction === "inbound" ? count(aboard(truck), "unit") : `takes ${truck.capacity}`;
  const status =
    truck.status === "yard" ? span(now - (truck.arrived_at ?? now)) : truck.eta && `due ${when(truck.eta, now)}`;
  return h(
    "li",
    { "data-key": truck.id },
    board.opener(
      "row",
      forms.truck,
      truck.id,
      h(
        "span.line",
        h("span.way", { class: truck.direction }, truck.direction === "inbound" ? "In" : "Out"),
        h("span.clip", name(truck)),
        tags(board, truck),
        stay && stay.call !== null && h("span", `${stay.door} at ${when(stay.call, now)}`),
      ),
      h("small.line.muted", h("span.clip", `${cargo(truck)} (${size})`), status && h("span", status)),
    ),
  );
}

export function floor(board) {
  const most = Math.max(10, ...board.floor.map((pile) => pile.units));
  const rows = [...board.floor]
    .sort((a, b) => byName(a.destination, b.destination))
    .map(({ destination, units }) => {
      const parts = [h("b.clip", destination), h("progress", { value: units, max: most }), h("span", units)];
      return h("li", { "data-key": destination }, board.opener("row.pile", forms.correct, { destination }, parts));
    });
  const correct = board.supervising && board.opener("quiet", forms.correct, {}, "Correct a count");
  return panel("floor", "Floor", correct, list(rows, "The floor is clear."));
}

export function forklifts(board) {
  const doing = ({ status, task }) => {
    if (status === "silent") return h("span.tag.bad", "not answering");
    if (!task) return h("span.muted", status === "online" ? "Waiting for a task" : "Off work");
    const route = `${task.from_door ?? "Floor"} → ${task.to_door ?? "Floor"}`;
    return h("span.line", h("span.clip", route), h("span.muted", `${task.quantity} for ${task.destination}`));
  };
  const refusal = ({ inbound, outbound, destination }) =>
    h("small.refused", `Could not move ${destination} from ${inbound || "the floor"} to ${outbound || "the floor"}`);
  const rows = [...board.forklifts]
    .sort((a, b) => byName(a.forklift, b.forklift))
    .map((one) => {
      const parts = [h("b.clip", one.forklift), doing(one), one.refused.map(refusal)];
      return h("li", { "data-key": one.forklift }, board.opener("row.lift", forms.forklift, one.forklift, parts));
    });
  return panel("forklifts", "Forklifts", null, list(rows, "None yet. A driver signs on at the handheld page."));
}
