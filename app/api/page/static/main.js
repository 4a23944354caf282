// Ties the form, the map and the service together. The two inputs are the page's whole state.

import { getJson, oneAtATime, servedVersion } from "./api.js";
import { interpret } from "./explanation.js";
import { NetworkMap } from "./map.js";
import { clearResult, showLegend, showMessage, showResult, showSummary } from "./panel.js";

const element = (id) => document.getElementById(id);
const inputs = [element("start"), element("end")];
const places = () => inputs.map((input) => input.value.trim());
const showError = (error) => showMessage(error.message, true);

let graph;
let map = null;
let wantsReveal = false;

/** The x, y that the text spells, or null if it is a vertex id. */
function pointOf(text) {
  const parts = text.split(",").map((part) => (part.trim() ? Number(part) : NaN));
  return map && parts.length === 2 && parts.every(Number.isFinite) ? parts : null;
}

function parameterFor(text, end) {
  const point = pointOf(text);
  return point ? [["from", "to"][end], point.join(",")] : [["source", "target"][end], text];
}

async function ask(texts) {
  const answer = await getJson("path", Object.fromEntries(texts.map(parameterFor)));
  // Between points, the query that counts is the one between the first and last vertex passed.
  const ends = answer.path?.length && { source: answer.path[0], target: answer.path.at(-1) };
  const [cost, explanation] = await Promise.all([
    ends && getJson("page/cost", ends),
    ends && element("explain").checked && getJson("explain", ends),
  ]);
  return { answer, cost: cost || null, explanation: explanation || null };
}

function present({ answer, cost, explanation }) {
  const snaps = [answer.snapped?.source, answer.snapped?.target];
  const route = answer.geometry?.coordinates ?? [];
  const { legend, ...shapes } = interpret(explanation);
  showMessage(answer.distance === null ? "There is no route from A to B." : "");
  showResult({
    answer,
    cost,
    streets: snaps.map((snap) => snap?.name),
    unit: graph.unit,
    listsPath: !map,
  });
  showLegend(legend);
  const ends = places().map((text, end) => pointOf(text) ?? route.at(-end));
  map?.show({ route, ends, ...shapes });
  if (wantsReveal) map?.reveal(ends.filter(Boolean));
}

function presentNothing() {
  clearResult();
  map?.show({ route: [], ends: places().map(pointOf), pieces: [], exits: [], dots: [] });
}

function hint([start]) {
  if (!map) return "This graph has no coordinates. Enter two vertex ids.";
  return start ? "Now choose where to go." : "Click two points on the map, then drag them.";
}

const update = oneAtATime(async () => {
  const texts = places();
  try {
    if (texts.every(Boolean)) {
      present(await ask(texts));
    } else {
      presentNothing();
      showMessage(hint(texts));
    }
  } catch (error) {
    presentNothing();
    showError(error);
  }
  wantsReveal = false;
  rememberSoon();
  if (servedVersion !== graph.checksum) await load().catch(showError);
});

let remembering;

/** Browsers limit how often the address may change, and a drag would pass the limit. */
function rememberSoon() {
  clearTimeout(remembering);
  remembering = setTimeout(() => {
    const [a, b] = places();
    const state = Object.entries({ a, b, pieces: element("explain").checked && "1" });
    const query = new URLSearchParams(state.filter(([, value]) => value));
    history.replaceState(
      null,
      "",
      `${location.pathname}${location.search}${query.size ? `#${query}` : ""}`,
    );
  }, 250);
}

function recall() {
  const state = new URLSearchParams(location.hash.slice(1));
  element("explain").checked = state.has("pieces");
  choose([state.get("a") ?? "", state.get("b") ?? ""], true);
}

function choose(texts, reveals = false) {
  texts.forEach((text, end) => (inputs[end].value = text));
  wantsReveal = reveals;
  update();
}

function place(end, point, others = places()) {
  const texts = others.with(end, point.join(","));
  map.show({ ends: texts.map(pointOf) });
  choose(texts);
}

function tapped(point) {
  const [start, end] = places();
  if (start && !end) place(1, point);
  else place(0, point, ["", ""]);
}

/** Tries a few pairs, since many graphs have parts that cannot reach each other. */
async function chooseAtRandom() {
  const { vertices } = await getJson("sample", { count: 200 });
  const anyId = () => vertices[Math.floor(Math.random() * vertices.length)];
  for (let triesLeft = 8; ; triesLeft--) {
    const [source, target] = [anyId(), anyId()];
    const { distance } = await getJson("distance", { source, target });
    if (distance || !triesLeft) return choose([source, target], true);
  }
}

async function load() {
  graph = await getJson("page/summary");
  showSummary(graph);
  element("map").hidden = !graph.bounds;
  map = graph.bounds && (map ?? new NetworkMap({ tapped, dragged: place, failed: showError }));
  map?.load(graph);
  const point = graph.geographic ? "lon,lat" : "x,y";
  for (const input of inputs) input.placeholder = map ? `${point} or id` : "vertex id";
}

/** The address holds the profile, and the places stay as they are. */
async function changeProfile() {
  const url = new URL(location.href);
  url.searchParams.set("profile", element("profile").value);
  history.replaceState(null, "", url);
  await load();
  update();
}

async function start() {
  await load();
  element("form").onsubmit = (event) => {
    event.preventDefault();
    choose(places(), true);
  };
  element("swap").onclick = () => choose(places().reverse());
  element("random").onclick = () => chooseAtRandom().catch(showError);
  element("explain").onchange = update;
  element("profile").onchange = () => changeProfile().catch(showError);
  onhashchange = recall;
  if (map || location.hash) recall();
  else await chooseAtRandom();
}

start().catch(showError);
