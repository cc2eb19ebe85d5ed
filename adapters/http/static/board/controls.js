// The board's buttons, which open a dialog or send an event, and its lists.

import { answered, useOutbox } from "./dialog.js";
import { drawEach, h } from "../common/dom.js";
import { remembered } from "../common/memory.js";
import { Outbox } from "../common/outbox.js";
import { refusalText } from "./refusals.js";
import { board } from "./terminal.js";

const BUTTON_SETTLES_MS = 800;
const STEADY_MS = 2500;

export const controls = { outbox: null, refusal: null, redraw: null };

export function startControls(redraw) {
  // Kept through a reload but not past the tab: an order from yesterday must not go out when the board is next opened.
  const outbox = new Outbox(remembered("sessionStorage", "board-outbox", []), redraw, (event, receipt) => {
    if (!answered(event, receipt) && receipt.status === "rejected") controls.refusal = refusalText(receipt);
  });
  useOutbox(outbox);
  Object.assign(controls, { outbox, redraw });
}

/** A button that opens `dialog(subject)`. For someone who may only watch it leads to no action, and is a link. */
export function opener(selector, dialog, subject, ...children) {
  const more = children[0]?.constructor === Object ? children.shift() : {};
  const own = { type: "button", role: !board.supervising && "link", onclick: () => dialog(subject) };
  return h(
    `button.${selector}`,
    { ...own, "data-key": `${dialog.name} ${JSON.stringify(subject)}`, ...more },
    children,
  );
}

/** The facts of a `sender`, or null for someone who may only watch. */
export function offer(label, event) {
  const same = (sent) => Object.keys(event).every((name) => JSON.stringify(sent[name]) === JSON.stringify(event[name]));
  return board.supervising ? { label, event, waiting: controls.outbox.events.some(same) } : null;
}

/** A button that sends one event. */
export function sender(selector, offered) {
  if (!offered) return null;
  const { label, event, waiting } = offered;
  const onclick = () => {
    controls.refusal = null;
    controls.outbox.send(event);
  };
  const key = `${JSON.stringify(event)} ${waiting}`;
  const attributes = { "data-key": key, "data-settle": BUTTON_SETTLES_MS, disabled: waiting, onclick };
  return h(`button.${selector}`, attributes, label);
}

/** A row for `drawEach` that only says something. */
export const remark = (text) => [`\t${text}`, text, () => h("li.none", text)];

const steadied = new WeakMap();

/**
 * As `drawEach`, for a list whose buttons act at once. While someone is using it no row moves: one that has gone keeps
 * its place, dead, and new ones go last. Otherwise a click could confirm the truck that has just slid under it.
 */
export function drawSteadily(list, rows) {
  if (!steadied.has(list)) steadied.set(list, watchUse(list));
  const state = steadied.get(list);
  if (state.inUse) {
    const fresh = new Map(rows.map((row) => [row[0], row]));
    const kept = state.rows.map((row) => fresh.get(row[0]) ?? gone(row));
    for (const [key] of kept) fresh.delete(key);
    rows = [...kept, ...fresh.values()];
  }
  state.rows = rows;
  drawEach(list, rows);
}

function gone(row) {
  const [key, facts, build, already] = row;
  const dead = () => {
    const element = build(facts);
    element.classList.add("gone");
    for (const button of element.querySelectorAll("button")) {
      button.disabled = true;
      button.dataset.key = "gone";
    }
    return element;
  };
  return already ? row : [key, "gone", dead, true];
}

function watchUse(list) {
  const state = { rows: [], inUse: false };
  let timer;
  const used = () => {
    state.inUse = true;
    clearTimeout(timer);
    timer = setTimeout(() => {
      state.inUse = false;
      controls.redraw();
    }, STEADY_MS);
  };
  for (const type of ["pointermove", "pointerdown", "keydown"]) list.addEventListener(type, used);
  return state;
}
