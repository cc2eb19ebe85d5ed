// One page of what is open, for the supervisor who takes over. It follows the dock, as the board does.

import { $, draw, h } from "../common/dom.js";
import { get, Link } from "../common/link.js";
import { loads } from "./loads.js";
import { table } from "./tables.js";
import { board, doorsInOrder, merge } from "./terminal.js";
import { aboard, awaited, marks, name, progress, serves, standing, whereabouts } from "./trucks.js";
import { byName, count, day, palletName, sentence, sum, timeOfDay, when } from "../common/words.js";

const MOST_ROWS = 30;
const link = new Link(render, merge);
let [held, heldFor] = [{ pallets: [], more: 0 }, null];

const clock = (time) => time && when(time, board.now);
const listed = (names) => names.slice(0, MOST_ROWS).join(", ") + (names.length > MOST_ROWS ? "…" : "");
const part = (title, size, body) => size > 0 && h("section", h("h2", `${title} · ${size}`), body);
const rows = (heads, all, more = 0) => table(heads, all.slice(0, MOST_ROWS), all.slice(MOST_ROWS).length + more);

function lines(title, texts) {
  const shown =
    texts.length > MOST_ROWS ? [...texts.slice(0, MOST_ROWS), `and ${texts.length - MOST_ROWS} more`] : texts;
  return part(
    title,
    texts.length,
    h(
      "ul",
      shown.map((text) => h("li", text)),
    ),
  );
}

/** All but its cut-off, which has a column. */
const remarks = (truck) => marks({ ...truck, depart_by: null }).map(([text]) => text);

function state() {
  const crew = (wanted) => [...board.forklifts.values()].filter(({ status }) => status === wanted);
  const hours = ({ id, breaks, until }) => {
    const next = breaks?.find(([, to]) => to > board.now);
    const plans = [next && `break at ${clock(next[0])}`, until && `until ${clock(until)}`].filter(Boolean);
    return plans.length ? `${id} (${plans.join(", ")})` : id;
  };
  const online = crew("online").sort((a, b) => byName(a.id, b.id));
  const away = crew("offline").filter(({ breaks }) =>
    breaks?.some(([from, to]) => from <= board.now && board.now < to),
  );
  const usual = board.tractors === board.usual_tractors ? "" : `, and usually ${board.usual_tractors ?? "no limit"}`;
  const texts = [
    board.paused && "Dispatch is paused.",
    board.closed && "Last loads: no more inbound trucks are expected than those below.",
    board.blocked.length > 0 && `Blocked doors: ${listed(board.blocked)}.`,
    `At work: ${listed(online.map(hours)) || "no forklift"}.`,
    away.length > 0 && `On a break: ${listed(away.map(({ id }) => id))}.`,
    board.tractors !== null && `The yard has ${count(board.tractors, "tractor")}${usual}.`,
    `${count(board.plan.total, "unit")} to unload.`,
    board.plan.end && `The work should end at ${clock(board.plan.end)}.`,
  ];
  return h("p", texts.filter(Boolean).join(" "));
}

function outbound() {
  const row = ({ truck, units }) => [
    [board.atRisk(truck.id) && h("b", "! "), clock(truck.depart_by)],
    name(truck),
    serves(truck).join(", "),
    truck.door ? `door ${truck.door}` : truck.status,
    progress(truck).join("/"),
    sum(units),
    remarks(truck).join(", "),
  ];
  // A load that is begun or in trouble always has its row. Empty trailers in the yard share what is left of the page.
  const all = loads();
  const matters = ({ truck }) => truck.door || truck.load > 0 || truck.cut_off || board.atRisk(truck.id);
  const waiting = all.filter((load) => !matters(load) && sum(load.units) > 0);
  const next = new Set(waiting.slice(0, Math.max(0, MOST_ROWS - all.filter(matters).length)));
  const shown = all.filter((load) => matters(load) || next.has(load)).map(row);
  const heads = ["Cut-off", "Trailer", "For", "At", "Loaded", "To load", ""];
  const rest = all.length > shown.length && h("p.muted", `and ${all.length - shown.length} not begun`);
  return part("Loads to go", all.length, [table(heads, shown), rest]);
}

function inbound() {
  const nearness = (truck) => (truck.door ? 0 : truck.status === "yard" ? 1 : 2);
  const all = [...board.trucks.values()]
    .filter((truck) => truck.direction !== "outbound")
    .sort((a, b) => nearness(a) - nearness(b) || (a.arrived_at ?? a.eta ?? 0) - (b.arrived_at ?? b.eta ?? 0))
    .map((truck) => [name(truck), whereabouts(truck), aboard(truck), remarks(truck).join(", ")]);
  return part("Trailers to strip", all.length, rows(["Trailer", "Where", "Units", ""], all));
}

function freight() {
  const floor = [...board.floor].sort((a, b) => byName(a[0], b[0]));
  const holds = held.pallets.map((pallet) => [sentence(palletName(pallet)), pallet.held, pallet.place]);
  return [
    part("On the floor", sum(floor.map(([, units]) => units)), h("p", listed(floor.map((pile) => pile.join(" ×"))))),
    part("Held freight", holds.length + held.more, rows(["Pallet", "Why", "Where"], holds, held.more)),
  ];
}

async function mindHolds() {
  if (heldFor === board.held) return;
  heldFor = board.held;
  held = (await get("api/board/exceptions").catch(() => null))?.held ?? held;
  render();
}

function render() {
  const trouble = link.trouble && h("p.banner.warn", `${link.trouble}. This page is not live.`);
  if (!link.view) return draw($("sheet"), trouble);
  mindHolds();
  const last = board.handed_over;
  const calls = doorsInOrder().filter(awaited);
  draw(
    $("sheet"),
    trouble,
    h(
      "header",
      h("h1", `Open at ${board.terminal}`, board.now > 0 && `, ${day(board.now)} ${timeOfDay(board.now)}`),
      h(
        "nav",
        h("a", { href: "./" }, "Dock board"),
        Number.isInteger(last?.shift) && h("a", { href: `report?shift=${last.shift}` }, "Report up to the hand-over"),
        h("button", { onclick: () => print() }, "Print"),
      ),
    ),
    last && h("p.note", h("b", `Handed over at ${clock(last.at)}. `), last.note),
    state(),
    h(
      "div.columns",
      lines(
        "Alerts",
        board.alerts.map(({ text }) => sentence(text)),
      ),
      lines(
        "To confirm",
        calls.map((door) => `Door ${door.door}, ${standing(door)}: ${awaited(door)[0]}`),
      ),
      freight(),
      outbound(),
      inbound(),
    ),
  );
}

const follow = () => link.watch(document.hidden ? null : "api/board");
document.addEventListener("visibilitychange", follow);
follow();
