// Turns the answer of /explain into shapes for the map and rows for the legend.

const HUES = [150, 48, 285, 195, 5, 95];
const hue = (index) => HUES[index % HUES.length];
const strong = (index) => `hsl(${hue(index)} 70% 38%)`;
const pale = (index) => `hsl(${hue(index)} 70% 84%)`;
const count = (value) => value.toLocaleString("en");

export function interpret(explanation) {
  const levels = levelsUsed(explanation?.levels ?? []);
  const groups = Object.keys(explanation ?? {})
    .filter((key) => key.endsWith("_vertices") && Array.isArray(explanation[key]))
    .map((key, index) =>
      groupOf(explanation, key.replace(/_vertices$/, ""), levels.length + index),
    );
  // Each piece lies within the next, and levels may share an exit, so the largest is drawn first.
  const downward = levels.toReversed();
  return {
    pieces: downward.filter((level) => level.sites && level.piece_coordinates).map(pieceOf),
    exits: downward.filter((level) => level.exit_coordinates).map(exitOf),
    dots: groups,
    legend: [...levels.map(levelRow), ...groups],
  };
}

/** A query climbs until a piece holds its target too. */
function levelsUsed(levels) {
  const top = levels.findLastIndex((level) => level.exit_vertices) + 1;
  return levels.slice(0, top + 1).map((level, index) => ({ ...level, index }));
}

function exitOf({ index, exit_coordinates: [tail, head] }) {
  const point = [(tail[0] + head[0]) / 2, (tail[1] + head[1]) / 2];
  return { point, colour: strong(index), radius: 5.5 + 2 * index };
}

/** Of a large piece only a sample is listed, and each of its vertices stands for a wider area. */
function pieceOf({ index, size, piece_coordinates: points }) {
  return { points, tint: pale(index), spread: Math.sqrt(Math.max(1, size / points.length)) };
}

function levelRow({ index, size, sites, exit_vertices: exit }) {
  const tint = sites ? pale(index) : "#e6e4df";
  return {
    colour: exit ? `radial-gradient(${strong(index)} 35%, ${tint} 45%)` : tint,
    title: `Level ${index + 1}: piece of ${count(size)}, ${count(sites)} exits`,
    remark: exit ? `last left by ${exit.join(" → ")}` : "holds both A and B",
  };
}

/** Vertices that an engine names outside any level, such as a separator. */
function groupOf(explanation, name, index) {
  const vertices = explanation[`${name}_vertices`];
  return {
    points: explanation[`${name}_coordinates`] ?? [],
    colour: strong(index),
    title: `${name.replaceAll("_", " ")} vertices: ${count(vertices.length)}`,
    remark: vertices.length <= 6 ? vertices.join(", ") : "",
  };
}
