// What a driver's tap or scan comes to: any of the `events` to send, a `question` to put, and a `notice` to show.
// Outcomes are plain data, so a question can outlast a reload.

import { withoutField } from "./words.js";

export const send = (...events) => ({ events });
export const ask = (kind, details) => ({ question: { kind, ...details } });
export const tell = (text, tone = "warn") => ({ notice: { text, tone } });

/** `what` says what will change. */
export const askToUndo = (thing, what, event) =>
  ask("confirm", { title: `Undo your last ${thing}?`, text: what, label: "Undo it", event });

export const notTaken = (reason) => tell(`Not taken: ${withoutField(reason)}`, "bad");

/** A stripped trailer stays at its door for a load. Whoever is near says so once it is ready. */
export const askToReload = ({ door, truck, trailer, serves, headload }) =>
  ask("confirm", {
    title: `Is ${trailer} ready to load for ${serves.join(", ")}?`,
    text: `It stays at door ${door}.${headload ? ` Its headload of ${headload} stays aboard.` : ""}`,
    label: "It is ready",
    event: { type: "truck.docked", truck, door },
  });
