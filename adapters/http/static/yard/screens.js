// The tractor driver's screens. Each takes the situation, {tractor, view, own, move, question}, and `act`, which takes
// an outcome (see outcomes.js).

import { device } from "../common/cab.js";
import { key, large, menu, NEW_TASK_MS, page, whileIdle } from "../common/cab-screens.js";
import { h } from "../common/dom.js";
import { ask, askToReload, askToUndo, send } from "../common/outcomes.js";
import { sentence, timeOfDay } from "../common/words.js";

const SHOWN_AFTER = 3;

export const status = ({ tractor }, status, more) => send({ type: "tractor.status", tractor, device, status, ...more });

const trailerName = (truck) => (truck.any_empty ? "any empty" : truck.name);

/** Such as "Take 53201 from door 14, bring 53207". */
export function inWords({ door, take, bring, pull }) {
  const taking = take && `${pull ? "park" : "take"} ${take.name} from door ${door}`;
  const bringing = bring && `bring ${trailerName(bring)}${take ? "" : ` to door ${door}`}`;
  return sentence([taking, bringing].filter(Boolean).join(", "));
}

function steps(move) {
  const { door, take, bring, pull } = move;
  const part = (style, label, about, text) =>
    h(`div.place.${style}`, h("p", h("span.label", label), h("span.muted", about)), large(text));
  const about = (truck) => (truck.serves.length ? `for ${truck.serves.join(", ")}` : truck.laden ? "inbound" : "empty");
  const at = part("at", take ? "From door" : "To door", "", door);
  const taking = take && part("from", pull ? "Park, to come back" : "Take", about(take), take.name);
  const bringing = bring && part("to", "Bring", about(bring), trailerName(bring));
  return h("div.move", { role: "group", "aria-label": inWords(move) }, take ? [taking, at, bringing] : [bringing, at]);
}

function later({ view }) {
  const rows = [
    ...view.waiting.map((job) => h("li", inWords(job))),
    ...view.planned.map((job) => h("li.planned", `${timeOfDay(job.at)} ${inWords(job)}`)),
  ];
  return rows.length > 0 && h("div.later", h("p.label", "After this"), h("ul", rows.slice(0, SHOWN_AFTER)));
}

function reloads({ view }, act) {
  const button = (one) => key("plain", `${one.trailer} stays at door ${one.door}`, () => act(askToReload(one)));
  return view.reloads.length > 0 && h("div.reloads", view.reloads.map(button));
}

function rest(now) {
  const outcome = status(now, "offline");
  const question = { title: "Take a break?", text: "Someone else will make this move.", label: "Start break" };
  return now.move ? ask("confirm", { ...question, move: now.move.id, event: outcome.events[0] }) : outcome;
}

const cannotFind = ({ id, bring }) =>
  ask("confirm", {
    move: id,
    title: `Can't find ${trailerName(bring)}?`,
    text: "It is set aside, and the supervisor is told.",
    label: "It is not there",
    event: { type: "truck.missing", truck: bring.id },
  });

const undo = ({ last }) =>
  askToUndo("move", `"${inWords(last)}" will be yours to do again.`, { type: "move.undone", move: last.id });

export function move(now, act) {
  const { move } = now;
  const button = (style, label, outcome) => key(style, label, () => act(outcome), NEW_TASK_MS);
  const done = send({ type: "move.completed", move: move.id });
  if (move.takenBack) {
    return page(
      `taken back ${move.id}`,
      [h("p.banner.bad", "Stop. This move was taken back. Had you done it?"), steps(move)],
      [button("go.wide", "Already done", done), button("wide", "Not done", { settled: true })],
    );
  }
  return page(
    `move ${move.id}`,
    [steps(move), later(now), reloads(now, act)],
    [
      button("go.wide", "Done", done),
      move.bring && button("two", "Can't find it", cannotFind(move)),
      button(move.bring ? "plain" : "wide", "Break", rest(now)),
    ],
  );
}

export function waiting(now, act) {
  const title = now.view.paused ? "Work is paused" : "No move yet";
  const body = [h("div.message", h("h1", title), h("p.muted", whileIdle())), later(now), reloads(now, act)];
  return page(
    "waiting",
    body,
    key("wide", "Break", () => act(rest(now)), NEW_TASK_MS),
  );
}

export const more = (now, act) =>
  menu(
    [
      ["Undo my last move", now.own?.last, () => undo(now.own)],
      ["Break", now.own?.status === "online", () => rest(now)],
    ],
    act,
  );
