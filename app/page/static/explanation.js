// Turns the answer of /explain into shapes for the map and rows for the legend.

const HUES = [150, 48, 285, 195, 5, 95];
const hue = (index) => HUES[index % HUES.length];
const strong = (index) => `hsl(${hue(index)} 70% 38%)`;
const pale = (index) => `hsl(${hue(index)} 70% 84%)`;
const count = (value) => value.toLocaleString("en");

export function interpret(explanation) {
  const levels = (explanation?.levels ?? []).map((level, index) => ({ ...level, index }));
  const groups = Object.keys(explanation ?? {})
    .filter((key) => key.endsWith("_vertices") && Array.isArray(explanation[key]))
    .map((key, index) =>
      groupOf(explanation, key.replace(/_vertices$/, ""), levels.length + index),
    );
  const having = (key) => levels.filter((level) => level[key]);
  return {
    // Each piece lies within the next, so the largest is painted first.
    pieces: having("piece_coordinates").map(pieceOf).reverse(),
    exits: having("exit_coordinates").map((level) => ({
      points: level.exit_coordinates,
      colour: strong(level.index),
    })),
    dots: groups,
    legend: [...levels.map(levelRow), ...groups],
  };
}

/** Of a large piece only a sample is listed, and each of its vertices stands for a wider area. */
function pieceOf({ index, size, piece_coordinates: points }) {
  return { points, tint: pale(index), spread: Math.sqrt(Math.max(1, size / points.length)) };
}

function levelRow({ index, size, sites, exit_vertices: exit }) {
  return {
    colour: `radial-gradient(${exit ? strong(index) : pale(index)} 35%, ${pale(index)} 45%)`,
    title: `Level ${index + 1}: piece of ${count(size)}, ${count(sites)} exits`,
    remark: exit ? `last left by ${exit.join(" → ")}` : "the route ends inside",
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
