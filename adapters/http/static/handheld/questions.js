// The screens that a question puts on top of the work, by its kind. Each takes the situation and `act`.

import { back, key, large, menu, message, other, page, tile } from "../common/cab-screens.js";
import * as commands from "./commands.js";
import { palletOf } from "./commands.js";
import { h } from "../common/dom.js";
import { hoursAreWhole, hoursEvent, hoursFields } from "../common/hours.js";
import { ask, send } from "../common/outcomes.js";
import { destinations } from "./scan-meaning.js";
import { byName, palletName, sentence } from "../common/words.js";

export { confirm } from "../common/cab-screens.js";

const HOLDS = ["damaged", "leaking", "no papers", "wrong label"];

function stepper(question, act, least, most) {
  const step = (sign, label, by) => {
    const units = Math.min(most, Math.max(least, question.units + by));
    return h("button", { "aria-label": label, onclick: () => act({ question: { ...question, units } }) }, sign);
  };
  return h("div.stepper", step("−", "One fewer", -1), h("output", question.units), step("+", "One more", 1));
}

export function wrong({ task, question }, act) {
  const body = [
    h("h1", "Wrong door"),
    h("p", `This is ${question.place}.`),
    h("p", `Take it to ${task.to_door ? "door" : task.to_lane ? "lane" : "the"}`),
    h("div.place", large(task.to_door ?? task.to_lane ?? "Floor")),
  ];
  return page(`wrong ${task.id}`, body, back(act, "OK"));
}

/** Stops the scans that were kept behind one that went wrong, so that they do not wipe its message away. */
export const stopped = ({ question }, act) => message("stopped", "Stop", question.text, back(act, "Go on"));

export function found(now, act) {
  const { text, gone, pallet } = now.question;
  return message(`found ${pallet}`, gone ? "This pallet has left" : "This pallet is loaded", text, [
    key("wide", "It is on my forks", () => act(commands.yes(now))),
    gone && key("wide", "New freight, same label", () => act(ask("destination", { pallet }))),
    back(act),
  ]);
}

/** A scan that nearly matches. dockd never guesses between two. */
export function near(now, act) {
  const { pallet, candidates } = now.question;
  const take = (label) => () => act(commands.scanPallet(now, { pallet: label }));
  const no = (label) => key("wide", label, () => act(commands.no(now)));
  const text = `You scanned ${pallet}, which no manifest lists.`;
  if (candidates.length === 1) {
    const keys = [key("go.wide", "Yes", take(candidates[0])), no("No"), back(act)];
    return message(`near ${pallet}`, `Is it ${candidates[0]}?`, text, keys);
  }
  const choices = candidates.map((label) => key("plain", label, take(label)));
  const body = [h("h1", "Which is it?"), h("p.muted", text), h("div.choices.labels", choices)];
  return page(`near ${pallet}`, body, [no("None of these"), back(act)]);
}

export function destination(now, act) {
  const { pallet, mistyped } = now.question;
  const aboard = now.own?.trailer?.freight ?? {};
  const here = (name) => Object.hasOwn(aboard, name);
  const names = destinations(now).sort((a, b) => here(b) - here(a) || byName(a, b));
  const choose = (name) => act(commands.goesTo(now, name));
  const body = [
    h("h1", "Where does it go?"),
    pallet && h("p", "No manifest lists ", h("b", pallet), "."),
    mistyped && h("p.note.bad", "Its check digit is wrong. Was it mistyped?"),
    h(
      "div.tiles",
      names.map((name) => tile(name, here(name) && `${aboard[name]} aboard`, () => choose(name))),
    ),
    other("Somewhere else", "Send", choose),
  ];
  return page(`destination ${pallet}`, body, back(act));
}

export function hold(now, act) {
  const { task, question } = now;
  const pallet = palletOf(now);
  const choose = (reason) => act(commands.hold(now, reason, question.units));
  const body = [
    h("h1", pallet ? "Why hold it?" : "Hold how many?"),
    pallet?.label && h("p", h("b", palletName(pallet))),
    !pallet && task && stepper(question, act, 1, task.quantity),
    h(
      "div.choices",
      HOLDS.map((reason) => key("plain", sentence(reason), () => choose(reason))),
    ),
    other("Another reason", "Hold", choose, "none"),
  ];
  return page("hold", body, back(act));
}

function doorChoice(title, trailers, none, choose) {
  const doors = [...trailers].sort((a, b) => byName(a.door, b.door));
  const tiles = doors.map(({ door, name }) => tile(door, name, () => choose(door)));
  return [h("h1", title), h("p.muted", doors.length ? "Tap it, or scan its sign." : none), h("div.tiles", tiles)];
}

export function strip(now, act) {
  const choose = (door) => act(commands.strip(now, door));
  const body = doorChoice("Strip which door?", now.view.unloading, "No inbound trailer is at a door.", choose);
  return page("strip", body, [now.own?.strips && key("wide", "Any door", () => choose()), back(act)]);
}

export function full(now, act) {
  const choose = (door) => act(commands.full(now, door));
  return page("full", doorChoice("Which is full?", now.view.loading, "No trailer is loading.", choose), back(act));
}

export function hours({ forklift, device, view, own }, act) {
  const form = h("form.hours", hoursFields(own, view.now));
  const save = () => {
    const typed = document.querySelector("form.hours");
    if (hoursAreWhole(typed)) act(send({ ...hoursEvent(forklift, new FormData(typed), view.now), device }));
  };
  return page("hours", [h("h1", "My hours"), form], [key("go.wide", "Save", save), back(act)]);
}

export function short(now, act) {
  const { task, question } = now;
  const body = h(
    "div.message",
    h("h1", "How many did you move?"),
    stepper(question, act, 0, task.quantity - 1),
    h("p.muted", `The task was for ${task.quantity}. If the rest is not there, tell the supervisor.`),
  );
  const moved = () => act(commands.complete(now, { quantity: question.units }));
  return page(`short ${task.id}`, body, [key("go.wide", `Moved ${question.units}`, moved), back(act)]);
}

export function cannot(now, act) {
  const { task } = now;
  const refusal = (reason) => [reason, commands.refuse(now, reason)];
  const damaged = "Freight is damaged";
  const choices = [
    task.picked ? ["I put it back", commands.complete(now, { quantity: 0 })] : refusal("Freight is not there"),
    refusal("Cannot reach it"),
    task.facts && !task.facts.held ? [damaged, commands.hold(now, "damaged")] : refusal(damaged),
    task.to_door ? ["Trailer is full", commands.full(now)] : null,
    refusal("No room for it"),
    refusal("Something else"),
  ];
  const keys = choices.filter(Boolean).map(([label, outcome]) => key("plain", label, () => act(outcome)));
  return page(`cannot ${task.id}`, [h("h1", "Why not?"), h("div.choices", keys)], back(act));
}

export function more(now, act) {
  const { task, own } = now;
  const choices = [
    ["No label", true, () => ask("destination")],
    ["Hold freight", palletOf(now) || task?.destination, commands.hold],
    ["Trailer is empty", own?.trailer, commands.empty],
    ["Trailer is full", now.view.loading.length > 0, commands.full],
    ["Pallet is not there", task?.pallet && !task.picked, commands.missing],
    ["Strip a door", true, () => ask("strip")],
    ["Undo my last task", own?.last, commands.undo],
    ["My hours", own && now.view.now > 0, () => ask("hours")],
    ["Break", own?.status === "online", commands.rest],
  ];
  return menu(
    choices.map(([label, offered, command]) => [label, offered, () => command(now)]),
    act,
  );
}
