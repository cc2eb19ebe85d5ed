// Actions on their way to dockd. Each is saved with its id before it is sent, and repeated in order until it has a
// receipt. dockd knows a repeat by that id, so an action takes effect once however often it travels.

import { post } from "./link.js";

const PATIENCE_MS = 8000;
const RETRY_MS = 1000;

// crypto.randomUUID is missing on plain HTTP.
export const newId = () => [...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(36)).join("-");

export class Outbox {
  /** The first action has been tried, and has no receipt. */
  stuck = false;
  #saved;
  #changed;
  #answered;
  #sending = false;

  constructor(saved, changed, answered) {
    this.#saved = saved;
    this.#changed = changed;
    this.#answered = answered;
    queueMicrotask(() => this.#drain());
  }

  get events() {
    return this.#saved.get().map((item) => item.event);
  }

  /** Returns the event's id. It carries no time: a browser's clock must not move the terminal's. */
  send(fields, address = "api/events") {
    const id = fields.id ?? newId();
    this.#saved.set([...this.#saved.get(), { address, event: { ...fields, id } }]);
    this.#changed();
    this.#drain();
    return id;
  }

  async #drain() {
    if (this.#sending) return;
    this.#sending = true;
    for (let item; (item = this.#saved.get()[0]);) {
      const receipt = await deliver(item).catch(() => null);
      this.stuck = !receipt;
      if (receipt) {
        this.#saved.set(this.#saved.get().filter(({ event }) => event.id !== item.event.id));
        queueMicrotask(() => this.#answered(item.event, receipt));
      }
      queueMicrotask(this.#changed);
      if (!receipt) await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
    this.#sending = this.stuck = false;
  }
}

/** The final receipt, or null. What a proxy or a Wi-Fi portal says in dockd's place is no receipt. */
async function deliver({ address, event }) {
  const attempt = new AbortController();
  setTimeout(() => attempt.abort(), PATIENCE_MS);
  const response = await post(address, event, attempt.signal);
  if (response.status === 401) location.reload();
  const answer = await response.json();
  if (["accepted", "duplicate", "rejected"].includes(answer.status)) return answer;
  return [400, 403].includes(response.status) && answer.reason ? { status: "rejected", reason: answer.reason } : null;
}
