// The dock board: its link to dockd, and how the panels are laid out.

import { answered, useOutbox } from "./dialog.js";
import { $, betweenClicks, draw, h } from "./dom.js";
import { doors } from "./doors.js";
import * as forms from "./forms.js";
import { importFiles, takeDroppedFiles } from "./import.js";
import { Link, logOut } from "./link.js";
import { remembered } from "./memory.js";
import { Outbox } from "./outbox.js";
import { attention, figures, floor, forklifts, yard } from "./panels.js";
import { timeline } from "./timeline.js";
import { count, day, timeOfDay } from "./words.js";

const BUTTON_SETTLES_MS = 800;
let refusal = null;

const redraw = betweenClicks(render);
const link = new Link(redraw);
// Kept through a reload but not past the tab: an order from yesterday must not go out when the board is next opened.
const outbox = new Outbox(remembered("sessionStorage", "board-outbox", []), redraw, (event, receipt) => {
  if (!answered(event, receipt) && receipt.status === "rejected") refusal = receipt.reason;
});
useOutbox(outbox);
takeDroppedFiles(() => link.login.role === "supervisor");

/** The view, with what the panels look up and do. */
function board() {
  const { view } = link;
  const supervising = link.login.role === "supervisor";
  const trucks = new Map(view.trucks.map((truck) => [truck.id, truck]));
  return {
    ...view,
    supervising,
    truck: (id) => trucks.get(id),
    stay: lookup(view.stays, (stay) => stay.truck),
    cutOffAlert: lookup(view.alerts, (alert) => alert.kind.startsWith("cut_off") && alert.subject),
    /** Something that opens a form, for a supervisor. The form gets the board as it is at the click. */
    opener(selector, form, subject, ...children) {
      if (!supervising) return h(`span.${selector}`, children);
      const key = `${form.name} ${JSON.stringify(subject)}`;
      return h(`button.${selector}`, { "data-key": key, onclick: () => form(board(), subject) }, children);
    },
    /** A button that sends one event. */
    sender(selector, label, event) {
      const waiting = outbox.events.some((sent) => Object.keys(event).every((name) => sent[name] === event[name]));
      const onclick = () => {
        refusal = null;
        outbox.send(event);
      };
      const key = `${JSON.stringify(event)} ${waiting}`;
      const attributes = { "data-key": key, "data-settle": BUTTON_SETTLES_MS, disabled: waiting, onclick };
      return supervising && h(`button.${selector}`, attributes, label);
    },
  };
}

function lookup(items, keyOf) {
  const index = new Map(items.map((item) => [keyOf(item), item]));
  return (key) => index.get(key);
}

function header(board) {
  return [
    h("img", { src: "static/icon.svg", alt: "dockd", width: 30, height: 30 }),
    h("h1", board.terminal),
    h("time", board.now ? [h("b", timeOfDay(board.now)), h("span.muted", day(board.now))] : "No time given yet"),
    board.paused && h("span.tag.warn", "Paused"),
    board.closed && h("span.tag", "Shift closed"),
    h(
      "nav",
      board.supervising && [
        board.opener("primary", forms.checkIn, { direction: "inbound" }, "Check in inbound"),
        board.opener("primary", forms.checkIn, { direction: "outbound" }, "Check in outbound"),
        board.opener("plain", importFiles, null, "Import"),
        board.sender("pause", board.paused ? "Resume" : "Pause", {
          type: board.paused ? "dispatch.resumed" : "dispatch.paused",
        }),
        !board.closed && board.opener("plain", forms.closeShift, null, "Close shift"),
      ],
      h("a", { href: "handheld" }, "Handheld"),
      link.login.required && h("button.quiet", { onclick: logOut }, "Log out"),
    ),
  ];
}

function banners() {
  const kept = outbox.events.length;
  const trouble = link.trouble ?? (outbox.stuck ? "No answer from dockd" : null);
  const dismiss = () => {
    refusal = null;
    redraw();
  };
  return [
    trouble && h("p.banner.warn", `${trouble}. The board is not live. `, kept > 0 && `${count(kept, "action")} kept.`),
    !trouble && link.view?.fault && h("p.banner.warn", `Only these pages are working: ${link.view.fault}`),
    refusal &&
      h("p.banner.bad", { "data-key": "no" }, `Not taken: ${refusal}`, h("button", { onclick: dismiss }, "OK")),
  ];
}

function render() {
  draw($("banners"), banners());
  $("board").classList.toggle("stale", Boolean(link.trouble));
  if (!link.view) return;
  const now = board();
  document.title = `${now.alerts.length ? `(${now.alerts.length}) ` : ""}${now.terminal} · dockd`;
  draw($("top"), header(now));
  draw(
    $("board"),
    h("div.column", figures(now), doors(now), timeline(now), forklifts(now)),
    h("aside", attention(now), floor(now), yard(now)),
  );
}

// A tab that nobody sees costs dockd nothing, and does not use up the browser's six connections to it.
const follow = () => link.watch(document.hidden ? null : "api/board");
document.addEventListener("visibilitychange", follow);
addEventListener("input", (input) => input.target.id === "find" && redraw());
follow();
