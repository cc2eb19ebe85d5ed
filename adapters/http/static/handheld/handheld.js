// The handheld: what it remembers, which screen a driver sees, and how scans and taps become events.

import { ALARM, chime, NEW_TASK, TAKEN, WARNING } from "./chime.js";
import * as commands from "./commands.js";
import { ask, elsewhere, tell } from "./commands.js";
import { $, betweenClicks, draw, h } from "../common/dom.js";
import { Link, logOut } from "../common/link.js";
import { remembered } from "../common/memory.js";
import { newId, Outbox } from "../common/outbox.js";
import * as questions from "./questions.js";
import { news } from "./receipt-news.js";
import { isAnswer, isPallet, meaning, oneOf } from "./scan-meaning.js";
import { listenForScans } from "./scanner.js";
import * as screens from "./screens.js";
import { count } from "../common/words.js";

const SLOW_MS = 2000;
const AGAIN_MS = 5000; // longer than a second pull of the trigger, and shorter than any move
const chosen = remembered("localStorage", "forklift", null);
const named = remembered("localStorage", "device", null);
named.set(named.get() ?? newId());
const device = named.get();

let forklift = new URLSearchParams(location.search).get("forklift")?.trim() || chosen.get();
let memory = recall();
let changing = false;
let notice = null;
/** The forklift as the last receipt had it, until the stream has caught up. */
let reply = null;
/** The forklift as it was when the last event was sent. */
let before = null;
let sentAt = 0;
let claimed = false;
let rung = null;

const redraw = betweenClicks(render);
const link = new Link(redraw, (view, changes) => ({ ...view, ...changes }));
const outbox = new Outbox(remembered("localStorage", "handheld-outbox", []), redraw, answered);
const refocus = listenForScans($("scan"), scanned);

function recall() {
  const kept = (name, initial) => remembered("localStorage", `${name}.${forklift}`, initial);
  return {
    /** The task last shown, and whether the driver has since sent anything that bears on it. */
    shown: kept("task", null),
    /** A question on top of the work. One that names a `task` lapses with it. */
    question: kept("question", null),
    /** What a scan means depends on the answer to the one before, so it waits here for that. */
    scans: kept("scans", []),
    /** The last scan, its time, and whether it `counted` freight as moved or held. */
    last: kept("scan", null),
  };
}

const query = () => (forklift ? `?forklift=${encodeURIComponent(forklift)}` : "");
const follow = () => link.watch(`api/handheld${query()}`);

/** The record of a wrong door changes nothing, so nothing waits for it. */
const awaited = () => outbox.events.filter((event) => event.type !== "task.misdirected");

function situation() {
  const { view } = link;
  if (reply && view?.at >= reply.at) reply = null;
  const own = reply ? reply.own : view?.own;
  const shown = memory.shown.get();
  // A task that dockd took back stays up until the driver has said how far it got.
  const takenBack = shown && !shown.answered && own?.taken_back.includes(shown.task.id);
  const task = takenBack ? { ...shown.task, takenBack } : own?.task;
  const asked = memory.question.get();
  const lapsed = asked?.task && (asked.task !== task?.id || (takenBack && ["wrong", "cannot"].includes(asked.kind)));
  return { forklift, device, view, own, task, question: lapsed ? null : asked };
}

/** Carries out an outcome (see commands.js). Its first event takes the scan's `id`, so no second tab can double it. */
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
  const shown = memory.shown.get();
  const bears = event.type !== "task.misdirected" && event.status !== "online";
  if (shown && bears) memory.shown.set({ ...shown, answered: true });
  before = situation().own;
  sentAt = Date.now();
  setTimeout(redraw, SLOW_MS);
  outbox.send(event, `api/events${query()}&device=${device}&view`);
}

function answered(event, receipt) {
  const mine = receipt.view?.forklift === forklift;
  if (mine) reply = receipt.view;
  if (event.type === "task.misdirected") return;
  if (!mine) return receipt.reason && act(tell(`Not taken: ${receipt.reason}`, "bad"));
  const shown = memory.shown.get();
  if (shown && receipt.status === "rejected") memory.shown.set({ ...shown, answered: false });
  const outcome = news(event, receipt, before, reply.own);
  if (outcome.notice || outcome.question) act(outcome);
}

function scanned(text) {
  const now = situation();
  if (!forklift || changing) {
    const name = oneOf(now.view?.forklifts.map((one) => one.forklift) ?? [], text);
    return name ? pick(name) : act(tell(`Pick your forklift first, and then scan ${text} again.`));
  }
  const [kept, last] = [memory.scans.get(), memory.last.get()];
  const waiting = !now.view || awaited().length > 0;
  if (waiting && (isAnswer(text) || (text === last?.text && (now.view || kept.length)))) return chime(WARNING);
  const again = text === last?.text && last.counted && Math.abs(Date.now() - last.at) < AGAIN_MS;
  memory.last.set({ text, at: Date.now(), counted: again });
  const shown = memory.shown.get();
  const scan = { id: newId(), text, again, task: shown && !shown.answered ? shown.task.id : null };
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
  if (!forklift || !now.view || changing || awaited().length) return false;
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
  changing = false;
  if (name === forklift) return act({});
  forklift = name;
  chosen.set(name);
  memory = recall();
  history.replaceState(null, "", location.pathname + query());
  link.view = reply = null;
  follow();
  act(commands.start(situation()));
}

function change() {
  changing = !changing;
  act({});
}

/** Sounds a new task, and warns where one is gone that the driver had not answered. */
function announce(now) {
  const { task } = now;
  const shown = memory.shown.get();
  const lost = shown && !shown.answered && shown.task.id !== task?.id;
  if (lost) notice = { text: task ? "Your task has changed." : "Your task is no longer open.", tone: "warn" };
  const latest = task ? { task: { ...task, takenBack: undefined }, answered: false } : null;
  if (JSON.stringify(latest) !== JSON.stringify(shown)) memory.shown.set(latest);
  const state = task ? `${task.id} ${task.picked} ${task.takenBack}` : null;
  if (lost || (state && state !== rung)) chime(lost || task.takenBack ? WARNING : NEW_TASK);
  rung = state;
}

function screen(now) {
  const events = forklift ? awaited() : [];
  if (events.length || !now.view) {
    const sent = events.filter((event) => event.type === "pallet.scanned" || event.place);
    const texts = sent.map((event) => event.pallet ?? event.place ?? `No label, for ${event.destination}`);
    texts.push(...memory.scans.get().map((scan) => scan.text));
    const slow = outbox.stuck || link.trouble || Date.now() - sentAt >= SLOW_MS;
    if (texts.length && slow) return screens.unanswered(texts);
    if (!events.length) return screens.message("connecting", "Connecting…");
    if (!outbox.stuck) return screens.message("sending", "Sending…");
    return screens.saved(now, act, events.at(-1).status === "offline");
  }
  if (!forklift || changing) return screens.picker(now, pick);
  if (elsewhere(now) && now.question?.kind !== "stopped") {
    if (rung !== "elsewhere") chime(WARNING);
    rung = "elsewhere";
    memory.shown.set(null);
    return screens.inUse(now, act, change);
  }
  if (!elsewhere(now)) announce(now);
  if (now.question) return questions[now.question.kind](now, act);
  if (now.task) return screens.task(now, act);
  return now.own?.status === "online" ? screens.waiting(now, act) : screens.away(now, act);
}

function render() {
  const now = situation();
  if (goOn(now)) return; // which has drawn
  const main = screen(now);
  const kept = outbox.events.length + memory.scans.get().length;
  const trouble = link.trouble ?? (outbox.stuck ? "No answer from dockd" : null);
  const working = forklift && now.view && !changing && !elsewhere(now);
  const button = (label, onclick) => h("button", { "data-key": label, onclick }, label);
  draw(
    $("top"),
    h("strong", forklift ?? "dockd"),
    h("span.muted", working && now.own?.strips ? `strips ${now.own.strips}` : now.view?.terminal),
    (changing || !forklift) && link.login.required && button("Log out", logOut),
    forklift && button(changing ? "Back" : "Change", change),
    working && button("More", () => awaited().length || act(ask("more"))),
  );
  const banner = notice && h(`p.banner.${notice.tone}`, notice.text);
  const keeping = kept ? `${count(kept, "action")} kept.` : "Taps and scans will be kept.";
  draw($("banners"), trouble && h("p.banner.warn", `${trouble}. ${keeping}`), notice?.tone !== "good" && banner);
  draw($("news"), notice?.tone === "good" && banner);
  document.body.classList.toggle("alarm", main.dataset.key.startsWith("wrong "));
  draw($("screen"), main);
  refocus();
}

addEventListener("click", redraw, { once: true }); // the first touch turns the sound on
// A hidden page listens on, for the sound. But it gives way when another tab is the handheld in use.
addEventListener("storage", () => {
  if (!document.hidden) return redraw();
  link.watch(null);
  link.view = null; // it must not act on a view that is growing old
});
document.addEventListener("visibilitychange", () => document.hidden || follow());
follow();
render();
