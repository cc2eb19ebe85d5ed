// What the pages in a forklift's and a tractor's cab share: whose page it is, its link and outbox, and its frame.

import { $, draw, h } from "./dom.js";
import { Link, logOut } from "./link.js";
import { remembered } from "./memory.js";
import { newId, Outbox } from "./outbox.js";
import { count } from "./words.js";

const named = remembered("localStorage", "device", null);
named.set(named.get() ?? newId());
export const device = named.get();

/** Another device speaks for this vehicle. */
export const elsewhere = ({ own }) => Boolean(own?.device) && own.device !== device;

export const topButton = (label, onclick) => h("button", { "data-key": label, onclick }, label);

export class Cab {
  /** The driver is picking another name. */
  changing = false;
  #page;
  #vehicle;
  #chosen;
  /** The vehicle as the last receipt had it, until the stream has caught up. */
  #reply = null;

  /** `page` is "handheld" or "yard", and `vehicle` "forklift" or "tractor". `answered(event, receipt, isMine)`. */
  constructor(page, vehicle, redraw, answered) {
    this.#page = page;
    this.#vehicle = vehicle;
    this.#chosen = remembered("localStorage", vehicle, null);
    this.name = new URLSearchParams(location.search).get(vehicle)?.trim() || this.#chosen.get();
    this.link = new Link(redraw, (view, changes) => ({ ...view, ...changes }));
    this.outbox = new Outbox(remembered("localStorage", `${page}-outbox`, []), redraw, (event, receipt) => {
      const isMine = receipt.view?.[vehicle] === this.name;
      if (isMine) this.#reply = receipt.view;
      answered(event, receipt, isMine);
    });
    addEventListener("click", redraw, { once: true }); // the first touch turns the sound on
    // A hidden page listens on, for the sound. But it gives way when another tab is the one in use.
    addEventListener("storage", () => {
      if (!document.hidden) return redraw();
      this.link.watch(null);
      this.link.view = null; // it must not act on a view that is growing old
    });
    document.addEventListener("visibilitychange", () => document.hidden || this.#follow());
    this.#follow();
  }

  get own() {
    if (this.#reply && this.link.view?.at >= this.#reply.at) this.#reply = null;
    return (this.#reply ?? this.link.view)?.own;
  }

  /** One value that this browser keeps for this vehicle. */
  kept(what, initial) {
    return remembered("localStorage", `${what}.${this.name}`, initial);
  }

  post(event) {
    this.outbox.send(event, `api/events${this.#query()}&device=${device}&view`);
  }

  /** Returns whether that is another name. */
  pick(name) {
    this.changing = false;
    if (name === this.name) return false;
    this.name = name;
    this.#chosen.set(name);
    history.replaceState(null, "", location.pathname + this.#query());
    this.link.view = this.#reply = null;
    this.#follow();
    return true;
  }

  /** Draws the page round `screen`. `unsent` counts what the page keeps beside the outbox. */
  draw(screen, { subtitle, change, more, notice, unsent = 0, keeps }) {
    const { name, changing, link, outbox } = this;
    draw(
      $("top"),
      h("strong", name ?? "dockd"),
      h("span.muted", subtitle || link.view?.terminal),
      (changing || !name) && link.login.required && topButton("Log out", logOut),
      name && topButton(changing ? "Back" : "Change", change),
      more && topButton("More", more),
    );
    const kept = outbox.events.length + unsent;
    const trouble = link.trouble ?? (outbox.stuck ? "No answer from dockd" : null);
    const banner = notice && h(`p.banner.${notice.tone}`, notice.text);
    const keeping = kept ? `${count(kept, "action")} kept.` : `${keeps} will be kept.`;
    draw($("banners"), trouble && h("p.banner.warn", `${trouble}. ${keeping}`), notice?.tone !== "good" && banner);
    draw($("news"), notice?.tone === "good" && banner);
    draw($("screen"), screen);
  }

  #query() {
    return this.name ? `?${this.#vehicle}=${encodeURIComponent(this.name)}` : "";
  }

  #follow() {
    this.link.watch(`api/${this.#page}${this.#query()}`);
  }
}
