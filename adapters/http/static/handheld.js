// The handheld: which screen a driver sees, and what each button sends.

import { chime, NEW_TASK, WARNING } from "./chime.js";
import { $, betweenClicks, draw, h } from "./dom.js";
import { Link, logOut } from "./link.js";
import { remembered } from "./memory.js";
import { Outbox } from "./outbox.js";
import * as screens from "./screens.js";
import { count } from "./words.js";

const ECHO_MS = 15000;
const chosen = remembered("localStorage", "forklift", null);

let forklift = new URLSearchParams(location.search).get("forklift")?.trim() || chosen.get();
/** The task last shown, and whether it has had its answer. */
let latest = remembered("localStorage", `task.${forklift}`, null);
/** A question on top of the task: {kind, task, units}. It lapses with its task. */
let asking = null;
let changing = false;
let refusal = null;
/** For a moment after a receipt, the view may be from before that event: {event, timer}. */
let echo = null;
let rung = null;

const redraw = betweenClicks(render);
const link = new Link(redraw);
const outbox = new Outbox(remembered("localStorage", "handheld-outbox", []), redraw, answered);

const query = () => (forklift ? `?forklift=${encodeURIComponent(forklift)}` : "");
const follow = () => link.watch(`api/handheld${query()}`);

function send(event) {
  refusal = asking = null;
  outbox.send(event, `api/events${query()}`);
}

function answered(event, receipt) {
  clearTimeout(echo?.timer);
  const timer = setTimeout(() => {
    echo = null;
    redraw();
  }, ECHO_MS);
  echo = receipt.status === "rejected" ? null : { event, timer };
  if (receipt.status !== "rejected") return;
  refusal = receipt.reason;
  const shown = latest.get();
  if (shown && shown.task.id === event.task) latest.set({ ...shown, answered: false });
  chime(WARNING);
}

function answer(task, event) {
  latest.set({ task, answered: true });
  send(event);
}

const status = (status) => ({ type: "forklift.status", forklift, status });

const actions = {
  pick(name) {
    changing = false;
    if (name === forklift) return redraw();
    forklift = name;
    chosen.set(name);
    latest = remembered("localStorage", `task.${name}`, null);
    history.replaceState(null, "", location.pathname + query());
    link.view = null;
    follow();
    actions.start();
  },
  change() {
    changing = !changing;
    redraw();
  },
  ask(question) {
    asking = question;
    redraw();
  },
  start: () => send(status("online")),
  rest: (task) => (task ? answer(task, status("offline")) : send(status("offline"))),
  complete: (task, quantity) => answer(task, { type: "task.completed", task: task.id, quantity }),
  reject: (task, reason) => answer(task, { type: "task.rejected", task: task.id, reason }),
};

/** The task to show. One that dockd took back stays up until the driver has said how far it got. */
function currentTask(own) {
  const shown = latest.get();
  if (shown && !shown.answered && own.taken_back.includes(shown.task.id)) return { ...shown.task, takenBack: true };
  if (!own.task) return null;
  // An answered task that dockd still has once the echo is over was lost with its store, and is asked for again.
  if (shown?.task.id === own.task.id && shown.answered && (echo || link.trouble)) return null;
  latest.set({ task: own.task, answered: false });
  return own.task;
}

function screen() {
  const { view } = link;
  if (forklift && outbox.events.length) {
    const resting = outbox.events.pop().status === "offline";
    return outbox.stuck ? screens.saved(resting, actions) : screens.message("sending", "Sending…");
  }
  if (!view) return screens.message("connecting", "Connecting…");
  if (!forklift || changing) return screens.picker(view.forklifts, actions);
  // A task issued just before a break is gone already, and must not flash up.
  if (view.own?.status === "offline" && echo?.event.status === "offline") echo.event = {};
  if (echo?.event.status === "offline") return screens.away("offline", actions);
  const task = view.own && currentTask(view.own);
  if (task) {
    const news = `${task.id} ${task.takenBack}`;
    if (news !== rung) chime(task.takenBack ? WARNING : NEW_TASK);
    rung = news;
    return asking?.task === task.id ? screens[asking.kind](task, actions, asking) : screens.task(task, actions);
  }
  if (view.own?.status === "online") return screens.waiting(view.paused, actions);
  return screens.away(view.own?.status, actions);
}

function render() {
  const kept = outbox.events.length;
  const trouble = link.trouble ?? (outbox.stuck ? "No answer from dockd" : null);
  draw(
    $("top"),
    h("strong", forklift ?? "dockd"),
    h("span.muted", link.view?.terminal),
    (changing || !forklift) && link.login.required && h("button", { "data-key": "out", onclick: logOut }, "Log out"),
    forklift && h("button", { "data-key": "change", onclick: actions.change }, changing ? "Back" : "Change"),
  );
  draw(
    $("banners"),
    trouble && h("p.banner.warn", `${trouble}. `, kept ? `${count(kept, "action")} kept.` : "Taps will be kept."),
    refusal && h("p.banner.bad", `Not taken: ${refusal}`),
  );
  draw($("screen"), screen());
}

addEventListener("click", redraw, { once: true }); // the first touch turns the sound on
// A hidden page listens on, for the sound. But a browser makes only six connections to dockd, so it gives way when
// another tab is the handheld in use.
addEventListener("storage", () => {
  if (document.hidden) link.watch(null);
  redraw();
});
document.addEventListener("visibilitychange", () => document.hidden || follow());
follow();
render();
