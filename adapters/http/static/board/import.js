// Importing on the board: files are dropped or chosen, dockd says what it understood, and only then is it sent.

import { button, field, open } from "./dialog.js";
import { columns, list, questions, understood } from "./import-preview.js";
import { $, draw, h } from "../common/dom.js";
import { post } from "../common/link.js";

const MAX_BYTES = 8 * 2 ** 20;
// Each is a flag of `dockd import`, by which its notes and errors name it.
const OPTIONS = [
  ["start", "Shift start", "2027-01-04 18:00"],
  ["timezone", "Time zone", ""],
  ["capacity", "Outbound capacity", "26"],
  ["date_order", "Date order", "dmy or mdy"],
  ["column", "Columns", "truck=Wagon; eta=Due"],
  ["sheet", "Sheets", "Inbound; Outbound"],
  ["truck", "Trailer of a notice", ""],
  ["ship_to", "Ship-to of a notice", ""],
  ["encoding", "Code page", "cp1252"],
];
const LISTS = ["column", "sheet"];

/** Opens the dialog with no file yet. */
export function importFiles() {
  begin(null);
}

export function takeDroppedFiles(mayImport) {
  // Left to itself, the browser would leave the board to show the file.
  const hasFiles = (drag) => drag.dataTransfer?.types.includes("Files");
  addEventListener("dragover", (drag) => hasFiles(drag) && drag.preventDefault());
  addEventListener("drop", (drop) => {
    if (!hasFiles(drop)) return;
    drop.preventDefault();
    if (mayImport()) begin(drop.dataTransfer.files);
    else open("Import", h("p", "Only a supervisor may import."));
  });
}

function begin(dropped) {
  let files = [...(dropped ?? [])];
  let turn = 0;
  // What the person has picked and answered, as the options of `dockd import`. Of two on one thing, the later holds.
  let said = { column: [], answer: [] };
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const picker = field("Manifests or shipment notices", { type: "file", multiple: true });
  if (dropped) picker.querySelector("input").files = dropped;
  const options = h(
    "form",
    { onsubmit: (submit) => (submit.preventDefault(), read()) },
    h(
      "div.fields",
      OPTIONS.map(([name, label, placeholder]) =>
        field(`${label} (--${name.replace("_", "-")})`, { name, placeholder, value: name === "timezone" ? zone : null }),
      ),
    ),
    h("label.tick", h("input", { type: "checkbox", name: "resend" }), "Send unchanged trucks again (--resend)"),
    h("button.plain", "Read again"),
  );
  const own = h("input", { type: "checkbox", onchange: () => read() });
  const more = h("details", h("summary", "Options"), options);
  const result = h("div.understood", { role: "status" });
  open("Import", h("div.import", picker, h("label.tick", own, "These trailers are our own, and may be loaded again"), more, result));
  const show = (...children) => {
    result.replaceChildren();
    draw(result, children);
  };

  // What is sent must be what was shown, so any change takes the Send button away.
  options.addEventListener("input", () => {
    turn += 1;
    if (result.querySelector("button")) show(h("p.muted", "The options have changed. Press Read again."));
  });
  picker.addEventListener("change", (change) => {
    files = [...change.target.files];
    forget();
  });

  function forget() {
    said = { column: [], answer: [] };
    read();
  }

  async function reply(option, values) {
    const focused = document.activeElement?.getAttribute("aria-label");
    said[option] = option === "encoding" ? values[0] : [...said[option], ...values];
    await read();
    [...result.querySelectorAll("select")].find((select) => select.getAttribute("aria-label") === focused)?.focus();
  }

  async function read() {
    const mine = ++turn;
    if (!files.length) return show(h("p.muted", "Choose files, or drop them anywhere on the board."));
    show(h("p.muted", "Reading…"));
    try {
      const typed = chosen(options);
      const column = [...(typed.column ?? []), ...said.column];
      const request = { ...typed, ...said, column, own_trailers: own.checked, files: await encoded(files) };
      const view = await ask("api/import/preview", request);
      if (mine === turn) show(understood(files, view, reply), choices(request));
    } catch (error) {
      if (mine === turn) refused(error);
    }
  }

  function refused({ message, view }) {
    const errors = view?.errors ?? message.split(/\n\s*/);
    more.open = errors.some((text) => /--(?!column)/.test(text));
    show(
      h("p", view?.questions?.length ? "Nothing is imported until this is answered." : "Nothing was imported."),
      questions(view?.questions ?? [], reply),
      list("ul.errors", errors),
      view?.columns && columns(view, reply),
      again(),
    );
  }

  const again = () => Object.values(said).flat().length > 0 && button("Take back my choices", forget);

  function choices(request) {
    const cancel = button("Cancel", () => $("dialog").close());
    const confirm = button("Send to the terminal", () => send(request), "primary");
    return [again(), h("div.choices", cancel, confirm)];
  }

  async function send(request) {
    const mine = ++turn;
    show(h("p.muted", "Sending…"));
    try {
      const { result, refusals, notes } = await ask("api/import", request);
      const done = button("Done", () => $("dialog").close(), "primary");
      if (mine === turn) show(h("p", h("b", result)), list("ul.errors", refusals), list("ul.notes", notes), done);
    } catch (error) {
      if (mine !== turn) return;
      if (error.view?.questions) refused(error);
      else show(list("ul.errors", [error.message]), choices(request));
    }
  }

  read();
}

function chosen(form) {
  const entries = [...new FormData(form)].map(([name, text]) => [name, text.trim()]).filter(([, text]) => text);
  const parts = (text) => text.split(/\s*;\s*/).filter(Boolean);
  return Object.fromEntries(entries.map(([name, text]) => [name, LISTS.includes(name) ? parts(text) : text]));
}

function encoded(files) {
  if (files.reduce((bytes, file) => bytes + file.size, 0) > MAX_BYTES) {
    throw new Error(`The board takes up to ${MAX_BYTES / 2 ** 20} MB of files. Use dockd import for more.`);
  }
  const read = (file) =>
    new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onload = () => resolve({ name: file.name, data: reader.result.split(";base64,")[1] ?? "" });
      reader.onerror = () => reject(new Error(`${file.name} cannot be read. If it has changed, choose it again.`));
      reader.readAsDataURL(file);
    });
  return Promise.all(files.map(read));
}

async function ask(address, request) {
  const response = await post(address, request).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (response?.ok && answer) return answer;
  throw Object.assign(new Error(answer?.reason ?? "No answer from dockd. It is safe to try again."), { view: answer });
}
