// Numbers, times and names as people read them. Times are seconds on the terminal's clock, shown in the local zone.

const two = (number) => String(number).padStart(2, "0");

export const byName = new Intl.Collator(undefined, { numeric: true }).compare;
export const count = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;
export const percent = (part, whole) => (whole ? `${Math.round((100 * part) / whole)}%` : "–");
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
/** A refusal's reason begins with the field that it is about, which means nothing to a person. */
export const withoutField = (reason) => reason.replace(/^[a-z_]+(\[\d+\])?(\.[a-z_]+)?: (?!is |has |must )/, "");
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** A skid's label is its bill's number. */
export const palletName = ({ label, skid, destination }) =>
  skid ? `skid ${skid} of bill ${label}` : (label ?? `the pallet for ${destination}`);
export const classNames = (classes) => classes?.map((name) => (/^\d/.test(name) ? `Class ${name}` : name)).join(", ");

const KG_IN = { kg: 1, lb: 0.45359237 };

/** Messages are in kilograms. What was typed is not rounded, so a load that meets its limit exactly still does. */
export const toKg = (amount, unit) => amount * KG_IN[unit];
/** For a form's field: what was typed, without the dust of the way there and back. */
export const fromKg = (kg, unit) => Number((kg / KG_IN[unit]).toFixed(4));
export const weight = (kg, unit) => (kg ? `${Math.round(fromKg(kg, unit)).toLocaleString("en-GB")} ${unit}` : null);

export function timeOfDay(time) {
  const date = new Date(time * 1000);
  return `${two(date.getHours())}:${two(date.getMinutes())}`;
}

/** An event clock reads 0 until an event gives a time, and all times are then counted from the start. */
export function when(time, now) {
  if (!now && time < 365 * 86400) return `+${Math.floor(time / 3600)}:${two(Math.floor(time / 60) % 60)}`;
  if (Math.abs(time - now) < 18 * 3600) return timeOfDay(time);
  return `${day(time)} ${timeOfDay(time)}`;
}

export const day = (time) =>
  new Date(time * 1000).toLocaleDateString("en-GB", { weekday: "short", day: "numeric", month: "short" });

export function span(seconds) {
  const minutes = Math.max(0, Math.round(seconds / 60));
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${two(minutes % 60)}`;
}

export const until = (time, now) => (time >= now ? `in ${span(time - now)}` : `${span(now - time)} ago`);

/** The next time that the clock reads "HH:MM", or the last if that was within the hour. */
export function nextAt(text, now) {
  const earliest = (now - 3600) * 1000;
  const date = new Date(earliest);
  const [hours, minutes] = text.split(":").map(Number);
  if (date.setHours(hours, minutes, 0, 0) < earliest) date.setDate(date.getDate() + 1);
  return date.setHours(hours, minutes, 0, 0) / 1000;
}
