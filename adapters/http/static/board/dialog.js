// The board's one dialog. It is built when it opens and no live update touches it, so nothing typed is lost.

import { $, draw, h } from "../common/dom.js";
import { get, getSlowly } from "../common/link.js";
import { refusalText } from "./refusals.js";
import { sentence } from "../common/words.js";

const SETTLES_MS = 400;
let outbox = null;
/** The id of the event that the open dialog is waiting on. */
let awaited = null;
/** Ends the look-ups of a dialog that has gone. */
let lookUps = new AbortController();

export function useOutbox(shared) {
  outbox = shared;
  $("dialog").addEventListener("close", () => $("dialog").open || lookUps.abort());
}

export function open(title, ...body) {
  const dialog = $("dialog");
  awaited = null;
  lookUps.abort();
  lookUps = new AbortController();
  dialog.replaceChildren();
  draw(
    dialog,
    h(
      "div.title",
      h("h2", { id: "dialog-title" }, title),
      h("button.quiet", { onclick: () => dialog.close(), "aria-label": "Close" }, "✕"),
    ),
    h("fieldset", { id: "controls" }, body),
    h("p", { id: "outcome", role: "alert" }),
  );
  if (!dialog.open) dialog.showModal();
  (dialog.querySelector("input:not([readonly]), textarea.note") ?? dialog.querySelector("button")).focus();
}

export const retitle = (title) => ($("dialog-title").textContent = title);

/** A part of the dialog that is about to open, which `show` fills once dockd has answered. */
export function lookedUp(kind, id, show, anyway = null) {
  const ask = (signal) => get(`api/board/${kind}`, { id: id ?? "" }, signal);
  return filled(h("div.part", h("p.muted", "Looking it up…")), ask, show, anyway);
}

/** The same for what takes dockd a while. Closing the dialog stops the work. */
export function workedOut(kind, text, show) {
  const bar = h("progress", { "aria-label": text });
  const ask = (signal) => getSlowly(`api/board/${kind}`, (done) => (bar.value = done), signal);
  return filled(h("div.part", h("p.muted", text), bar), ask, show, null);
}

function filled(part, ask, show, anyway) {
  queueMicrotask(() => {
    const { signal } = lookUps;
    ask(signal)
      .then(
        (answer) => signal.aborted || show(answer),
        (error) => [h("p.refusal", `${sentence(error.message)}.`), anyway],
      )
      .then((children) => {
        if (signal.aborted) return;
        part.replaceChildren();
        draw(part, children);
      });
  });
  return part;
}

/** The dialog stays up until the receipt, so that a refusal can be mended in place. */
export function send(event) {
  $("controls").disabled = true;
  say("muted", "Sending… If you close this, it is still sent.");
  awaited = outbox.send(event);
}

/** Whether the dialog was waiting for this receipt. */
export function answered(event, receipt) {
  if (event.id !== awaited || !$("dialog").open) return false;
  if (receipt.status === "rejected") refuse(refusalText(receipt));
  else $("dialog").close();
  return true;
}

export function refuse(reason) {
  $("controls").disabled = false;
  say("refusal", reason);
}

function say(className, textContent) {
  Object.assign($("outcome"), { className, textContent });
}

export const button = (label, onclick, style = "plain") =>
  h(`button.${style}`, { type: "button", onclick, "data-settle": SETTLES_MS }, label);

export const field = (label, attributes, hint) =>
  h("div.field", h("label", label, h("input", { autocomplete: "off", ...attributes })), hint);

export function form(label, submitted, ...fields) {
  const onsubmit = (submit) => {
    submit.preventDefault();
    submitted(new FormData(submit.target));
  };
  return h("form", { onsubmit }, fields, h("button.primary", label));
}

export const backOr = (label, event) =>
  h(
    "div.choices",
    button("Back", () => $("dialog").close()),
    button(label, () => send(event), "danger"),
  );

/** For what is costly to get wrong. */
export function confirm(title, text, label, event) {
  open(title, h("p", text), backOr(label, event));
}

export const hint = (text) => h("small.muted", text);
