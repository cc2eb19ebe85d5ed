// A pallet that left a forklift with no report: where to look, and saying what became of it.

import { button, lookedUp, open, send } from "./dialog.js";
import { h } from "../common/dom.js";
import { section } from "./tables.js";
import { board } from "./terminal.js";
import { palletName, sentence, when } from "../common/words.js";

export function strays() {
  const one = (pallet) => section(palletName(pallet), h("p", h("b", `${sentence(pallet.place)}.`)), settling(pallet));
  const show = ({ pallets }) => (pallets.length ? pallets.map(one) : h("p", "Every pallet's place is known."));
  open("Where is it?", lookedUp("strays", null, show));
}

export function settling({ label, skid, destination, trail, goal_name: trailer }) {
  const which = label ? { pallet: label, skid } : { forklift: trail.forklift, destination };
  const says = (text, more) => button(text, () => send({ type: "pallet.settled", ...which, ...more() }));
  const option = ({ id }) => h("option", { value: id, selected: id === trail.goal }, id);
  const lanes = board.layout.lanes.length > 0 && h("select", board.layout.lanes.map(option));
  return [
    h("p.muted", `That was at ${when(trail.at, board.now)}. Whoever finds it can scan it.`),
    board.supervising && [
      h(
        "div.choices",
        trailer && says(`It is loaded on ${trailer}`, () => ({ truck: trail.truck })),
        !lanes && says("It is on the floor", () => ({})),
        says("It cannot be found", () => ({ missing: true })),
      ),
      lanes &&
        h(
          "div.at-door",
          h("label", "Lane", lanes),
          says("It is in this lane", () => ({ lane: lanes.value })),
        ),
    ],
  ];
}
