// The handheld's screens for work. Each has its own key, so its buttons are new ones, and dead for a moment.
// `now` is the situation and `act` takes an outcome, both as in commands.js.

import { audible } from "./chime.js";
import * as commands from "./commands.js";
import { ask, goal, palletName, truckName } from "./commands.js";
import { h } from "../common/dom.js";
import { byName, count, sum } from "../common/words.js";

const NEW_TASK_MS = 1500; // longer than any double tap in gloves, and shorter than any move
const NEW_SCREEN_MS = 600;
const STATES = { online: "at work", offline: "free", silent: "not answering" };

export const page = (key, body, keys) =>
  h("section", { "data-key": key }, h("div.body", body), h("div.keys", keys));
export const key = (style, label, onclick, ms = NEW_SCREEN_MS) =>
  h(`button.${style}`, { onclick, "data-settle": ms, "data-key": label }, label);
export const message = (name, title, text, keys) =>
  page(name, h("div.message", h("h1", title), text && h("p.muted", text)), keys);

const ruler = document.createElement("canvas").getContext("2d");

/** A style that gives the text's width in ems. It is measured, since "O12" that wraps would read as "O1". */
function width(text) {
  ruler.font = `bold 100px ${getComputedStyle(document.body).fontFamily}`;
  return `--ems: ${ruler.measureText(String(text).replace(/\d/g, "0")).width / 100}`;
}

/** As large as the line allows. */
export const large = (text) => h("b.large", { style: width(text) }, text);

export const tile = (name, detail, onclick) =>
  h("button", { "data-key": name, onclick }, h("b", { style: width(name) }, name), detail && h("small.muted", detail));

/** A field for what no button offers. */
export function other(label, button, take, capitals = "characters") {
  const onsubmit = (submit) => {
    submit.preventDefault();
    const text = submit.target.elements.text.value.trim();
    if (text) take(text);
  };
  const field = { name: "text", required: true, maxlength: 128, autocomplete: "off", autocapitalize: capitals };
  return h("form.other", { onsubmit }, h("label", label, h("input", field)), h("button.primary", button));
}

export function picker({ view, device }, pick) {
  const state = (one) => (one.device && one.device !== device ? "on another handheld" : STATES[one.status]);
  const forklifts = [...view.forklifts].sort((a, b) => byName(a.forklift, b.forklift));
  return page("pick", [
    h("h1", "Pick your forklift"),
    h(
      "div.tiles",
      forklifts.map((one) => tile(one.forklift, state(one), () => pick(one.forklift))),
    ),
    other(forklifts.length ? "Or type its name" : "Type its name", "Start", pick),
  ]);
}

export const inUse = (now, act, change) =>
  message("in use", `${now.forklift} is on another handheld`, "If you take it over, that one stops working for it.", [
    key("wide.primary", "Pick another forklift", change),
    key("wide", "Take it over", () => act(commands.takeOver(now)), NEW_TASK_MS),
  ]);

function place(side, label, door, lane, truck) {
  const title = lane ? `${label} lane` : door ? `${label} door` : label;
  const top = h("p", h("span.label", title), door && h("span.muted", truck));
  return h(`div.place.${side}`, top, large(door ?? lane ?? "Floor"));
}

const from = (task, label = "From") =>
  place("from", label, task.from_door, task.from_lane, truckName(task.inbound, task.inbound_trailer));
const to = (task) => place("to", "To", task.to_door, task.to_lane, truckName(task.outbound, task.outbound_trailer));

/** The last digits of a long number are what a driver looks for. */
function palletCard({ label, destination, ship_to, weight_kg }, where) {
  const long = /^\d{12,}$/.test(label);
  const name = long ? [h("small", label.slice(0, -5)), h("mark", label.slice(-5))] : (label ?? "No label");
  const facts = [destination, ship_to, weight_kg && `${weight_kg} kg`, where];
  return h("div.pallet", h("b", name), h("p", facts.filter(Boolean).join(" · ")));
}

const notes = (pallet) => [
  pallet?.held && h("p.note.bad", `Held: ${pallet.held}`),
  pallet?.note && h("p.note.warn", { class: pallet.note.length > 40 && "long" }, pallet.note),
];

const counted = (task) => [
  from(task),
  to(task),
  h(
    "div.load",
    h("div.units", h("p.label", task.quantity === 1 ? "Unit" : "Units"), large(task.quantity)),
    h("div.destination", h("p.label", "Destination"), large(task.destination)),
  ),
  notes(task.facts),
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
    const body = task.pallet ? [to(task), palletCard(task.facts ?? { label: task.pallet })] : counted(task);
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
    const body = [to(task), notes(task.facts), palletCard(task.facts), step(finish)];
    return page(name, body, [done("plain"), hold, cannot]);
  }
  if (task.pallet) {
    return page(
      name,
      [from(task), notes(task.facts), palletCard(task.facts, `to ${goal(task)}`), step("Scan this pallet")],
      [done("plain"), button("plain", "Not there", commands.missing), cannot],
    );
  }
  return page(name, counted(task), [done("go.wide"), short, cannot, rest]);
}

const rest = (now, act) => key("wide", "Break", () => act(commands.rest(now)), NEW_TASK_MS);

export function waiting(now, act) {
  const pallet = now.own.carrying;
  if (pallet) {
    const text = `Keep ${palletName(pallet)} on your forks. You will hear when there is room.`;
    const body = h("div.message", h("h1", "No place for it yet"), h("p.muted", text));
    const hold = key("wide", "Hold", () => act(commands.hold(now)));
    return page("holding", [body, notes(pallet), palletCard(pallet)], [hold, rest(now, act)]);
  }
  const text = audible() ? "You will hear the next one." : "Touch the screen to turn the sound on.";
  return message("waiting", now.view.paused ? "Work is paused" : "No task yet", text, rest(now, act));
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

export function away(now, act) {
  const status = now.own?.status;
  const [title, text, label] = {
    offline: ["On a break", "You get no tasks.", "Back to work"],
    silent: ["Still there?", "Your last task took too long, so you get no more.", "Back to work"],
  }[status] ?? ["Ready?", "Start to get your first task.", "Start"];
  const start = key("go.wide", label, () => act(commands.start(now)), NEW_TASK_MS);
  return message(`away ${status}`, title, text, start);
}
