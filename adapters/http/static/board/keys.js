// The board by keyboard. Tab goes from one panel to the next, the arrows move inside one, and typing searches.

import { $ } from "../common/dom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const buttonsIn = (group) => [...group.querySelectorAll("button:enabled")];

export function takeKeys() {
  addEventListener("keydown", (press) => {
    const { key, target } = press;
    if (press.ctrlKey || press.metaKey || $("dialog").open || target.closest("input")) return;
    const group = target.closest("[data-arrows]");
    // No letter is a shortcut, so a scanner's label and its Enter can only ever search.
    if (key.length === 1 && key !== " " && !press.altKey) {
      if (key === "/") press.preventDefault();
      $("find").focus();
      $("find").select();
    } else if (group && key === "Tab") {
      // The browser goes on from there, and so out of the panel.
      buttonsIn(group)
        .at(press.shiftKey ? 0 : -1)
        ?.focus({ preventScroll: true });
    } else if (group && !press.altKey && (key in ARROWS || key === "Home" || key === "End")) {
      press.preventDefault();
      const buttons = buttonsIn(group);
      if (key in ARROWS && target !== group) nearest(target, buttons, ARROWS[key])?.focus();
      else buttons.at(key === "End" ? -1 : 0)?.focus();
    }
  });
}

function nearest(from, buttons, [across, down]) {
  const here = from.getBoundingClientRect();
  const apart = (box, start, end) => Math.max(0, box[start] - here[end] + 1, here[start] - box[end] + 1);
  const shift = (box, start, end) => (box[start] + box[end] - here[start] - here[end]) / 2;
  const [along, beside] = down
    ? [
        ["top", "bottom"],
        ["left", "right"],
      ]
    : [
        ["left", "right"],
        ["top", "bottom"],
      ];
  let best = { cost: Infinity };
  for (const button of buttons) {
    const box = button.getBoundingClientRect();
    const ahead = shift(box, ...along) * (across + down);
    const cost = ahead + (down ? 3 : 100) * apart(box, ...beside);
    if (ahead > 1 && apart(box, ...along) > 0 && cost < best.cost) best = { cost, button };
  }
  return best.button;
}

/** If a redraw takes the focused button away, its panel gets the focus. The next button must not: Enter may repeat. */
export function keepingFocus(render) {
  const focused = document.activeElement;
  const group = focused?.closest("[data-arrows]");
  const key = focused?.dataset.key;
  render();
  if (!group || document.activeElement === focused) return;
  const same = key && buttonsIn(group).find((button) => button.dataset.key === key);
  (same || group).focus({ preventScroll: true });
}
