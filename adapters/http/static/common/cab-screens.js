// What the screens in a cab are made of. Each screen has its own key, so its buttons are new, and dead for a moment.

import { device } from "./cab.js";
import { audible } from "./chime.js";
import { h } from "./dom.js";
import { send } from "./outcomes.js";
import { byName } from "./words.js";

export const NEW_TASK_MS = 1500; // longer than any double tap in gloves, and shorter than any move
const NEW_SCREEN_MS = 600;
const STATES = { online: "at work", offline: "free", silent: "not answering" };

export const page = (key, body, keys) => h("section", { "data-key": key }, h("div.body", body), h("div.keys", keys));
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

export const back = (act, label = "Back") => key("wide", label, () => act({ question: null }));

export function confirm({ question: { title, text, label, event } }, act) {
  return message(`confirm ${title}`, title, text, [key("go.wide", label, () => act(send(event))), back(act)]);
}

/** From [label, whether it is offered, a function that gives its outcome]. */
export function menu(choices, act) {
  const keys = choices.map(([label, offered, command]) => offered && key("plain", label, () => act(command())));
  return page("more", h("div.choices", keys.filter(Boolean)), back(act));
}

/** `words` has what the page calls its `vehicle` and its `device`. */
export function picker(words, drivers, pick) {
  const state = (one) => (one.device && one.device !== device ? `on another ${words.device}` : STATES[one.status]);
  const sorted = [...drivers].sort((a, b) => byName(a.id, b.id));
  const tiles = sorted.map((one) => tile(one.id, state(one), () => pick(one.id)));
  return page("pick", [
    h("h1", `Pick your ${words.vehicle}`),
    h("div.tiles", tiles),
    other(tiles.length ? "Or type its name" : "Type its name", "Start", pick),
  ]);
}

export const inUse = (words, name, change, takeOver) =>
  message("in use", `${name} is on another ${words.device}`, "If you take it over, that one stops working for it.", [
    key("wide.primary", `Pick another ${words.vehicle}`, change),
    key("wide", "Take it over", takeOver, NEW_TASK_MS),
  ]);

/** For a driver who is not at work. `job` is "task" or "move". */
export function away(job, status, start) {
  const [title, text, label] = {
    offline: ["On a break", `You get no ${job}s.`, "Back to work"],
    silent: ["Still there?", `Your last ${job} took too long, so you get no more.`, "Back to work"],
  }[status] ?? ["Ready?", `Start to get your first ${job}.`, "Start"];
  return message(`away ${status}`, title, text, key("go.wide", label, start, NEW_TASK_MS));
}

export const whileIdle = () => (audible() ? "You will hear the next one." : "Touch the screen to turn the sound on.");
