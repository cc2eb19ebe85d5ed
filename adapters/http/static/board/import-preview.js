// What an import shows before it is sent: its questions, what it changes, and what each column was taken for.

import { button } from "./dialog.js";
import { h } from "../common/dom.js";

const GRAVE = ["Overrides", "Too late", "No longer listed", "Cancelled"];

export const list = (selector, lines) =>
  lines.length > 0 &&
  h(
    selector,
    lines.map((line) => h("li", line)),
  );

const cells = (tag, texts) => texts.map((text) => h(tag, text));
const scrolling = (label, table) => h("div.each-truck", { tabindex: 0, role: "region", "aria-label": label }, table);

/** `reply(option, values)` reads the files again, with those values added to that option of `dockd import`. */
export const questions = (asked, reply) =>
  asked.map(({ text, replies }) =>
    h(
      "div.question",
      h("p", text),
      h(
        "div",
        replies.map(({ label, option, values }) => button(label, () => reply(option, values))),
      ),
    ),
  );

export function columns({ columns: all, fields }, reply) {
  const row = ({ letter, header, samples, field, meaning, flag }) => {
    const name = header || `Column ${letter}`;
    const onchange = (change) => reply("column", [flag.replace("{}=", `${change.target.value}=`)]);
    const others = [...fields, ["auto", "Let dockd decide"]].filter(([value]) => value !== field);
    const select = h(
      "select",
      { "aria-label": name, onchange },
      [[field, meaning], ...others].map(([value, label]) => h("option", { value }, label)),
    );
    const heading = h("th", { scope: "row" }, name);
    return h("tr", { class: field === "ignore" && "unused" }, heading, h("td", samples.join(", ")), h("td", select));
  };
  const table = (sheet) =>
    h(
      "table.columns",
      h("caption", sheet),
      h("tr", cells("td.muted", ["Column", "Holds", "Taken as"])),
      all.filter((column) => column.sheet === sheet).map(row),
    );
  const hint = "If a column is taken wrongly, pick what it holds. Files with these headers are read that way from then on.";
  const sheets = [...new Set(all.map((column) => column.sheet))];
  return all.length > 0 && [h("h3", "Columns"), h("p.muted", hint), sheets.map(table)];
}

function changes(all) {
  if (!all.length) return h("p", "Nothing changes: the terminal has all this already.");
  const grave = ([kind]) => GRAVE.includes(kind);
  const added = all.filter(([kind]) => kind === "Added").map(([, truck]) => truck);
  const others = all.filter(([kind]) => kind !== "Added").sort((a, b) => grave(b) - grave(a));
  if (added.length) others.push(["Added", `${added.length} new`, added.join(", ")]);
  const row = (change) => h("tr", { class: grave(change) && "grave" }, cells("td", change));
  return scrolling("Changes", h("table.changes", others.map(row)));
}

function saveButton(layouts) {
  const save = () => {
    const href = URL.createObjectURL(new Blob([JSON.stringify(layouts, null, 2)], { type: "application/json" }));
    h("a", { href, download: "layout.json" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  const hasChoices = layouts.some((layout) => layout.columns.length || layout.answers.length);
  return hasChoices && button("Save these choices for dockd import --layout", save);
}

export const understood = (files, view, reply) => [
  h("p", `From ${files.map((file) => file.name).join(", ")}. Nothing has been sent yet.`),
  h(
    "dl",
    view.summary.map(([heading, text]) => [h("dt", heading), h("dd", text)]),
  ),
  h("h3", "What changes at the terminal"),
  changes(view.changes),
  columns(view, reply),
  list("ul.notes", view.notes),
  scrolling(
    "Each truck",
    h(
      "table",
      h("tr", cells("th", ["Truck", "Side", "Pallets or stops", "Times"])),
      view.trucks.map((truck) => h("tr", cells("td", truck))),
    ),
  ),
  saveButton(view.layouts),
];
