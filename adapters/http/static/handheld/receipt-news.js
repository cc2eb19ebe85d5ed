// What a driver is told once an event has its receipt, as an outcome (see commands.js).

import { ask, goal, palletName, tell } from "./commands.js";
import { count, sentence } from "../common/words.js";

/** `before` and `after` are the forklift as the page had it when the event was sent, and as it is now. */
export function news(event, receipt, before, after) {
  if (receipt.status === "rejected") return refused(event, receipt.reason);
  switch (event.type) {
    case "pallet.scanned":
      return scanned(before, after);
    case "task.completed":
      return event.place ? putDown(event.place, before?.task) : {};
    case "freight.held":
      return tell(`Held as ${event.reason}: ${event.pallet ?? count(event.quantity, "unit")}.`, "good");
    case "truck.emptied":
      return tell(`${event.truck} is reported empty.`, "good");
    case "pallet.missing":
      return tell(`${event.pallet} is recorded as short.`, "good");
    case "task.undone":
      return tell(after?.carrying ? "Undone." : "Undone. The freight counts as back where it came from.", "good");
    case "forklift.stationed":
      return tell(event.door ? stationed(event.door, after?.task) : "You go wherever dockd sends you.", "good");
    default:
      return {};
  }
}

const stationed = (door, task) =>
  `You strip door ${door}${task && task.from_door !== door ? ", after this task" : ""}.`;

function refused(event, reason) {
  const { id: _, ...fields } = event;
  const scan = event.type === "pallet.scanned";
  if (scan && reason.startsWith("destination:")) {
    return ask("destination", { pallet: event.pallet, mistyped: reason.includes("check digit") });
  }
  if (scan && reason.endsWith("report it as found")) {
    const text = `${sentence(reason.slice(0, reason.lastIndexOf(";")))}.`;
    const gone = reason.includes("has already left");
    return ask("found", { pallet: event.pallet, text, gone, event: { ...fields, found: true } });
  }
  if (reason.startsWith("device:") && event.type === "forklift.status") return {}; // the screen says so
  return tell(`Not taken: ${reason.replace(/^(pallet|place|door|device|quantity|reason): /, "")}`, "bad");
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
  const lines = [
    had && `${sentence(palletName(had))} was not delivered, so it counts as put back.`,
    has.unlisted === "over" && !has.staged && "It is on no manifest, and is recorded as over.",
    has.listed_on &&
      !has.staged &&
      `It was listed on truck ${has.listed_on}, and is recorded as found on ${has.inbound}.`,
    fromAnother && `It is listed on truck ${has.inbound}, not ${sentTo}.`,
  ].filter(Boolean);
  return lines.length ? tell(lines.join(" ")) : {};
}

function putDown(place, task) {
  const planned = task?.to_door ?? task?.to_lane ?? place;
  if (planned === place) return tell(`Done at ${place}.`, "good");
  return tell(`Recorded in lane ${place}, not at ${goal(task)}.`);
}
