// The screens that a question puts on top of the work, by its kind. Each takes the situation and `act`.

import * as commands from "./commands.js";
import { ask, palletOf, truckName } from "./commands.js";
import { h } from "../common/dom.js";
import { destinations } from "./scan-meaning.js";
import { key, large, message, other, page, tile } from "./screens.js";
import { byName, sentence } from "../common/words.js";

const HOLDS = ["damaged", "leaking", "no papers", "wrong label"];

const back = (act, label = "Back") => key("wide", label, () => act({ question: null }));

function stepper(question, act, least, most) {
  const step = (sign, label, by) => {
    const units = Math.min(most, Math.max(least, question.units + by));
    return h("button", { "aria-label": label, onclick: () => act({ question: { ...question, units } }) }, sign);
  };
  return h("div.stepper", step("−", "One fewer", -1), h("output", question.units), step("+", "One more", 1));
}

export function confirm(now, act) {
  const { title, text, label } = now.question;
  return message(`confirm ${title}`, title, text, [key("go.wide", label, () => act(commands.yes(now))), back(act)]);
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
    pallet?.label && h("p", h("b", pallet.label)),
    !pallet && task && stepper(question, act, 1, task.quantity),
    h(
      "div.choices",
      HOLDS.map((reason) => key("plain", sentence(reason), () => choose(reason))),
    ),
    other("Another reason", "Hold", choose, "none"),
  ];
  return page("hold", body, back(act));
}

export function strip(now, act) {
  const doors = [...now.view.unloading].sort((a, b) => byName(a.door, b.door));
  const choose = (door) => () => act(commands.strip(now, door));
  const body = [
    h("h1", "Strip which door?"),
    h("p.muted", doors.length ? "Tap it, or scan its sign." : "No inbound trailer is at a door."),
    h(
      "div.tiles",
      doors.map(({ door, truck, trailer }) => tile(door, truckName(truck, trailer), choose(door))),
    ),
  ];
  return page("strip", body, [now.own?.strips && key("wide", "Any door", choose()), back(act)]);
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
    refusal("No room for it"),
    refusal("Something else"),
  ];
  const keys = choices.map(([label, outcome]) => key("plain", label, () => act(outcome)));
  return page(`cannot ${task.id}`, [h("h1", "Why not?"), h("div.choices", keys)], back(act));
}

export function more(now, act) {
  const { task, own } = now;
  const choices = [
    ["No label", true, () => ask("destination")],
    ["Hold freight", palletOf(now) || task?.destination, commands.hold],
    ["Trailer is empty", own?.trailer, commands.empty],
    ["Pallet is not there", task?.pallet && !task.picked, commands.missing],
    ["Strip a door", true, () => ask("strip")],
    ["Undo my last task", own?.last, commands.undo],
    ["Break", own?.status === "online", commands.rest],
  ];
  const keys = choices.map(([label, offered, command]) => offered && key("plain", label, () => act(command(now))));
  return page("more", h("div.choices", keys.filter(Boolean)), back(act));
}
