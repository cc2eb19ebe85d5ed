// The dock board: its link to dockd, its header, and which panels are drawn.

import { drawAlerts, drawWaiting } from "./attention.js";
import { billDetail, freightDetail } from "./bills.js";
import { checkIn } from "./check-in.js";
import { controls, offer, opener, sender, startControls } from "./controls.js";
import { details } from "./details.js";
import { $, betweenClicks, draw, h } from "../common/dom.js";
import { drawCards } from "./doors.js";
import { destinationDetail, exceptions, palletDetail } from "./freight.js";
import { importFiles, takeDroppedFiles } from "./import.js";
import { keepingFocus, takeKeys } from "./keys.js";
import { Link, logOut } from "../common/link.js";
import { drawLoads } from "./loads.js";
import { drawMap } from "./map.js";
import { remembered } from "../common/memory.js";
import { drawFigures, drawFloor, drawForklifts, drawYard } from "./panels.js";
import { doorDetail, forkliftDetail, laneDetail } from "./places.js";
import { takeSearches } from "./search.js";
import { handOver, lastLoads, tractors } from "./shift.js";
import { strays } from "./strays.js";
import { board, merge } from "./terminal.js";
import { drawTimeline } from "./timeline.js";
import { truckDetail } from "./truck-detail.js";
import { undoList } from "./undo.js";
import { count, day, sentence, timeOfDay } from "../common/words.js";

/** A small terminal shows all of these, and a hub the chosen one. */
const LISTS = { yard: drawYard, floor: drawFloor, forklifts: drawForklifts };
let chosen = "yard";
const HAND_OVER_SHOWN_S = 2 * 3600;
const handOverRead = remembered("localStorage", "hand-over-read", null);

Object.assign(details, {
  truck: truckDetail,
  pallet: palletDetail,
  destination: destinationDetail,
  door: doorDetail,
  lane: laneDetail,
  forklift: forkliftDetail,
  bill: billDetail,
  freight: freightDetail,
  exceptions,
  strays,
  tractors,
});

const redraw = betweenClicks(() => keepingFocus(render));
const link = new Link(redraw, merge);
startControls(redraw);
takeDroppedFiles(() => link.login.role === "supervisor");
takeSearches();
takeKeys();
// The time axis sticks below the header, which may wrap.
new ResizeObserver(() => document.documentElement.style.setProperty("--header", `${$("top").offsetHeight}px`)).observe(
  $("top"),
);

function drawHeader() {
  draw(
    $("name"),
    h("img", { src: "static/common/icon.svg", alt: "dockd", width: 30, height: 30 }),
    h("h1", board.terminal),
    h("time", board.now ? [h("b", timeOfDay(board.now)), h("span.muted", day(board.now))] : "No time given yet"),
    board.paused && h("span.tag.warn", "Paused"),
    board.closed && h("span.tag", "Last loads"),
  );
  const pause = board.paused ? ["Resume", "dispatch.resumed"] : ["Pause", "dispatch.paused"];
  draw(
    $("actions"),
    board.supervising && [
      opener("primary", checkIn, { direction: "inbound" }, "Check in inbound"),
      opener("primary", checkIn, { direction: "outbound" }, "Check in outbound"),
      opener("plain", importFiles, null, "Import"),
      opener("plain", undoList, null, "Undo…"),
      sender("pause", offer(pause[0], { type: pause[1] })),
      board.closed
        ? sender("plain", offer("More is coming", { type: "shift.reopened" }))
        : opener("plain", lastLoads, null, "Last loads…"),
      opener("plain", handOver, null, "Hand over…"),
    ],
    h("a", { href: "report", target: "_blank" }, "Report"),
    h("a", { href: "handheld" }, "Handheld"),
    h("a", { href: "yard" }, "Yard"),
    link.login.required && h("button.quiet", { onclick: logOut }, "Log out"),
  );
}

function drawLists() {
  const tab = (name) => {
    const onclick = () => {
      chosen = name;
      redraw();
    };
    return h("button", { "data-key": name, "aria-pressed": String(name === chosen), onclick }, sentence(name));
  };
  draw($("tabs"), board.hub && Object.keys(LISTS).map(tab));
  for (const [name, drawList] of Object.entries(LISTS)) {
    const hidden = board.hub && name !== chosen;
    $(name).toggleAttribute("hidden", hidden);
    if (!hidden) drawList();
  }
}

function handedOver() {
  const { handed_over: last, now } = board;
  const stamp = JSON.stringify([last?.at, last?.note]);
  if (!board.supervising || !last || now > last.at + HAND_OVER_SHOWN_S || handOverRead.get() === stamp) return null;
  const dismiss = () => {
    handOverRead.set(stamp);
    redraw();
  };
  const page = h("a", { href: "handover", target: "_blank" }, "See what is open");
  const text = `Handed over at ${timeOfDay(last.at)}. `;
  return h("p.banner.inbound", { "data-key": "handed over" }, text, page, h("button", { onclick: dismiss }, "OK"));
}

function banners() {
  const { outbox, refusal } = controls;
  const kept = outbox.events.length;
  const trouble = link.trouble ?? (outbox.stuck ? "No answer from dockd" : null);
  const dismiss = () => {
    controls.refusal = null;
    redraw();
  };
  return [
    trouble && h("p.banner.warn", `${trouble}. The board is not live. `, kept > 0 && `${count(kept, "action")} kept.`),
    !trouble && board.fault && h("p.banner.warn", `Only these pages are working: ${board.fault}`),
    handedOver(),
    refusal &&
      h("p.banner.bad", { "data-key": "no" }, `Not taken: ${refusal}`, h("button", { onclick: dismiss }, "OK")),
  ];
}

function render() {
  board.supervising = link.login.role === "supervisor";
  draw($("banners"), banners());
  $("board").classList.toggle("stale", Boolean(link.trouble));
  if (!link.view) return;
  const title = `${board.alerts.length ? `(${board.alerts.length}) ` : ""}${board.terminal} · dockd`;
  if (document.title !== title) document.title = title;
  document.body.classList.toggle("hub", board.hub);
  for (const id of ["top", "board"]) $(id).toggleAttribute("hidden", false);
  drawHeader();
  drawFigures();
  if (board.hub) {
    drawMap();
    drawWaiting();
  } else drawCards();
  drawAlerts();
  drawLoads();
  drawTimeline();
  drawLists();
}

// A tab that nobody sees costs dockd nothing.
const follow = () => link.watch(document.hidden ? null : "api/board");
document.addEventListener("visibilitychange", follow);
addEventListener("resize", redraw);
follow();
