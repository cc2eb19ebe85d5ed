// The handheld's screens for work. `now` is the situation and `act` takes an outcome, both as in commands.js.

import * as parts from "../common/cab-screens.js";
import { key, large, message, NEW_TASK_MS, page, whileIdle } from "../common/cab-screens.js";
import * as commands from "./commands.js";
import { goal } from "./commands.js";
import { h } from "../common/dom.js";
import { ask, askToReload } from "../common/outcomes.js";
import { classNames, count, palletName, sentence, sum, weight } from "../common/words.js";

/** Why a pallet is staged though a trailer for it is at a door. Any other is the name of an amount. */
const WHY = {
  space: "its trailer has no room for it",
  weight_kg: "too heavy for its trailer",
  keep_apart: "it may not ride with that trailer's load",
  shipment: "its bill must leave together",
  cut_off: "too late for its trailer's cut-off",
};
const WORDS = { vehicle: "forklift", device: "handheld" };

export const picker = ({ view }, pick) => parts.picker(WORDS, view.drivers, pick);
export const inUse = (now, act, change) => parts.inUse(WORDS, now.forklift, change, () => act(commands.takeOver(now)));

function place(side, label, door, lane, truck) {
  const title = lane ? `${label} lane` : door ? `${label} door` : label;
  const top = h("p", h("span.label", title), door && h("span.muted", truck));
  return h(`div.place.${side}`, top, large(door ?? lane ?? "Floor"));
}

const from = (task, label = "From") => place("from", label, task.from_door, task.from_lane, task.inbound_name);
const to = ({ view, task: { to_door, to_lane, outbound_name } }) =>
  place("to", view.hold_lanes.includes(to_lane) ? "To hold" : "To", to_door, to_lane, outbound_name);

/** The last digits of a long number are what a driver looks for. */
function palletCard({ view }, pallet, where) {
  const { label, shipment, skid, skids, destination, ship_to, weight_kg } = pallet;
  const long = /^\d{12,}$/.test(label);
  const name = long ? [h("small", label.slice(0, -5)), h("mark", label.slice(-5))] : (label ?? "No label");
  const bill = shipment && !skid && `bill ${shipment}`;
  const facts = [destination, ship_to, bill, weight(weight_kg, view.weight_unit), where];
  const which = skid && h("span.skid", `skid ${skid} of ${skids}`);
  return h("div.pallet", h("b", name), which, h("p", facts.filter(Boolean).join(" · ")));
}

function notes(pallet, why) {
  const text = [classNames(pallet?.classes), pallet?.note].filter(Boolean).join(" · ");
  return [
    pallet?.last_seen && h("p.note.warn.long", sentence(pallet.last_seen)),
    pallet?.held && h("p.note.bad", `Held: ${pallet.held}`),
    text && h("p.note.warn", { class: text.length > 40 && "long" }, text),
    why && h("p.why", `Staged: ${WHY[why] ?? `its trailer is at its limit of ${why}`}`),
  ];
}

const counted = (now, task) => [
  from(task),
  to(now),
  h(
    "div.load",
    h("div.units", h("p.label", task.quantity === 1 ? "Unit" : "Units"), large(task.quantity)),
    h("div.destination", h("p.label", "Destination"), large(task.destination)),
  ),
  notes(task.facts, task.why),
];

export function task(now, act) {
  const { task, own } = now;
  const name = [task.takenBack ? "taken back" : task.picked ? "carry" : "task", task.id].join(" ");
  const button = (style, label, command) => key(style, label, () => act(command(now)), NEW_TASK_MS);
  const short = button("plain", "Short", () => ask("short", { task: task.id, units: task.quantity - 1 }));
  const cannot = button("plain", "Can't do it", () => ask("cannot", { task: task.id }));
  const rest = button("plain", "Break", commands.rest);
  const done = (style) => button(style, "Done", commands.complete);
  const step = (text) => h("p.step", text);
  if (task.takenBack) {
    const body = task.pallet ? [to(now), palletCard(now, task.facts ?? { label: task.pallet })] : counted(now, task);
    return page(
      name,
      [h("p.banner.bad", "Stop. This task was taken back. Had you done it?"), body],
      [
        button("go.wide", "Already done", commands.complete),
        task.quantity > 1 && short,
        button(task.quantity > 1 ? "two" : "wide", "Not done", commands.no),
      ],
    );
  }
  if (task.op === "unload") {
    const left = own.trailer && h("p.left", `${count(sum(Object.values(own.trailer.freight)), "unit")} to go`);
    const unlabelled = button("wide", "No label", () => ask("destination"));
    const empty = button("plain", "Trailer is empty", commands.empty);
    const body = [from(task, "Go to"), step("Scan the pallet at the tail"), left];
    return page(name, body, [unlabelled, empty, cannot, rest]);
  }
  if (task.picked) {
    const finish = (task.to_door ?? task.to_lane) ? `Scan ${goal(task)} to finish` : "Put it down, and press Done";
    const hold = button("plain", "Hold", commands.hold);
    const body = [to(now), notes(task.facts, task.why), palletCard(now, task.facts), step(finish)];
    return page(name, body, [done("plain"), hold, cannot]);
  }
  if (task.pallet) {
    const next = step(task.facts.skid ? "Scan or type the bill" : "Scan this pallet");
    return page(
      name,
      [from(task), notes(task.facts), palletCard(now, task.facts, `to ${goal(task)}`), next],
      [done("plain"), button("plain", "Not there", commands.missing), cannot],
    );
  }
  return page(name, counted(now, task), [done("go.wide"), short, cannot, rest]);
}

const rest = (now, act) => key("wide", "Break", () => act(commands.rest(now)), NEW_TASK_MS);

export function waiting(now, act) {
  const pallet = now.own.carrying;
  if (pallet) {
    const text = `Keep ${palletName(pallet)} on your forks. You will hear when there is room.`;
    const body = h("div.message", h("h1", "No place for it yet"), h("p.muted", text));
    const hold = key("wide", "Hold", () => act(commands.hold(now)));
    return page("holding", [body, notes(pallet), palletCard(now, pallet)], [hold, rest(now, act)]);
  }
  const reloads = now.view.reloads.map((one) => key("wide", `Reload at door ${one.door}`, () => act(askToReload(one))));
  const title = now.view.paused ? "Work is paused" : "No task yet";
  return message("waiting", title, whileIdle(), [reloads.slice(0, 2), rest(now, act)]);
}

export function saved(now, act, resting) {
  const rest = () => act(commands.rest({ ...now, own: null, task: null }));
  const text = "It will be sent when the connection is back.";
  return message("saved", "Saved", text, !resting && key("wide", "Break", rest, NEW_TASK_MS));
}

export const unanswered = (texts) =>
  page(
    "unanswered",
    h(
      "div.message.warn",
      h("h1", "No answer yet"),
      h("p", "There is no need to scan again. These are kept, and are sent when the connection is back:"),
      h(
        "ul.kept",
        texts.map((text) => h("li", text)),
      ),
    ),
  );

export const away = (now, act) => parts.away("task", now.own?.status, () => act(commands.start(now)));
