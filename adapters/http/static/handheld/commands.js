// What a driver can do. A button and its barcode on the driver's card run the same command.
//
// Each takes the situation, {forklift, device, view, own, task, question}, and gives an outcome (see outcomes.js).

import { elsewhere } from "../common/cab.js";
import { ask, askToUndo, send, tell } from "../common/outcomes.js";
import { count, palletName, sum } from "../common/words.js";

export const placeName = (door, lane) => (door ? `door ${door}` : lane ? `lane ${lane}` : "the floor");
export const goal = (task) => placeName(task.to_door, task.to_lane);
export const palletOf = ({ own, task }) => own?.carrying ?? task?.facts;

const named = ({ label, skid }) => ({ pallet: label, skid: skid ?? undefined });
const status = ({ forklift, device }, status) => ({ type: "forklift.status", forklift, device, status });

export const start = (now) => send(status(now, "online"));
export const takeOver = (now) => send({ ...status(now, "online"), take_over: true });
export const refuse = ({ task }, reason) => send({ type: "task.rejected", task: task.id, reason });

export const scanPallet = ({ forklift, device }, fields) =>
  send({ type: "pallet.scanned", forklift, device, ...fields });

export function complete({ task }, fields) {
  if (!task || task.op === "unload") return tell("There is nothing to finish. Scan a pallet first.");
  return send({ type: "task.completed", task: task.id, ...fields });
}

export function rest(now) {
  const { task, own } = now;
  const event = status(now, "offline");
  if (!task && !own?.carrying) return send(event);
  const text = own.carrying
    ? "Set the pallet down where it came from, and someone else will fetch it."
    : `Someone else will move ${task.quantity === 1 ? "this unit" : `these ${task.quantity} units`}.`;
  return ask("confirm", { task: task?.id, title: "Take a break?", text, label: "Start break", event });
}

export function hold(now, reason, quantity = 1) {
  const { forklift, task } = now;
  const pallet = palletOf(now);
  if (!pallet && !task?.destination) return tell("Scan the pallet first, and then hold it.");
  if (!reason) return ask("hold", { task: task?.id, units: 1 });
  const which = pallet?.label ? named(pallet) : { destination: (pallet ?? task).destination, quantity };
  return send({ type: "freight.held", forklift, reason, ...which });
}

export function empty({ own }) {
  if (!own?.trailer) return tell("Scan the sign of the trailer's door first.");
  const { door, truck, name, freight } = own.trailer;
  const left = sum(Object.values(freight));
  if (!left) return tell(`Nothing more is expected from door ${door}.`, "good");
  return ask("confirm", {
    title: `Is the trailer at ${door} empty?`,
    text: `${name} should have ${count(left, "more unit")}, which will be recorded as short.`,
    label: "It is empty",
    event: { type: "truck.emptied", truck },
  });
}

/** The trailer at the door that was named, or else the one that this driver is loading. */
export function full({ view, task, question }, door = question?.kind === "full" ? null : task?.to_door) {
  const trailer = view.loading.find((one) => one.door === door);
  if (!trailer) return ask("full");
  return ask("confirm", {
    title: `Is the trailer at ${door} full?`,
    text: `${trailer.name} takes nothing more, and is told to leave.`,
    label: "It is full",
    event: { type: "truck.filled", truck: trailer.truck },
  });
}

export function missing({ task }) {
  if (!task?.pallet || task.picked) return tell("You were not sent for a pallet by its label.");
  return ask("confirm", {
    task: task.id,
    title: `Is ${palletName(task.facts)} missing?`,
    text: "It will be recorded as short until somebody scans it.",
    label: "It is missing",
    event: { type: "pallet.missing", ...named(task.facts) },
  });
}

export function undo({ own }) {
  if (!own?.last) return tell("You have no task to undo. A supervisor can undo earlier ones.");
  const { task, units, destination, label, truck, lane } = own.last;
  const where = truck ? `on truck ${truck}` : lane ? `in lane ${lane}` : "on the floor";
  const what = `${label ? palletName(own.last) : count(units, "unit")} for ${destination}`;
  return askToUndo("task", `${what} will no longer count as ${where}.`, { type: "task.undone", task });
}

/** With no door, the driver goes wherever dockd says again. */
export function strip(now, door) {
  const event = { type: "forklift.stationed", forklift: now.forklift, door };
  return now.own?.status === "online" ? send(event) : send(status(now, "online"), event);
}

/** For the label that was asked about, or else for unlabelled freight. */
export const goesTo = (now, destination) =>
  scanPallet(now, { pallet: now.question?.pallet, as_scanned: now.question?.as_scanned, destination });

export function yes(now) {
  const { question, task, own } = now;
  if (elsewhere(now)) return takeOver(now);
  if (question?.event) return send(question.event);
  if (question?.kind === "destination") return tell("Scan or tap its destination.");
  if (question?.kind === "near") return tell("Tap the one that it is.");
  if (question) return { question: null };
  if (task?.takenBack) return complete(now);
  return own?.status === "online" ? tell("There is no question to answer.") : start(now);
}

export function no(now) {
  const { question, task } = now;
  if (question?.kind === "near") return scanPallet(now, { pallet: question.pallet, as_scanned: true });
  return !question && task?.takenBack ? refuse(now, "It was taken back first") : { question: null };
}
