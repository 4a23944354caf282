// The words and figures beside the map. Whatever comes from the graph is set as text, never HTML.

const element = (id) => document.getElementById(id);
const number = (value, digits = 6) => value.toLocaleString("en", { maximumFractionDigits: digits });
const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;
const MOST_PATH_IDS = 400;

function make(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function length(meters) {
  return meters < 1000 ? `${number(meters, 0)} m` : `${number(meters / 1000, 2)} km`;
}

function duration(seconds) {
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** A distance in the oracle's unit. */
export function amount(value, unit) {
  const spelled = { meters: length, seconds: duration }[unit] ?? number;
  return spelled(value);
}

export function showSummary({ vertices, arcs, engine, bytes, profile, profiles }) {
  const size = bytes < 1e6 ? `${number(bytes / 1e3, 0)} kB` : `${number(bytes / 1e6, 1)} MB`;
  const parts = [counted(vertices, "vertex", "vertices"), counted(arcs, "arc"), engine, size];
  element("summary").textContent = parts.join(" · ");
  const option = (name) => new Option(name, name, false, name === profile);
  element("profile").replaceChildren(...profiles.map(option));
  element("profile").hidden = profiles.length < 2;
}

export function showMessage(text, isError = false) {
  element("message").textContent = text;
  element("message").classList.toggle("error", isError);
}

export function clearResult() {
  for (const id of ["figures", "work", "levels", "path", "start-street", "end-street"]) {
    element(id).replaceChildren();
  }
}

export function showResult({ answer, streets, cost, unit, listsPath }) {
  const { meters, seconds } = { [unit]: answer.distance, ...answer };
  const hasOwnUnit = unit !== "meters" && unit !== "seconds" && answer.distance !== null;
  const figures = [
    hasOwnUnit && [
      unit === "weight" ? "Distance" : `Distance (${unit})`,
      number(answer.distance, answer.distance < 10 ? 6 : 2),
    ],
    meters != null && ["Length", length(meters)],
    seconds != null && ["Time", duration(seconds)],
    cost && ["Query", `${number(cost.microseconds, 1)} µs`],
  ];
  const figure = ([term, value]) => make("div", make("dt", term), make("dd", value));
  element("figures").replaceChildren(...figures.filter(Boolean).map(figure));
  const work = Object.entries(cost?.work ?? {}).filter(([, count]) => count);
  element("work").textContent = work
    .map(([name, count]) => `${name.replaceAll("_", " ")}: ${number(count)}`)
    .join(" · ");
  element("start-street").textContent = streets[0] ?? "";
  element("end-street").textContent = streets[1] ?? "";
  element("path").textContent = listsPath && answer.path ? shortened(answer.path).join(" → ") : "";
}

function shortened(path) {
  if (path.length <= MOST_PATH_IDS) return path;
  const half = MOST_PATH_IDS / 2;
  return [
    ...path.slice(0, half),
    `(${number(path.length - MOST_PATH_IDS)} more)`,
    ...path.slice(-half),
  ];
}

/** Rows of { colour, title, remark }. */
export function showLegend(rows, id = "levels") {
  const item = ({ colour, title, remark }) => {
    const swatch = Object.assign(make("span"), { className: "swatch" });
    swatch.style.background = colour;
    return make("li", swatch, make("span", title), make("small", remark));
  };
  element(id).replaceChildren(...rows.map(item));
}
