// The yard page: which screen a tractor driver sees, and what becomes of a tap.

import { Cab, elsewhere } from "../common/cab.js";
import { away, confirm, inUse, message, picker } from "../common/cab-screens.js";
import { chime, TAKEN, WARNING } from "../common/chime.js";
import { betweenClicks } from "../common/dom.js";
import { ask, notTaken, tell } from "../common/outcomes.js";
import * as screens from "./screens.js";
import { Shown } from "../common/shown.js";

const WORDS = { vehicle: "tractor", device: "phone" };
const QUESTIONS = { confirm, more: screens.more };
const NEWS = {
  "move.undone": "Undone. That move is yours again.",
  "truck.missing": "The supervisor is told.",
  "truck.docked": "That door is ready to load.",
};

let notice = null;

const redraw = betweenClicks(render);
const cab = new Cab("yard", "tractor", redraw, answered);
let memory = recall();

function recall() {
  return {
    shown: new Shown(cab, "move"),
    /** A question on top of the work. One that names a `move` lapses with it. */
    question: cab.kept("yard-question", null),
  };
}

function situation() {
  const { name: tractor, own } = cab;
  const move = memory.shown.among(own);
  const asked = memory.question.get();
  const lapsed = asked?.move && (asked.move !== move?.id || move.takenBack);
  return { tractor, view: cab.link.view, own, move, question: lapsed ? null : asked };
}

/** Carries out an outcome (see outcomes.js). `settled` says that a move which was taken back had not been done. */
function act({ events = [], question, notice: told = null, settled }) {
  notice = told;
  if (question !== undefined || events.length) memory.question.set(question ?? null);
  if (told) chime(told.tone === "good" ? TAKEN : WARNING);
  const bears = ({ type, status }) => type !== "truck.docked" && status !== "online";
  if (settled || events.some(bears)) memory.shown.markAnswered(true);
  for (const event of events) cab.post(event);
  redraw();
}

function answered(event, receipt, isMine) {
  if (receipt.status !== "rejected") return event.type in NEWS && act(tell(NEWS[event.type], "good"));
  if (isMine) memory.shown.markAnswered(false);
  if (!(receipt.code === "other_device" && isMine)) act(notTaken(receipt.reason)); // else the screen says so
}

function pick(name) {
  if (!cab.pick(name)) return act({});
  memory = recall();
  act(screens.status(situation(), "online"));
}

function change() {
  cab.changing = !cab.changing;
  act({});
}

function screen(now) {
  if (cab.name && cab.outbox.events.length) {
    const saved = message("saved", "Saved", "It will be sent when the connection is back.");
    return cab.outbox.stuck ? saved : message("sending", "Sending…");
  }
  if (!now.view) return message("connecting", "Connecting…");
  if (!cab.name || cab.changing) return picker(WORDS, now.view.drivers, pick);
  if (elsewhere(now)) {
    memory.shown.giveUp();
    return inUse(WORDS, cab.name, change, () => act(screens.status(now, "online", { take_over: true })));
  }
  notice = memory.shown.announce(now.move) ?? notice;
  if (now.question) return QUESTIONS[now.question.kind](now, act);
  if (now.move) return screens.move(now, act);
  if (now.own?.status === "online") return screens.waiting(now, act);
  return away("move", now.own?.status, () => act(screens.status(now, "online")));
}

function render() {
  const now = situation();
  const main = screen(now);
  const working = cab.name && now.view && !cab.changing && !elsewhere(now);
  cab.draw(main, { change, more: working && (() => act(ask("more"))), notice, keeps: "Taps" });
}

render();
