// A refusal in the board's words: without the event's field, and with the buttons that would do instead.

import { sentence, withoutField } from "../common/words.js";

const BUTTONS = {
  "truck.released": "Release now",
  "truck.departed": "It has left",
  "truck.undocked": "Undo docking",
  "truck.unheld": "Lift the hold",
  "truck.cancelled": "Cancel truck",
  "freight.corrected": "Correct a count",
};
const ADVICE = {
  truck_gone: "If that was a slip, press Undo…. To check its trailer in again, leave Truck empty.",
  manifest_fixed: "Click the trailer, then Correct a count or Change a destination.",
  door_occupied: "Click that trailer, then It has left or Undo docking.",
};

/** A reason gives the fault, and after a semicolon the advice for a program. */
export function refusalText({ reason, code, facts }) {
  const text = sentence(withoutField(reason));
  const buttons = facts?.instead?.map((type) => BUTTONS[type]).filter(Boolean) ?? [];
  const advice = ADVICE[code] ?? (buttons.length > 0 && `Click the trailer, then ${buttons.join(" or ")}.`);
  return advice && text.includes("; ") ? `${text.slice(0, text.lastIndexOf("; "))}. ${advice}` : text;
}
