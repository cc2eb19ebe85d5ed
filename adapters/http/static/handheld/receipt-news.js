// What a driver is told once an event has its receipt, as an outcome (see outcomes.js).

import { goal } from "./commands.js";
import { ask, notTaken, tell } from "../common/outcomes.js";
import { count, palletName, sentence } from "../common/words.js";

/** `before` and `after` are the forklift as the page had it when the event was sent, and as it is now. */
export function news(event, receipt, before, after) {
  if (receipt.status === "rejected") return refused(event, receipt);
  switch (event.type) {
    case "pallet.scanned":
      return scanned(before, after);
    case "task.completed":
      return event.place ? putDown(event.place, before?.task) : {};
    case "freight.held":
      return tell(`Held as ${event.reason}: ${event.pallet ? named(event) : count(event.quantity, "unit")}.`, "good");
    case "truck.emptied":
      return tell(`${before?.trailer?.name ?? "The trailer"} is reported empty.`, "good");
    case "truck.filled":
      return tell("The trailer is reported full.", "good");
    case "truck.docked":
      return tell(`Door ${event.door} is ready to load.`, "good");
    case "forklift.status":
      return event.breaks ? tell("Your hours are saved.", "good") : {};
    case "pallet.missing":
      return tell(`${event.skid ? sentence(named(event)) : event.pallet} is recorded as short.`, "good");
    case "task.undone":
      return tell(after?.carrying ? "Undone." : "Undone. The freight counts as back where it came from.", "good");
    case "forklift.stationed":
      return tell(event.door ? stationed(event.door, after?.task) : "You go wherever dockd sends you.", "good");
    default:
      return {};
  }
}

const named = ({ pallet, skid }) => palletName({ label: pallet, skid });

const stationed = (door, task) =>
  `You strip door ${door}${task && task.from_door !== door ? ", after this task" : ""}.`;

function refused(event, { code, facts, reason }) {
  const { id: _, ...fields } = event;
  const { type, pallet, as_scanned } = event;
  if (code === "other_device" && type === "forklift.status") return {}; // the screen says so
  switch (type === "pallet.scanned" && code) {
    case "needs_destination":
      return ask("destination", { pallet, as_scanned, mistyped: facts.mistyped });
    case "near_match": {
      const [first, second] = facts.candidates;
      return ask("near", { pallet, ...facts, event: !second && { ...fields, pallet: first } });
    }
    case "already_loaded":
    case "already_left": {
      const gone = code === "already_left";
      return ask("found", { pallet, text: `${sentence(facts.text)}.`, gone, event: { ...fields, found: true } });
    }
    default:
      return notTaken(reason);
  }
}

function scanned(before, after) {
  const [had, has] = [before?.carrying, after?.carrying];
  if (!has) return {};
  if (had?.id === has.id) {
    const where = after.task ? ` Take it to ${goal(after.task)}.` : "";
    return had.destination === has.destination ? tell(`You have scanned this one already.${where}`, "good") : {};
  }
  const sentTo = before?.task?.inbound;
  const fromAnother = !had && sentTo && !has.staged && has.inbound && has.inbound !== sentTo;
  const unlisted = has.skid ? "one more than its bill lists" : "on no manifest";
  const lines = [
    had && `${sentence(palletName(had))} was not delivered, so it counts as put back.`,
    has.unlisted === "over" && !has.staged && `It is ${unlisted}, and is recorded as over.`,
    has.listed_on &&
      !has.staged &&
      `It was listed on truck ${has.listed_on_name}, and is recorded as found on ${has.inbound_name}.`,
    fromAnother && `It is listed on truck ${has.inbound_name}, not ${before.task.inbound_name}.`,
  ].filter(Boolean);
  return lines.length ? tell(lines.join(" ")) : {};
}

function putDown(place, task) {
  const planned = task?.to_door ?? task?.to_lane ?? place;
  if (planned === place) return tell(`Done at ${place}.`, "good");
  return tell(`Recorded in lane ${place}, not at ${goal(task)}.`);
}
