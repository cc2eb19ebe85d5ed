// The list that a night is run by: outbound loads in order of cut-off, and where the freight for each one is.

import { opener } from "./controls.js";
import { details } from "./details.js";
import { $, draw, drawEach, h } from "../common/dom.js";
import { board } from "./terminal.js";
import { atDoor, name, progress, serves, timeLeft } from "./trucks.js";
import { byName, when } from "../common/words.js";

const MOST_LOADS = 100;
/** The nearest first. */
const PLACES = { floor: "Floor", doors: "Doors", yard: "Yard", road: "Road" };
const NEARNESS = ["releasing", "docked", "called", "yard", "expected"];

/** By destination and place, the units that are still to be loaded. */
function waiting() {
  const freight = new Map();
  const add = (destination, place, units) => {
    if (!freight.has(destination)) freight.set(destination, { floor: 0, doors: 0, yard: 0, road: 0 });
    freight.get(destination)[place] += units;
  };
  const placeOf = (truck) => (atDoor(truck) ? "doors" : truck.status === "expected" ? "road" : "yard");
  for (const [destination, units] of board.floor) add(destination, "floor", units);
  for (const task of board.tasks.values()) if (task.picked_at !== undefined) add(task.destination, "floor", 1);
  for (const truck of board.trucks.values()) {
    for (const [destination, units] of Object.entries(truck.freight)) add(destination, placeOf(truck), units);
  }
  for (const [destination, truck, units] of board.held) {
    if (!truck || board.truck(truck)) add(destination, truck ? placeOf(board.truck(truck)) : "floor", -units);
  }
  return freight;
}

/** Loads for one destination share its freight: each takes the nearest that it has room for, and the last the rest. */
export function loads() {
  const due = (truck) => truck.depart_by ?? Number.MAX_VALUE;
  const near = (truck) => NEARNESS.indexOf(truck.status);
  const trucks = [...board.trucks.values()]
    .filter((truck) => truck.direction === "outbound")
    .sort((a, b) => due(a) - due(b) || near(a) - near(b) || byName(a.id, b.id));
  const open = (truck) => !(truck.cut_off || truck.dismissed || truck.filled) && (truck.parked || near(truck) > 0);
  const last = new Map(trucks.filter(open).flatMap((truck) => serves(truck).map((stop) => [stop, truck])));
  const freight = waiting();
  return trucks.map((truck) => {
    const [loaded, capacity] = progress(truck);
    let room = Math.floor(capacity - loaded);
    const units = Object.keys(PLACES).map((place) => {
      let taken = 0;
      for (const stop of open(truck) ? serves(truck).filter((stop) => freight.has(stop)) : []) {
        const lot = freight.get(stop);
        const share = Math.max(0, last.get(stop) === truck ? lot[place] : Math.min(lot[place], room));
        lot[place] -= share;
        room -= share;
        taken += share;
      }
      return taken;
    });
    return { truck, units };
  });
}

function facts({ truck, units }) {
  return {
    id: truck.id,
    name: name(truck),
    goes: serves(truck).join(", "),
    at: truck.door ? `door ${truck.door}` : truck.status === "yard" ? "yard" : "expected",
    due: truck.depart_by && when(truck.depart_by, board.now),
    left: timeLeft(truck),
    risk: board.atRisk(truck.id),
    loaded: progress(truck).join("/"),
    units,
  };
}

function row({ id, name, goes, at, due, left, risk, loaded, units }) {
  return h(
    "li",
    { class: risk && "bad" },
    opener(
      "row.load",
      details.truck,
      id,
      h("span", h("b", due || "–"), h("small", risk && h("b.alarm", { title: "At risk" }, "!"), left)),
      h("span", h("b.clip", goes), h("small.clip.muted", `${name} · ${at}`)),
      h("b", { title: "Loaded" }, loaded),
      Object.values(PLACES).map((title, place) => h("span", { title }, units[place] || "–")),
    ),
  );
}

export function drawLoads() {
  const all = loads();
  const rows = all.slice(0, MOST_LOADS).map((load) => [load.truck.id, facts(load), row]);
  const note = all.length ? `and ${all.length - rows.length} later ones` : "No outbound truck is known.";
  if (all.length !== rows.length || !all.length) rows.push(["\t", note, () => h("li.none", note)]);
  const heads = ["Cut-off", "For", "Loaded", ...Object.values(PLACES)];
  draw($("load-heads"), all.length > 0 && heads.map((head) => h("span", head)));
  drawEach($("load-rows"), rows);
}
