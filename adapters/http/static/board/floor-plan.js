// Where each door and lane goes on the map. It is a diagram: two walls with the lanes between them, in their true
// order, and as near to their true places as tiles that do not overlap can be.

const LANES_A_ROW = 40;

/** Gives `columns`, and each door and lane with its `column` from 0. A lane also has its `row` and its `width`. */
export function floorPlan({ doors, lanes }) {
  const placed = doors.every((door) => door.x !== undefined);
  const upright = placed && extent(doors, "y") > extent(doors, "x");
  const turn = (spot) => (upright ? { ...spot, x: spot.y, y: spot.x } : { ...spot });
  const walls =
    placed && Math.min(extent(doors, "x"), extent(doors, "y")) > 0 ? facing(doors.map(turn)) : folded(doors);
  const columns = Math.max(...walls.map((wall) => wall.length));
  const scale = walls.flat().filter((door) => door.x !== undefined);
  for (const wall of walls) spread(wall, columns, 1, scale);

  const staging = lanes.map(turn).sort((a, b) => a.x - b.x || a.y - b.y);
  const rows = Math.ceil(staging.length / Math.min(LANES_A_ROW, Math.max(1, Math.floor(columns / 2))));
  for (let row = 0; row < rows; row++) {
    const own = staging.filter((_, place) => place % rows === row);
    const width = Math.max(1, Math.min(4, Math.floor(columns / Math.ceil(staging.length / rows))));
    spread(own, columns, width, scale);
    for (const lane of own) Object.assign(lane, { row, width });
  }
  return { columns, walls, lanes: staging };
}

const least = (spots, axis) => Math.min(...spots.map((spot) => spot[axis]));
const extent = (spots, axis) => Math.max(...spots.map((spot) => spot[axis])) - least(spots, axis);

/** The doors of an end wall join the long wall that is nearer, round the corner. */
function facing(doors) {
  const [middleX, middleY] = ["x", "y"].map((axis) => least(doors, axis) + extent(doors, axis) / 2);
  const round = (door) => Math.abs(door.y - middleY) * (door.x < middleX ? 1 : -1);
  const inOrder = doors.sort((a, b) => a.x - b.x || round(a) - round(b));
  return [inOrder.filter((door) => door.y < middleY), inOrder.filter((door) => door.y >= middleY)];
}

/** With no positions, or all on one wall: inbound facing outbound if they are about even, or else in two halves. */
function folded(doors) {
  const all = doors.map(({ id, role }) => ({ id, role }));
  const inbound = all.filter((door) => door.role === "inbound");
  if (Math.abs(inbound.length / all.length - 0.5) <= 0.05)
    return [inbound, all.filter((door) => door.role !== "inbound")];
  const half = Math.ceil(all.length / 2);
  return [all.slice(0, half), all.slice(half)];
}

/** Each spot takes `width` columns at its x, pushed along where another is in the way. */
function spread(spots, columns, width, scale) {
  const [start, length] = scale.length ? [least(scale, "x"), extent(scale, "x")] : [0, 0];
  let free = 0;
  spots.forEach((spot, place) => {
    const share = length ? (spot.x - start) / length : (place + 0.5) / spots.length;
    const wanted = Math.round(share * (columns - 1) - (width - 1) / 2);
    spot.column = Math.min(Math.max(free, wanted), columns - (spots.length - place) * width);
    free = spot.column + width;
  });
}
