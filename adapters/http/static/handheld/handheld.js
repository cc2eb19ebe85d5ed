// The handheld: what it remembers, which screen a driver sees, and how scans and taps become events.

import { Cab, device, elsewhere } from "../common/cab.js";
import { message } from "../common/cab-screens.js";
import { ALARM, chime, TAKEN, WARNING } from "../common/chime.js";
import * as commands from "./commands.js";
import { $, betweenClicks } from "../common/dom.js";
import { newId } from "../common/outbox.js";
import { ask, notTaken, tell } from "../common/outcomes.js";
import * as questions from "./questions.js";
import { news } from "./receipt-news.js";
import { isAnswer, isPallet, meaning, oneOf } from "./scan-meaning.js";
import { listenForScans } from "./scanner.js";
import * as screens from "./screens.js";
import { Shown } from "../common/shown.js";

const SLOW_MS = 2000;
const AGAIN_MS = 5000; // longer than a second pull of the trigger, and shorter than any move

let notice = null;
/** The forklift as it was when the last event was sent. */
let before = null;
let sentAt = 0;
let claimed = false;

const redraw = betweenClicks(render);
const cab = new Cab("handheld", "forklift", redraw, answered);
const { link, outbox } = cab;
const refocus = listenForScans($("scan"), scanned);
let memory = recall();

function recall() {
  return {
    shown: new Shown(cab, "task"),
    /** A question on top of the work. One that names a `task` lapses with it. */
    question: cab.kept("question", null),
    /** What a scan means depends on the answer to the one before, so it waits here for that. */
    scans: cab.kept("scans", []),
    /** The last scan, its time, and whether it `counted` freight as moved or held. */
    last: cab.kept("scan", null),
  };
}

/** The record of a wrong door changes nothing, so nothing waits for it. */
const awaited = () => outbox.events.filter((event) => event.type !== "task.misdirected");

function situation() {
  const { view } = link;
  const { name: forklift, own } = cab;
  const task = memory.shown.among(own);
  const asked = memory.question.get();
  const lapsed =
    asked?.task && (asked.task !== task?.id || (task.takenBack && ["wrong", "cannot"].includes(asked.kind)));
  return { forklift, device, view, own, task, question: lapsed ? null : asked };
}

/** Carries out an outcome (see outcomes.js). Its first event takes the scan's `id`, so no second tab can double it. */
function act({ events = [], question, notice: told = null }, id) {
  if (told && told.tone !== "good" && memory.scans.get().length && !situation().question) {
    question = { kind: "stopped", text: told.text };
    told = null;
  }
  notice = told;
  if (question !== undefined || events.length) memory.question.set(question ?? null);
  if (question?.kind === "wrong") chime(ALARM);
  else if (told) chime(told.tone === "good" ? TAKEN : WARNING);
  else if (["stopped", "found"].includes(question?.kind) || question?.pallet) chime(WARNING);
  events.forEach((event, place) => send(place ? event : { ...event, id }));
  redraw();
}

function send(event) {
  const aside = ["task.misdirected", "truck.docked"].includes(event.type) || event.status === "online" || event.breaks;
  if (!aside) memory.shown.markAnswered(true);
  before = situation().own;
  sentAt = Date.now();
  setTimeout(redraw, SLOW_MS);
  cab.post(event);
}

function answered(event, receipt, isMine) {
  if (event.type === "task.misdirected") return;
  if (!isMine) return receipt.reason && act(notTaken(receipt.reason));
  if (receipt.status === "rejected") memory.shown.markAnswered(false);
  const outcome = news(event, receipt, before, receipt.view.own);
  if (outcome.notice || outcome.question) act(outcome);
}

function scanned(text) {
  const now = situation();
  if (!cab.name || cab.changing) {
    const name = oneOf(now.view?.drivers.map((one) => one.id) ?? [], text);
    return name ? pick(name) : act(tell(`Pick your forklift first, and then scan ${text} again.`));
  }
  const [kept, last] = [memory.scans.get(), memory.last.get()];
  const waiting = !now.view || awaited().length > 0;
  if (waiting && (isAnswer(text) || (text === last?.text && (now.view || kept.length)))) return chime(WARNING);
  const again = text === last?.text && last.counted && Math.abs(Date.now() - last.at) < AGAIN_MS;
  memory.last.set({ text, at: Date.now(), counted: again });
  const scan = { id: newId(), text, again, task: memory.shown.unanswered?.id ?? null };
  // With a question up, anything but a pallet is its answer, and goes before the scans that were kept.
  if (!waiting && !(kept.length && isPallet(text, now))) return take(scan, now);
  memory.scans.set([...kept, scan]);
  if (!waiting) memory.question.set(null);
  redraw();
}

function take(scan, now) {
  const refused = elsewhere(now) && !isAnswer(scan.text);
  const outcome = refused ? tell(`Not taken: ${scan.text}`, "bad") : meaning(scan, now);
  const last = memory.last.get();
  const counted = ["task.completed", "freight.held"].includes(outcome.events?.[0].type);
  if (counted && last?.text === scan.text) memory.last.set({ ...last, counted });
  act(outcome, scan.id);
}

/** Sends what is due with no touch, once every event has its answer. Returns whether it did anything. */
function goOn(now) {
  if (!cab.name || !now.view || cab.changing || awaited().length) return false;
  if (now.own?.device) claimed = false;
  else if (now.own?.status === "online" && !claimed && !link.trouble) {
    claimed = true; // it was signed on from elsewhere, and a second handheld must find it taken
    send(commands.start(now).events[0]);
    return true;
  }
  const [scan, ...later] = memory.scans.get();
  if (!scan || now.question) return false;
  memory.scans.set(later);
  take(scan, now);
  return true;
}

function pick(name) {
  if (!cab.pick(name)) return act({});
  memory = recall();
  act(commands.start(situation()));
}

function change() {
  cab.changing = !cab.changing;
  act({});
}

function screen(now) {
  const events = cab.name ? awaited() : [];
  if (events.length || !now.view) {
    const sent = events.filter((event) => event.type === "pallet.scanned" || event.place);
    const texts = sent.map((event) => event.pallet ?? event.place ?? `No label, for ${event.destination}`);
    texts.push(...memory.scans.get().map((scan) => scan.text));
    const slow = outbox.stuck || link.trouble || Date.now() - sentAt >= SLOW_MS;
    if (texts.length && slow) return screens.unanswered(texts);
    if (!events.length) return message("connecting", "Connecting…");
    if (!outbox.stuck) return message("sending", "Sending…");
    return screens.saved(now, act, events.at(-1).status === "offline");
  }
  if (!cab.name || cab.changing) return screens.picker(now, pick);
  if (elsewhere(now) && now.question?.kind !== "stopped") {
    memory.shown.giveUp();
    return screens.inUse(now, act, change);
  }
  if (!elsewhere(now)) notice = memory.shown.announce(now.task) ?? notice;
  if (now.question) return questions[now.question.kind](now, act);
  if (now.task) return screens.task(now, act);
  return now.own?.status === "online" ? screens.waiting(now, act) : screens.away(now, act);
}

function render() {
  const now = situation();
  if (goOn(now)) return; // which has drawn
  const main = screen(now);
  const working = cab.name && now.view && !cab.changing && !elsewhere(now);
  document.body.classList.toggle("alarm", main.dataset.key.startsWith("wrong "));
  cab.draw(main, {
    subtitle: working && now.own?.strips && `strips ${now.own.strips}`,
    change,
    more: working && (() => awaited().length || act(ask("more"))),
    notice,
    unsent: memory.scans.get().length,
    keeps: "Taps and scans",
  });
  refocus();
}

render();
