// A forklift driver's breaks and going-home time, as the driver or a supervisor types them.

import { h } from "./dom.js";
import { nextAt, timeOfDay } from "./words.js";

const LEAST_BREAKS = 2;

/** `breaks` are [from, to], and `now` the terminal's time. Breaks that are over are left out. */
export function hoursFields({ breaks, until }, now) {
  const ahead = (breaks ?? []).filter(([, to]) => to > now);
  const time = (label, name, value) =>
    h("label", label, h("input", { type: "time", name, value: value && timeOfDay(value) }));
  const rows = Array.from({ length: Math.max(LEAST_BREAKS, ahead.length + 1) }, (_, place) => {
    const [from, to] = ahead[place] ?? [];
    return [time(`Break ${place + 1} from`, "from", from), time(`Break ${place + 1} to`, "to", to)];
  });
  return [rows, time("Going home at", "until", until)];
}

/** Has the browser ask for the other half of a break. */
export function hoursAreWhole(form) {
  const [starts, ends] = ["from", "to"].map((name) => form.querySelectorAll(`[name=${name}]`));
  starts.forEach((start, row) => (start.required = ends[row].required = Boolean(start.value || ends[row].value)));
  return form.reportValidity();
}

export function hoursEvent(forklift, data, now) {
  const stamp = (time) => new Date(time * 1000).toISOString();
  const ends = data.getAll("to");
  const breaks = data.getAll("from").flatMap((text, row) => {
    if (!text) return [];
    const to = nextAt(ends[row], now);
    // Counted back from its end, as a break that is under way may have begun long ago. One typed backwards is refused.
    return { from: stamp(nextAt(text, to - 11 * 3600)), to: stamp(to) };
  });
  const until = data.get("until") ? { until: stamp(nextAt(data.get("until"), now)) } : { clear: ["until"] };
  return { type: "forklift.status", forklift, breaks, ...until };
}
