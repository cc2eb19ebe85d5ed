// What needs a person: the confirmations that are waiting, and the alerts.

import { drawSteadily, offer, opener, remark, sender } from "./controls.js";
import { details } from "./details.js";
import { $, draw, h } from "../common/dom.js";
import { board, doorsInOrder } from "./terminal.js";
import { awaited, doorState, nameOf, standing } from "./trucks.js";
import { sentence, span, until, when } from "../common/words.js";

const MOST_ALERTS = 150;
const GRAVE = [
  ...["left_uncalled", "clock_stepped", "no_forklifts", "floor_full", "no_plan", "work_stalled", "freight_refused"],
  ...["forklift_stuck", "cut_off_missed", "cut_off_at_risk", "no_tractors", "trailer_missing", "lane_clash"],
  "pallet_astray",
];
/** What a click opens. Any other kind goes by what has its subject's name. */
const ABOUT = {
  no_truck_for_freight: "destination",
  destination_lookalike: "destination",
  freight_aged: "destination",
  freight_held: "exceptions",
  freight_short: "exceptions",
  freight_over: "exceptions",
  forklift_silent: "forklift",
  forklift_stuck: "forklift",
  left_uncalled: "truck",
  shipment_split: "bill",
  shipment_oversize: "bill",
  shipment_waiting: "bill",
  freight_unfit: "freight",
  pallet_astray: "strays",
  lane_clash: "lane",
  tractor_silent: "tractors",
  no_tractors: "tractors",
  yard_behind: "tractors",
  clock_stepped: null,
  timing_off: null,
  floor_full: null,
  no_forklifts: null,
};

/** The longest wait first. */
export function drawWaiting() {
  const calls = doorsInOrder()
    .filter(awaited)
    .map((door) => ({ door, truck: board.truck(door.truck) }))
    .sort((a, b) => (a.truck.since ?? 0) - (b.truck.since ?? 0));
  const rows = calls.map(({ door, truck: { id, since } }) => {
    const waited = span(board.now - (since ?? board.now));
    const offered = offer(...awaited(door));
    const facts = { door: door.door, id, who: standing(door), state: doorState(door), waited, offered };
    return [`${door.action} ${door.door} ${id}`, facts, waitingRow];
  });
  draw($("waiting-count"), rows.length > 0 && h("span.tag.warn", rows.length));
  drawSteadily($("waiting-rows"), rows.length ? rows : [remark("Nothing is waiting.")]);
}

function waitingRow({ door, id, who, state: [state, , sign], waited, offered }) {
  const parts = [h("b.clip.at", door), h("span.clip", who), h("small.muted", waited)];
  return h(
    "li.call",
    opener("row", details.truck, id, h("span.line", h("span.sign", { title: state }, sign), parts)),
    sender("confirm.warn", offered) ?? h("span.tag.warn", state),
  );
}

/** They come in order of urgency. */
export function drawAlerts() {
  const { alerts } = board;
  const rows = alerts.slice(0, MOST_ALERTS).map((alert) => [`${alert.kind} ${alert.subject}`, facts(alert), alertRow]);
  if (alerts.length > MOST_ALERTS) rows.push(remark(`and ${alerts.length - MOST_ALERTS} more`));
  draw($("alert-count"), alerts.length > 0 && h("span.tag.bad", alerts.length));
  drawSteadily($("alert-rows"), rows.length ? rows : [remark("Nothing needs attention.")]);
}

const cutOff = (truck) => `Cut-off ${when(truck.depart_by, board.now)}, ${until(truck.depart_by, board.now)}`;

function facts({ kind, subject, text, remedy }) {
  const about = kind in ABOUT ? ABOUT[kind] : guess(subject);
  const truck = about === "truck" && board.truck(subject);
  const offers = [
    remedy && offer(remedy.label, remedy.event),
    kind === "left_uncalled" && offer("It did leave", { type: "truck.departed", truck: subject, confirmed: true }),
  ];
  return {
    about,
    subject,
    grave: GRAVE.includes(kind),
    text: [subject, nameOf(subject)].some((start) => text.startsWith(start)) ? text : sentence(text),
    note: truck?.depart_by && cutOff(truck),
    offers: offers.filter(Boolean),
  };
}

function guess(subject) {
  const tables = { truck: board.trucks, door: board.doors, forklift: board.forklifts, destination: board.floor };
  return Object.keys(tables).find((kind) => tables[kind].has(subject));
}

function alertRow({ about, subject, grave, text, note, offers }) {
  const parts = [h("span", grave && h("b.alarm", { title: "Urgent" }, "!"), text), note && h("small", note)];
  return h(
    "li.alert",
    { class: grave ? "bad" : "warn" },
    about ? opener("row", details[about], subject, parts) : h("span.row", parts),
    offers.length > 0 &&
      h(
        "div.remedies",
        offers.map((offered) => sender("plain", offered)),
      ),
  );
}
