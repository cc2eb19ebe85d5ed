// What the detail dialogs are made of.

import { h } from "../common/dom.js";
import { board } from "./terminal.js";
import { weight } from "../common/words.js";

export const section = (title, ...body) => h("section.part", h("h3", title), body);

/** Columns that are empty are left out. */
export function table(heads, rows, more = 0) {
  const used = (column) => rows.some((row) => row[column] || row[column] === 0);
  const line = (tag, cells) =>
    h(
      "tr",
      cells.map((cell, column) => used(column) && h(tag, cell)),
    );
  const body = [heads && line("th", heads), rows.map((row) => line("td", row))];
  return h("div.sheet", { tabindex: 0 }, h("table", body), more > 0 && h("p.muted", `and ${more} more`));
}

/** From [name, value], leaving out those with no value. */
export const facts = (...pairs) =>
  h(
    "dl.facts",
    pairs.filter((pair) => pair && pair[1]).map(([name, value]) => [h("dt", name), h("dd", value)]),
  );

export const inUnit = (kg) => weight(kg, board.weight_unit);
