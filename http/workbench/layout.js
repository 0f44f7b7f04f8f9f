// Places the nodes of a small graph by stress majorization: the distance between any two on the
// page comes as near as it can to the length of the shortest path between them. It is not random.

/** @typedef {{x: number, y: number, width: number, height: number}} Box its centre and size */

const ROUNDS = 150;
const STEP = { x: 230, y: 95 }; // the length of an edge; labels are wider than they are high
const GAP = 14;

/**
 * The edges between each pair of nodes. Parts that are not joined are put a little apart.
 * @param {number} count @param {[number, number][]} edges
 */
function distances(count, edges) {
  const table = Array.from({ length: count }, (_, i) =>
    Array.from({ length: count }, (_, j) => (i === j ? 0 : Infinity)));
  for (const [a, b] of edges) if (a !== b) table[a][b] = table[b][a] = 1;
  for (let via = 0; via < count; via++) {
    for (const row of table) {
      for (let j = 0; j < count; j++) row[j] = Math.min(row[j], row[via] + table[via][j]);
    }
  }
  const apart = table.flat().filter(Number.isFinite).reduce((a, b) => Math.max(a, b), 1) + 0.5;
  return table.map((row) => row.map((distance) => Math.min(distance, apart)));
}

/** @param {Box[]} boxes @param {number[][]} wanted */
function relax(boxes, wanted) {
  boxes.forEach((box, i) => {
    let [x, y, total] = [0, 0, 0];
    boxes.forEach((other, j) => {
      if (i === j) return;
      const weight = wanted[i][j] ** -2;
      const stretch = wanted[i][j] / (Math.hypot(box.x - other.x, box.y - other.y) || 1);
      x += weight * (other.x + stretch * (box.x - other.x));
      y += weight * (other.y + stretch * (box.y - other.y));
      total += weight;
    });
    if (total) Object.assign(box, { x: x / total, y: y / total });
  });
}

/**
 * Moves boxes that overlap up and down.
 * @param {Box[]} boxes
 */
function separate(boxes) {
  boxes.forEach((a, i) => boxes.slice(i + 1).forEach((b) => {
    const overlap = (a.height + b.height) / 2 + GAP - Math.abs(a.y - b.y);
    if (overlap <= 0 || Math.abs(a.x - b.x) > (a.width + b.width) / 2 + GAP) return;
    const shift = (a.y < b.y ? overlap : -overlap) / 2;
    a.y -= shift;
    b.y += shift;
  }));
}

/**
 * Sets the centres.
 * @param {Box[]} boxes @param {[number, number][]} edges by index
 */
export function layOut(boxes, edges) {
  const wanted = distances(boxes.length, edges);
  const turn = Math.PI * (3 - Math.sqrt(5)); // the golden angle: a spiral with no two in line
  boxes.forEach((box, i) => {
    box.x = Math.sqrt(i) * Math.cos(i * turn);
    box.y = Math.sqrt(i) * Math.sin(i * turn);
  });
  for (let round = 0; round < ROUNDS; round++) relax(boxes, wanted);
  for (const box of boxes) Object.assign(box, { x: box.x * STEP.x, y: box.y * STEP.y });
  for (let round = 0; round < ROUNDS; round++) separate(boxes);
}
