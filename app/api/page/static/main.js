// Ties the form, the map and the service together. The address holds the page's whole state.

import { getJson, oneAtATime, servedVersion } from "./api.js";
import { interpret } from "./explanation.js";
import { EMPTY_SCENE, NetworkMap } from "./map.js";
import { alternativeColour, bandColour } from "./overlays.js";
import { amount, clearResult, showLegend, showMessage, showResult, showSummary } from "./panel.js";
import { classOf, TRAFFIC } from "./traffic.js";

const USUAL_LIMITS = { seconds: "120,300,600", meters: "500,1000,2000" };
const SWITCHES = { pieces: "explain", alternatives: "others" }; // by their names in the address
const MILLISECONDS_BETWEEN_LOOKS = 3000;

const element = (id) => document.getElementById(id);
const inputs = [element("start"), element("end")];
const places = () => inputs.map((input) => input.value.trim());
const showError = (error) => showMessage(error.message, true);

let graph;
let map = null;
let wantsReveal = false;
let avoided = null; // a box

/** The x, y that the text spells, or null if it is a vertex id. */
function pointOf(text) {
  const parts = text.split(",").map((part) => (part.trim() ? Number(part) : NaN));
  return map && parts.length === 2 && parts.every(Number.isFinite) ? parts : null;
}

function parameterFor(text, end) {
  const point = pointOf(text);
  return point ? [["from", "to"][end], point.join(",")] : [["source", "target"][end], text];
}

function parametersFor(texts, others) {
  const given = Object.entries({ avoid: map && avoided?.join(","), ...others });
  return Object.fromEntries([...texts.map(parameterFor), ...given.filter(([, value]) => value)]);
}

/** The rings of each limit's area around A, smallest first, and their rows of the legend. */
async function askIsochrones([start]) {
  const limits = element("limits").value.replaceAll(" ", "");
  if (!(map && start && limits && element("reach").checked)) return { areas: [], rows: [] };
  const { features } = await getJson("isochrone", parametersFor([start], { limits }));
  features.sort((one, other) => one.properties.limit - other.properties.limit);
  return {
    areas: features.map(({ geometry }) => geometry.coordinates.flat()),
    rows: features.map(({ properties: { limit } }, index) => ({
      colour: bandColour(index),
      title: `Within ${amount(limit, graph.unit)} of A`,
      remark: "",
    })),
  };
}

async function ask(texts) {
  const alternatives = map && element("others").checked && 2;
  const answer = await getJson("path", parametersFor(texts, { alternatives }));
  // Between points, the query that counts is the one between the first and last vertex passed.
  // A route round a closed area comes from a search, of which that query says nothing.
  const ends = !(map && avoided) &&
    answer.path?.length && { source: answer.path[0], target: answer.path.at(-1) };
  const [cost, explanation] = await Promise.all([
    ends && getJson("page/cost", ends),
    ends && element("explain").checked && getJson("explain", ends),
  ]);
  return { answer, cost: cost || null, explanation: explanation || null };
}

function present({ answer, cost, explanation }, { areas, rows }) {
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
  const others = answer.alternatives ?? [];
  const otherRow = ({ distance }, index) => ({
    colour: alternativeColour,
    title: `Alternative ${index + 1}: ${amount(distance, graph.unit)}`,
    remark: `${Math.round((100 * distance) / answer.distance - 100)}% longer`,
  });
  if (answer.path && answer.alternatives?.length === 0) showMessage("No other route is good enough.");
  showLegend([...others.map(otherRow), ...rows, ...legend]);
  const alternatives = others.map(({ geometry }) => geometry?.coordinates ?? []);
  const ends = places().map((text, end) => pointOf(text) ?? route.at(-end));
  map?.show({ route, ends, alternatives, areas, avoided, ...shapes });
  if (wantsReveal) map?.reveal(ends.filter(Boolean));
}

function presentNoRoute({ areas, rows } = { areas: [], rows: [] }) {
  clearResult();
  showLegend(rows);
  map?.show({ ...EMPTY_SCENE, ends: places().map(pointOf), areas, avoided });
}

function hint([start]) {
  if (!map) return "This graph has no coordinates. Enter two vertex ids.";
  return start ? "Now choose where to go." : "Click two points on the map, then drag them.";
}

const update = oneAtATime(async () => {
  const texts = places();
  element("limits-row").hidden = !element("reach").checked;
  try {
    if (texts.every(Boolean)) {
      present(...(await Promise.all([ask(texts), askIsochrones(texts)])));
    } else {
      presentNoRoute(await askIsochrones(texts));
      showMessage(hint(texts));
    }
  } catch (error) {
    presentNoRoute();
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
    const limits = element("reach").checked && element("limits").value;
    const state = Object.entries({ a, b, avoid: avoided?.join(","), limits });
    for (const [name, id] of Object.entries(SWITCHES)) state.push([name, element(id).checked && "1"]);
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
  for (const [name, id] of Object.entries(SWITCHES)) element(id).checked = state.has(name);
  element("reach").checked = state.has("limits");
  element("limits").value = state.get("limits") ?? element("limits").value;
  const box = state.get("avoid")?.split(",").map(Number);
  avoid(box?.length === 4 && box.every(Number.isFinite) ? box : null);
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

/** With `isDrawing`, the next drag on the map gives the box. */
function avoid(box, isDrawing = false) {
  avoided = box;
  if (map) map.isDrawing = isDrawing;
  element("avoid").ariaPressed = String(isDrawing);
  element("avoid").textContent = isDrawing
    ? "Drag a box on the map"
    : box
      ? "Open the area again"
      : "Avoid an area";
}

function drew(box) {
  avoid(box);
  update();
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
  const before = graph;
  graph = await getJson("page/summary");
  showSummary(graph);
  element("map").hidden = element("tools").hidden = !graph.bounds;
  element("credit").hidden = !graph.openstreetmap;
  const listeners = { tapped, dragged: place, drew, failed: showError };
  map = graph.bounds && (map ?? new NetworkMap(listeners));
  // An update changes no street, and may come every few seconds.
  const streetsOf = ({ profile, vertices, arcs, bounds }) => String([profile, vertices, arcs, bounds]);
  if (!(before && graph.update && streetsOf(before) === streetsOf(graph))) map?.load(graph);
  if (before?.unit !== graph.unit) element("limits").value = USUAL_LIMITS[graph.unit] ?? "";
  element("limits-label").textContent = `Limits, in ${graph.unit}, with commas between them`;
  if (map && (graph.update || before?.update)) await loadTraffic();
  else showLegend([], "traffic");
  const point = graph.geographic ? "lon,lat" : "x,y";
  for (const input of inputs) input.placeholder = map ? `${point} or id` : "vertex id";
}

async function loadTraffic() {
  const changes = await getJson("page/changes");
  map.showTraffic(changes);
  const counts = TRAFFIC.map(() => 0);
  for (const slowdown of changes.slowdown) counts[classOf(slowdown)]++;
  const rows = TRAFFIC.map(({ colour, title }, index) => ({
    colour,
    title: `${title}: ${counts[index].toLocaleString("en")}`,
    remark: changes.complete ? "" : "segments in the sample that is drawn",
  }));
  showLegend(rows.filter((_, index) => counts[index]), "traffic");
}

/** New traffic should show without a click. */
async function lookForNews() {
  if (!document.hidden && graph.update) await getJson("readyz").catch(() => null);
  if (servedVersion !== graph.checksum) await update();
  setTimeout(lookForNews, MILLISECONDS_BETWEEN_LOOKS);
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
  for (const id of ["explain", "others", "reach", "limits"]) element(id).onchange = update;
  element("avoid").onclick = () => {
    avoid(null, !avoided && element("avoid").ariaPressed !== "true");
    update();
  };
  setTimeout(lookForNews, MILLISECONDS_BETWEEN_LOOKS);
  element("profile").onchange = () => changeProfile().catch(showError);
  onhashchange = recall;
  if (map || location.hash) recall();
  else await chooseAtRandom();
}

start().catch(showError);
