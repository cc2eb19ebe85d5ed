// The handheld's screens. Each has its own key, so its buttons are new ones, and dead for a moment.

import { audible } from "./chime.js";
import { h } from "./dom.js";
import { byName, count } from "./words.js";

const NEW_TASK_MS = 1500; // longer than any double tap in gloves, and shorter than any move
const NEW_SCREEN_MS = 600;
const REASONS = ["Freight is not there", "Cannot reach it", "Freight is damaged", "No room for it"];
const STATES = { online: "at work", offline: "free", silent: "not answering" };

const page = (key, body, keys) => h("section", { "data-key": key }, h("div.body", body), h("div.keys", keys));
const key = (style, label, onclick, ms = NEW_SCREEN_MS) => h(`button.${style}`, { onclick, "data-settle": ms }, label);
const back = (actions) => key("wide", "Back", () => actions.ask(null));

/** As large as the line allows. */
const large = (text) => h("b.large", { style: `--letters: ${Math.max(3, String(text).length)}` }, text);

export const message = (name, title, text, keys) =>
  page(name, h("div.message", h("h1", title), text && h("p.muted", text)), keys);

export function picker(forklifts, actions) {
  const add = (submit) => {
    submit.preventDefault();
    const name = submit.target.elements.forklift.value.trim();
    if (name) actions.pick(name);
  };
  const tile = ({ forklift, status }) =>
    h(
      "button",
      { "data-key": forklift, onclick: () => actions.pick(forklift) },
      h("b", forklift),
      h("small.muted", STATES[status]),
    );
  const field = { name: "forklift", required: true, maxlength: 128, autocomplete: "off", autocapitalize: "characters" };
  return page("pick", [
    h("h1", "Pick your forklift"),
    h("div.tiles", [...forklifts].sort((a, b) => byName(a.forklift, b.forklift)).map(tile)),
    h(
      "form.other",
      { onsubmit: add },
      h("label", forklifts.length ? "Or type its name" : "Type its name", h("input", field)),
      h("button.primary", "Start"),
    ),
  ]);
}

export function task(task, actions) {
  const ask = (kind) => () => actions.ask({ kind, task: task.id, units: task.quantity - 1 });
  const place = (label, door, truck, trailer) =>
    h(
      "div.place",
      { class: label.toLowerCase() },
      h("p", h("span.label", label), door && h("span.muted", trailer ? `${truck} · ${trailer}` : truck)),
      large(door ?? "Floor"),
    );
  const body = [
    task.takenBack && h("p.banner.bad", "Stop. This task was taken back. Had you done it?"),
    place("From", task.from_door, task.inbound, task.inbound_trailer),
    place("To", task.to_door, task.outbound, task.outbound_trailer),
    h(
      "div.load",
      h("div.units", h("p.label", task.quantity === 1 ? "Unit" : "Units"), large(task.quantity)),
      h("div.destination", h("p.label", "Destination"), large(task.destination)),
    ),
  ];
  const done = (label) => key("go.wide", label, () => actions.complete(task), NEW_TASK_MS);
  const short = key("plain", "Short", ask("short"), NEW_TASK_MS);
  if (task.takenBack) {
    const notDone = key("two", "Not done", () => actions.reject(task, "It was taken back first"), NEW_TASK_MS);
    return page(`taken back ${task.id}`, body, [done("Already done"), short, notDone]);
  }
  return page(`task ${task.id}`, body, [
    done("Done"),
    short,
    key("plain", "Can't do it", ask("cannot"), NEW_TASK_MS),
    key("plain", "Break", ask("leave"), NEW_TASK_MS),
  ]);
}

export function short(task, actions, question) {
  const step = (sign, label, by) => {
    const units = Math.min(task.quantity - 1, Math.max(0, question.units + by));
    return h("button", { "aria-label": label, onclick: () => actions.ask({ ...question, units }) }, sign);
  };
  const body = h(
    "div.message",
    h("h1", "How many did you move?"),
    h("div.stepper", step("−", "One fewer", -1), h("output", question.units), step("+", "One more", 1)),
    h("p.muted", `The task was for ${task.quantity}. If the rest is not there, tell the supervisor.`),
  );
  const moved = key("go.wide", `Moved ${question.units}`, () => actions.complete(task, question.units));
  return page(`short ${task.id}`, body, [moved, back(actions)]);
}

export const cannot = (task, actions) =>
  message(`cannot ${task.id}`, "Why not?", null, [
    [...REASONS, "Something else"].map((reason) => key("wide", reason, () => actions.reject(task, reason))),
    back(actions),
  ]);

export const leave = (task, actions) =>
  message(`leave ${task.id}`, "Take a break?", `Someone else will move these ${count(task.quantity, "unit")}.`, [
    key("go.wide", "Start break", () => actions.rest(task)),
    back(actions),
  ]);

const rest = (actions) => key("wide", "Break", () => actions.rest(), NEW_TASK_MS);

export function waiting(paused, actions) {
  const text = audible() ? "You will hear the next one." : "Touch the screen to turn the sound on.";
  return message("waiting", paused ? "Work is paused" : "No task yet", text, rest(actions));
}

export const saved = (resting, actions) =>
  message("saved", "Saved", "It will be sent when the connection is back.", !resting && rest(actions));

export function away(status, actions) {
  const [title, text, label] = {
    offline: ["On a break", "You get no tasks.", "Back to work"],
    silent: ["Still there?", "Your last task took too long, so you get no more.", "Back to work"],
  }[status] ?? ["Ready?", "Start to get your first task.", "Start"];
  return message(`away ${status}`, title, text, key("go.wide", label, actions.start, NEW_TASK_MS));
}
