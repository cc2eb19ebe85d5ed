// What a supervisor says about the whole night: its tractors, that no more trucks are coming, and who takes over.

import { detailLink } from "./details.js";
import { backOr, button, field, form, hint, lookedUp, open, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { UNITS } from "./fields.js";
import { section, table } from "./tables.js";
import { board } from "./terminal.js";
import { name, progress, serves } from "./trucks.js";
import { count, when } from "../common/words.js";

/** The button comes with the answer, so that nobody sends part loads off unseen. */
export function lastLoads() {
  const choices = () => backOr("Send last loads", { type: "shift.closed" });
  const row = (truck) => [
    detailLink("truck", truck.id, name(truck)),
    truck.door,
    serves(truck).join(", "),
    progress(truck).join(" of "),
    truck.depart_by && when(truck.depart_by, board.now),
  ];
  const show = ({ leaving }) => [
    h("p", h("b", `${leaving.length ? count(leaving.length, "trailer") : "No trailer"} would be told to leave now.`)),
    leaving.length > 0 && table(["Trailer", "Door", "For", "Loaded", "Cut-off"], leaving.map(row)),
    choices(),
  ];
  open(
    "No more inbound trucks are coming?",
    h("p", "A part load then leaves as soon as no known freight is left for it. To go home, press Hand over instead."),
    lookedUp("closing", null, show, choices()),
  );
}

export function handOver() {
  const submitted = (data) => send({ type: "shift.handed_over", note: data.get("note").trim() || undefined });
  const note = h("textarea.note", { name: "note", rows: 4, maxlength: 2000 });
  open(
    "Hand the shift over",
    h("p", "The report's period ends here, and a new one begins. No trailer is sent away, and the work goes on."),
    h("div.links", h("a", { href: "handover", target: "_blank" }, "See what is open")),
    form("Hand over", submitted, h("label", "Note for the next supervisor", note)),
  );
}

export function tractors() {
  const submitted = (data) =>
    send({ type: "tractors.changed", tractors: data.get("tractors") ? Number(data.get("tractors")) : undefined });
  const usual = board.usual_tractors === null ? "no limit" : `${board.usual_tractors}, as usual here`;
  const number = { ...UNITS, name: "tractors", value: board.tractors };
  const row = ([id, status, door]) => [
    h("b", id),
    door ? `has a move at door ${door}` : { online: "waiting", offline: "off work", silent: "not answering" }[status],
    board.supervising &&
      status !== "offline" &&
      button("Take off work", () => send({ type: "tractor.status", tractor: id, status: "offline" })),
  ];
  const drivers = board.tractor_drivers.map(row);
  open(
    "Tractors",
    board.supervising && form("Save", submitted, field("Tractors in service", number, hint(`Empty: ${usual}`))),
    section("Drivers", drivers.length ? table(null, drivers) : h("p", "None yet. They sign on at the yard page.")),
  );
}
