// A hub's dock at a glance: every door, lane and forklift. Each state has a sign or a shape as well as a colour.

import { opener } from "./controls.js";
import { $, draw, drawEach, h } from "../common/dom.js";
import { floorPlan } from "./floor-plan.js";
import { doing, doorDetail, forkliftDetail, laneDetail } from "./places.js";
import { board, inLane } from "./terminal.js";
import { doorState, headload, lots, progress, serves, standing, timeLeft } from "./trucks.js";
import { byName, count } from "../common/words.js";

const LETTER_PX = 8;
const LEAST_COLUMN_PX = 18;
/** Where a door's share of the wall is narrower than a tile, up to so many neighbours stand one above the other. */
const [TILE_PX, MOST_STACKED] = [80, 3];
const ROOMY_TILE_PX = 120;
const LEGEND = [
  "Doors: ↓ unloading",
  "↑ loading",
  "○ called",
  "↻ reload",
  "H headload",
  "✓ to leave",
  "P to pull",
  "✕ blocked",
  "! alert",
  "1h20 to cut-off",
];
let plan = null;

export function drawMap() {
  if (plan?.layout !== board.layout || plan.width !== innerWidth) layOut();
  const troubled = new Set(board.alerts.map((alert) => alert.subject));
  plan.walls.forEach((wall, side) => {
    const tiles = wall.map((spot) => [spot.id, doorFacts(spot, troubled), doorTile]);
    drawEach($(side ? "far-wall" : "near-wall"), tiles);
  });
  drawEach($("staging"), (plan.lanes.length ? plan.lanes : [plan.floor]).map(laneRow));
  drawLoose($("loose"));
  drawForklifts();
}

function layOut() {
  plan = { ...floorPlan(board.layout), layout: board.layout, width: innerWidth };
  plan.stack = Math.min(MOST_STACKED, Math.ceil(TILE_PX / ((innerWidth - 48) / plan.columns)));
  plan.columns = Math.ceil(plan.columns / plan.stack) * plan.stack;
  const { columns, stack, walls, lanes } = plan;
  const width = Math.min(6, columns);
  plan.floor = { id: null, column: Math.floor((columns - width) / 2), row: 0, width };
  plan.columnPx = Math.max(LEAST_COLUMN_PX, (innerWidth - 48) / columns);
  plan.spots = new Map([
    ...walls.flatMap((wall, side) => wall.map(({ id, column }) => [id, { column, side }])),
    ...lanes.map(({ id, column }) => [id, { column }]),
  ]);
  plan.doorName = shortNames(walls.flat().map(({ id }) => id));
  $("map").classList.toggle("roomy", stack === 1 && plan.columnPx >= ROOMY_TILE_PX);
  $("map").style.cssText = `--columns: ${columns}; --least: ${LEAST_COLUMN_PX}px`;
  const lift = (state, text) => h("span", h("span.forklift", { class: state }, state === "silent" ? "!F" : "F"), text);
  draw(
    $("signs"),
    LEGEND.map((text) => h("span", text)),
    h("span.apart", "Forklifts:"),
    [lift("busy", "busy"), lift("idle", "waiting"), lift("offline", "off work"), lift("silent", "not answering")],
  );
}

function doorFacts({ id, column }, troubled) {
  const { stack } = plan;
  const door = board.doors.get(id);
  const truck = board.truck(door.truck);
  const goes = truck?.direction === "inbound" ? lots(truck).map(([destination]) => destination) : serves(truck ?? {});
  return {
    id,
    area: `${(column % stack) + 1} / ${column - (column % stack) + 1} / auto / span ${stack}`,
    action: door.action,
    state: doorState(door),
    alert: troubled.has(door.truck) || troubled.has(id) || board.atRisk(door.truck),
    who: truck && standing(door),
    goes: goes.slice(0, 4).join(", "),
    work: truck && (door.reloads ? [headload(door), truck.capacity] : progress(truck)),
    headloaded: Boolean(headload(door) || truck?.headload_units),
    left: truck && timeLeft(truck),
    risk: board.atRisk(door.truck),
  };
}

function doorTile({ id, area, action, state: [state, tone, sign], alert, who, goes, work, headloaded, left, risk }) {
  const load = [who, goes && `for ${goes}`, work?.join(" of "), headloaded && "headload", left && `cut-off ${left}`];
  const title = [`Door ${id}`, state, ...load, risk ? "at risk" : alert && "alert"].filter(Boolean).join(", ");
  const share = work?.[1] ? Math.round((100 * work[0]) / work[1]) : 0;
  return opener(
    "tile",
    doorDetail,
    id,
    { class: `${action} ${risk ? "bad risk" : tone}`, style: `grid-area: ${area}`, title, "aria-label": title },
    h(
      "span.line",
      h("span.clip.at", plan.doorName(id)),
      h("span.sign", sign, headloaded && h("span", "H"), alert && h("span.alarm", "!")),
    ),
    who && [
      h("b.clip.who", who),
      h("span.clip.goes", goes),
      h("span.line", h("span.work", work.map(Math.floor).join("/")), left && h("b.left", left)),
      h("span.meter", h("span", { style: `width: ${share}%` })),
    ],
  );
}

function laneRow(lane) {
  const capacity = lane.id === null ? board.floor_capacity : lane.capacity;
  return [lane.id ?? "\t", { ...lane, capacity, units: inLane(lane.id) }, laneTile];
}

/** Freight that was set down outside any lane, on a dock that has them. */
export function drawLoose(parent) {
  const units = board.layout.lanes.length > 0 && inLane(null);
  draw(parent, units > 0 && opener("link", laneDetail, null, `${count(units, "unit")} in no lane`));
}

export function laneTile({ id, column, row, width, units, capacity, holds }) {
  const limited = capacity !== undefined && capacity !== null;
  const full = limited && units >= capacity;
  const taken = count(units, id === null ? "unit" : "place");
  const which = id === null ? "Floor" : `Lane ${id}${holds ? ", for held freight" : ""}`;
  const title = `${which}, ${taken}${limited ? ` of ${capacity}` : ""}`;
  const style = width && `grid-area: ${row + 1} / ${column + 1} / auto / span ${width}`;
  return opener(
    "lane",
    laneDetail,
    id,
    { class: full ? "warn" : units > 0 && "stocked", style, title, "aria-label": title },
    h("span.clip", id ?? "Floor", holds && " hold"),
    h("b.clip", full ? `${units} full` : limited ? `${units}/${capacity}` : units || "–"),
  );
}

/** Each stands in the aisle by its place, or in the nearest free slot. The aisles' depth depends on the crew alone. */
function drawForklifts() {
  const crew = [...board.forklifts.values()].sort((a, b) => byName(a.id, b.id));
  const label = shortNames(crew.map(({ id }) => id));
  const letters = Math.min(8, Math.max(1, ...crew.map(({ id }) => label(id).length)));
  const width = Math.min(plan.columns, Math.ceil((letters * (LETTER_PX - 1) + 6) / plan.columnPx));
  const slots = Math.floor(plan.columns / width);
  const depth = Math.max(2, Math.ceil(crew.length / slots));
  const taken = [new Map(), new Map()];
  const aisles = [[], []];
  for (const forklift of crew) {
    const task = board.tasks.get(forklift.task);
    const spot = plan.spots.get(headedFor(forklift, task)) ?? { column: plan.floor.column };
    const side = spot.side ?? plan.spots.get(task?.to_door ?? task?.from_door)?.side ?? 1;
    const slot = freeSlot(taken[side], Math.min(slots - 1, Math.floor(spot.column / width)), slots, depth);
    const place = taken[side].get(slot) ?? 0;
    taken[side].set(slot, place + 1);
    const state = forklift.status === "online" ? (task ? "busy" : "idle") : forklift.status;
    const area = `${side ? depth - place : place + 1} / ${slot * width + 1} / auto / span ${width}`;
    const facts = { id: forklift.id, text: label(forklift.id), state, area, doing: doing(forklift) };
    aisles[side].push([forklift.id, facts, forkliftChip]);
  }
  ["near-aisle", "far-aisle"].forEach((id, side) => {
    $(id).style.setProperty("--depth", depth);
    drawEach($(id), aisles[side]);
  });
}

/** A pallet that is to be scanned is fetched first. Counted units have no scan, so those show where they go. */
function headedFor(forklift, task) {
  if (!task) return forklift.at;
  const fetching = task.picked_at === undefined && (task.pallet || !task.destination);
  return fetching ? (task.from_door ?? task.from_lane) : (task.to_door ?? task.to_lane);
}

function freeSlot(taken, wanted, slots, depth) {
  for (let step = 0; ; step++) {
    const slot = wanted + (step % 2 ? -1 : 1) * Math.ceil(step / 2);
    if (slot >= 0 && slot < slots && (taken.get(slot) ?? 0) < depth) return slot;
  }
}

/** Long names lose the start that they all share: "forklift-12" is "12". */
function shortNames(names) {
  const start = names[0]?.match(/^\D*/)[0] ?? "";
  const shared = start.length > 2 && names.every((name) => name.startsWith(start) && name !== start);
  return (name) => (shared ? name.slice(start.length) : name);
}

function forkliftChip({ id, text, state, area, doing }) {
  const title = `Forklift ${id}, ${doing}`;
  const attributes = { class: state, style: `grid-area: ${area}`, title, "aria-label": title };
  return opener("forklift", forkliftDetail, id, attributes, state === "silent" && "!", text);
}
