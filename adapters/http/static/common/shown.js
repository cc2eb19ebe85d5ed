// The task or move that a driver was last shown, and whether the driver has since said anything about it.

import { chime, NEW_TASK, WARNING } from "./chime.js";

export class Shown {
  #job;
  #kept;
  #rung = null;

  /** `job` is "task" or "move". */
  constructor(cab, job) {
    this.#job = job;
    this.#kept = cab.kept(job, null);
  }

  get unanswered() {
    const shown = this.#kept.get();
    return shown && !shown.answered ? shown[this.#job] : null;
  }

  markAnswered(answered) {
    const shown = this.#kept.get();
    if (shown) this.#kept.set({ ...shown, answered });
  }

  /** The one to show. One that dockd took back stays up until the driver has said how far it got. */
  among(own) {
    const last = this.unanswered;
    return last && own?.taken_back.includes(last.id) ? { ...last, takenBack: true } : own?.[this.#job];
  }

  /** Sounds a new one. Gives a notice if one is gone that the driver had not answered. */
  announce(job) {
    const lost = this.unanswered && this.unanswered.id !== job?.id;
    const latest = job ? { [this.#job]: { ...job, takenBack: undefined }, answered: false } : null;
    if (JSON.stringify(latest) !== JSON.stringify(this.#kept.get())) this.#kept.set(latest);
    const state = job ? `${job.id} ${job.picked} ${job.takenBack}` : null;
    if (lost || (state && state !== this.#rung)) chime(lost || job.takenBack ? WARNING : NEW_TASK);
    this.#rung = state;
    return lost ? { text: `Your ${this.#job} ${job ? "has changed" : "is no longer open"}.`, tone: "warn" } : null;
  }

  /** Another device has taken over. */
  giveUp() {
    if (this.#rung !== "elsewhere") chime(WARNING);
    this.#rung = "elsewhere";
    this.#kept.set(null);
  }
}
