// The terminal as the board knows it. dockd sends it whole once, and from then on what has changed.

const TABLES = { trucks: "id", doors: "door", forklifts: "id", tasks: "id" };

/** The one live copy, so a dialog that opens from another sees the present. */
export const board = {
  supervising: false,
  truck: (id) => board.trucks.get(id),
  stay: (truck) => board.staysOf.get(truck),
  atRisk: (truck) => board.late.has(truck),
};

/** Loads with the same stops and cut-off are filled one after another. */
const run = ({ stops, destination, depart_by }) => JSON.stringify([stops ?? destination, depart_by]);

/** The freight that is missed falls on the last load of a run, and it is the one at a door that can be hurried. */
function atRisk(alerts) {
  const late = alerts.filter(({ kind }) => kind.startsWith("cut_off")).map(({ subject }) => subject);
  const runs = new Set(late.map(board.truck).filter(Boolean).map(run));
  const atDoors = runs.size ? [...board.doors.values()].map((door) => board.truck(door.truck)) : [];
  const ahead = atDoors.filter((truck) => truck && truck.status !== "releasing" && runs.has(run(truck)));
  return new Set([...late, ...ahead.map(({ id }) => id)]);
}

export function merge(_view, { whole, gone, ...news }) {
  for (const [name, key] of Object.entries(TABLES)) {
    if (whole) board[name] = new Map();
    for (const id of gone?.[name] ?? []) board[name].delete(id);
    for (const row of news[name] ?? []) board[name].set(row[key], row);
    delete news[name];
  }
  Object.assign(board, news);
  if (news.stays) {
    board.stays = news.stays.map(([truck, door, call, end]) => ({ truck, door, call, end }));
    board.staysOf = new Map(board.stays.map((stay) => [stay.truck, stay]));
  }
  board.late = atRisk(board.alerts);
  for (const name of ["floor", "in_lanes"]) if (news[name]) board[name] = new Map(news[name]);
  return board;
}

/** The places that are taken in a lane. With null, the units on the floor outside any. */
export const inLane = (id) => board.in_lanes.get(id) ?? 0;

/** In the order of the terminal file. */
export const doorsInOrder = () => board.layout.doors.map(({ id }) => board.doors.get(id));
