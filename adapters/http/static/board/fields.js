// Fields that several of the board's forms have.

import { h } from "../common/dom.js";
import { board } from "./terminal.js";
import { serves } from "./trucks.js";
import { byName } from "../common/words.js";

export const ID = { maxlength: 128, pattern: ".*\\S.*" };
export const UNITS = { type: "number", min: 0, step: 1 };
export const AMOUNT = { type: "number", min: 0, step: "any" };

export const datalist = (id, values) =>
  h(
    "datalist",
    { id },
    [...new Set(values)].sort(byName).map((value) => h("option", { value })),
  );

/** The destinations in use, offered as one is typed: a slip would make a new destination with no truck. */
export function destinations() {
  const names = [...board.trucks.values()].flatMap((truck) => [...serves(truck), ...Object.keys(truck.freight)]);
  return datalist("destinations", [...names, ...board.floor.keys()]);
}

export const tick = (label, name, checked) => h("label.tick", h("input", { type: "checkbox", name, checked }), label);
