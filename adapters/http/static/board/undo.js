// Putting slips right: a wrong docking, departure, cancellation or Done.

import { button, lookedUp, open, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { section, table } from "./tables.js";
import { board } from "./terminal.js";
import { name } from "./trucks.js";
import { count, when } from "../common/words.js";

const time = (at) => (at ? when(at, board.now) : "");
const undoes = (event) => board.supervising && button("Undo", () => send(event));

export function undoList() {
  const show = ({ reports }) => {
    const trucks = reports.filter((report) => report.truck);
    const moves = reports.filter((report) => !report.truck);
    const what = ({ kind, truck: { door } }) =>
      ({ docked: `docked at ${door}`, departed: `departed${door ? ` from ${door}` : ""}`, cancelled: "cancelled" })[
        kind
      ];
    const row = (report) => [time(report.at), [h("b", name(report.truck)), ` ${what(report)}`], undoes(report.undo)];
    return [
      reports.length ? null : h("p", "Nothing has been reported that can be undone."),
      trucks.length > 0 && section("Trucks", table(null, trucks.map(row))),
      movesDone("Moves reported done", moves),
    ];
  };
  open(
    "Undo a report",
    h("p.muted", "The latest come first. For an older one, search for its truck, pallet or forklift."),
    lookedUp("reports", null, show),
  );
}

export function movesDone(title, moves) {
  const row = (move) => {
    const label = move.pallet?.split("\t")[0]; // for a skid, its bill
    const ends = `${move.inbound_name ?? move.from_lane ?? "floor"} → ${move.outbound_name ?? move.to_lane ?? "floor"}`;
    const text = [h("b", move.forklift), ` ${label || count(move.units, "unit")} for ${move.destination}, ${ends}`];
    const why = move.obstacle && h("small.why", move.undone ? "Undone" : `Cannot be undone: ${move.obstacle}`);
    return [time(move.at), [text, why], !why && undoes(move.undo)];
  };
  return moves.length > 0 && section(title, table(null, moves.map(row)));
}
