// What a supervisor says about the whole night: how many tractors there are, and that no more trucks are coming.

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
    h("p", "A part load then leaves as soon as no known freight is left for it. You need not press this to go home."),
    lookedUp("closing", null, show, choices()),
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
