// What a scan means: a command, a door or lane, a destination that was asked for, or else a pallet. The page decides
// this itself, so that a wrong door is red at once, even inside a trailer with no Wi-Fi.

import * as commands from "./commands.js";
import { goal, placeName } from "./commands.js";
import { ask, askToReload, send, tell } from "../common/outcomes.js";

const COMMAND = /^DOCKD-(?:(HOLD|TO)-(.+)|(.*))$/is;
const WORDS = new Map([
  ["YES", commands.yes],
  ["NO", commands.no],
  ["DONE", commands.complete],
  ["HOLD", commands.hold],
  ["EMPTY", commands.empty],
  ["FULL", commands.full],
  ["MISSING", commands.missing],
  ["UNDO", commands.undo],
  ["BREAK", commands.rest],
  ["ANY-DOOR", commands.strip],
]);

/** Without the prefix by which a scanner names the kind of barcode, and a sign's percent-encoding. */
function plain(text) {
  const bare = text.replace(/^\][A-Za-z][0-9A-Za-z]/, "").trim();
  try {
    return decodeURIComponent(bare);
  } catch {
    return bare;
  }
}

/** The name that this text stands for. Letter case counts only where it tells two apart, as in dockd itself. */
export function oneOf(names, text) {
  const texts = [text, plain(text)];
  const alike = texts.map((one) => names.filter((name) => name.toLowerCase() === one.toLowerCase()));
  return texts.find((one) => names.includes(one)) ?? alike.find((found) => found.length === 1)?.[0];
}

export const destinations = ({ view, own }) => [
  ...new Set([...Object.keys(own?.trailer?.freight ?? {}), ...view.destinations]),
];

/** It answers what is on the screen, so it would mean something else if it were kept for later. */
export const isAnswer = (text) => /^DOCKD-(YES|NO)$/i.test(plain(text));

export const isPallet = (text, now) => read(text, now).kind === "pallet";

function read(text, now) {
  const { view, task, question } = now;
  const [command, prefix, rest, word] = plain(text).match(COMMAND) ?? [];
  if (command) return { kind: "command", word: (prefix ?? word).toUpperCase(), rest };
  const destination = question?.kind === "destination" && oneOf(destinations(now), text);
  if (destination) return { kind: "command", word: "TO", rest: destination };
  const place = oneOf([...view.doors, ...view.lanes], text);
  return place && !(task?.pallet === text && !task.picked) ? { kind: "place", place } : { kind: "pallet" };
}

/** `scan` has its `text`, the `task` that was on the screen, and `again` if it repeats one that has just counted. */
export function meaning(scan, now) {
  // A task that came while the scan was kept is not what the driver meant, unless it is for the pallet on the forks.
  if (now.task && now.task.id !== scan.task && !now.task.picked) now = { ...now, task: null };
  const { kind, word, rest, place } = read(scan.text, now);
  if (kind === "pallet") return commands.scanPallet(now, { pallet: scan.text });
  if (scan.again && !now.task?.picked) return tell("That scan has counted already.", "good");
  const unsettled = now.question?.pallet; // it is on the forks, and is not the pallet that dockd has there
  if (unsettled && !["TO", "YES", "NO"].includes(word)) return tell(`Answer the question about ${unsettled} first.`);
  if (kind === "place") return atPlace(place, now);
  if (word === "TO" && rest) return commands.goesTo(now, oneOf(destinations(now), rest) ?? rest);
  if (rest) return commands.hold(now, rest.toLowerCase().replaceAll("-", " "), now.question?.units);
  return WORDS.get(word)?.(now) ?? tell(`${scan.text} is no command that this page knows.`, "bad");
}

function atPlace(place, now) {
  const { view, task, own } = now;
  const isDoor = view.doors.includes(place);
  const name = isDoor ? placeName(place) : placeName(null, place);
  const unloading = view.unloading.some(({ door }) => door === place);
  if (now.question?.kind === "full") return commands.full(now, place);
  if (!task || task.op === "unload") {
    const reload = view.reloads.find(({ door }) => door === place);
    if (own?.carrying) return tell(`dockd has no place for this pallet yet, so it was not put at ${name}.`, "bad");
    if (reload) return askToReload(reload);
    return unloading ? commands.strip(now, place) : tell(`That is the sign of ${name}. Scan a pallet first.`);
  }
  const unscanned = task.pallet && !task.picked && !task.takenBack;
  if (place === task.from_door || (place === task.from_lane && !task.picked)) {
    const next = unscanned ? `Scan pallet ${task.pallet}.` : `It goes to ${goal(task)}.`;
    return tell(`That is where you pick it up. ${next}`, "good");
  }
  if (unscanned && unloading) return commands.strip(now, place);
  if (task.takenBack && place !== (task.to_door ?? task.to_lane)) return tell("Answer the question first.");
  if (isDoor && place !== task.to_door) {
    const red = ask("wrong", { task: task.id, place });
    const recorded = now.question?.place === place;
    return recorded ? red : { ...red, ...send({ type: "task.misdirected", task: task.id, place }) };
  }
  if (unscanned) return tell(`Scan pallet ${task.pallet} first, and then ${goal(task)}.`);
  return commands.complete(now, { place });
}
