// The search box. dockd does the searching, since the board holds no pallets and no trucks that have gone.

import { details } from "./details.js";
import { $, draw, h } from "../common/dom.js";
import { get } from "../common/link.js";
import { cargo, name, whereabouts } from "./trucks.js";
import { count, sentence } from "../common/words.js";

const TYPING_MS = 150;

/** The answer for `text`, and which of its results is chosen. */
let shown = null;
let asking = new AbortController();
let timer;

export function takeSearches() {
  const box = $("find");
  box.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(ask, TYPING_MS);
  });
  box.addEventListener("click", ask);
  box.addEventListener("blur", close);
  box.addEventListener("keydown", pressed);
  $("found").addEventListener("mousedown", (press) => press.preventDefault()); // the box keeps the focus
}

async function pressed(press) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[press.key];
  if (press.key === "Escape") close();
  if (!step && press.key !== "Enter") return;
  press.preventDefault();
  // A scanner's Enter comes before any answer.
  if (shown?.text !== $("find").value) await ask();
  else if (step && shown.found.length) {
    show({ ...shown, chosen: (shown.chosen + step + shown.found.length) % shown.found.length });
  }
  if (!step && shown?.text === $("find").value && shown.found.length) choose(shown.found[shown.chosen]);
}

async function ask() {
  clearTimeout(timer);
  asking.abort();
  const { signal } = (asking = new AbortController());
  const text = $("find").value;
  if (!text.trim()) return show(null);
  const answer = await get("api/board/search", { for: text }, signal).catch(({ message }) => ({ found: [], message }));
  if (!signal.aborted) show({ ...answer, text, chosen: 0 });
}

function close() {
  clearTimeout(timer);
  asking.abort();
  show(null);
}

function choose({ kind, id }) {
  close();
  $("find").select(); // so that the next scan replaces it
  details[kind](id);
}

function show(answer) {
  shown = answer;
  $("found").hidden = !answer;
  $("find").setAttribute("aria-expanded", String(Boolean(answer)));
  $("find").setAttribute("aria-activedescendant", answer?.found.length ? `found-${answer.chosen}` : "");
  if (!answer) return draw($("found"));
  const { found, more, message, chosen } = answer;
  draw(
    $("found"),
    found.map((one, place) => {
      const state = { id: `found-${place}`, role: "option", "aria-selected": String(place === chosen) };
      return h("div.row", { ...state, onclick: () => choose(one) }, result(one));
    }),
    !found.length && h("p.none", message ? `${sentence(message)}.` : "Nothing matches."),
    more > 0 && h("p.none", `and ${more} more; type more of it`),
  );
  $(`found-${chosen}`)?.scrollIntoView({ block: "nearest" });
}

function result(one) {
  const line = (title, note) => [
    h("span.line", h("span.clip", title), h("span.tag", one.kind)),
    note && h("small.clip.muted", note),
  ];
  if (one.kind === "truck") return line(h("b", name(one)), `${whereabouts(one)}. ${cargo(one)}`);
  if (one.kind === "bill") return line(h("b", one.id), `${count(one.units, "skid")} for ${one.goes_to.join(", ")}`);
  if (one.kind !== "pallet") return line(h("b", one.id));
  return line(h("b", one.label), `${sentence(one.place)}. For ${one.destination}${one.held ? ". Held" : ""}`);
}
