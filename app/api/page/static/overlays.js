// What is drawn over the streets in each frame: areas, routes and the dots of an explanation.

const ROUTE = "#1d5fe0";
const ALTERNATIVE = "#8f5bd6";
const AVOIDED = "#d12f3f";
const BANDS = ["#2aa876", "#e3b505", "#e8743b", "#b0559b", "#5b8def"];

export const bandColour = (index) => BANDS[index % BANDS.length];
export const alternativeColour = ALTERNATIVE;

export function drawScene(context, scene, view) {
  const { ends, route, alternatives, areas, avoided, exits, dots } = scene;
  const trace = (points) => {
    points.forEach((point, at) => context[at ? "lineTo" : "moveTo"](...view.pixelOf(point)));
  };
  const stroke = (colour, width) => {
    Object.assign(context, {
      strokeStyle: colour,
      lineWidth: width,
      lineCap: "round",
      lineJoin: "round",
    });
    context.stroke();
  };
  const line = (points, colour, width) => {
    context.beginPath();
    trace(points);
    stroke(colour, width);
  };
  const area = (rings, colour, hole = []) => {
    context.beginPath();
    [...rings, ...hole].forEach(trace);
    context.fillStyle = `${colour}40`;
    context.fill("evenodd");
    context.beginPath();
    rings.forEach(trace);
    stroke(colour, 2);
  };
  const dot = (point, colour, radius) => {
    context.beginPath();
    context.arc(...view.pixelOf(point), radius, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 1.5 });
    context.fill();
    context.stroke();
  };
  // Each area holds the one before it, which is left out of its tint.
  for (let index = areas.length - 1; index >= 0; index--)
    area(areas[index], bandColour(index), areas[index - 1]);
  if (avoided) area([ringOf(avoided)], AVOIDED);
  context.setLineDash([1, 5]);
  ends.forEach((point, end) => point && route.length && line([point, route.at(-end)], ROUTE, 2));
  context.setLineDash([]);
  for (const other of alternatives) {
    line(other, "#fff", 6.5);
    line(other, ALTERNATIVE, 3.5);
  }
  line(route, "#fff", 8);
  line(route, ROUTE, 4.5);
  for (const { points, colour } of dots) for (const point of points) dot(point, colour, 4);
  for (const { point, colour, radius } of exits) dot(point, colour, radius);
}

function ringOf([x0, y0, x1, y1]) {
  return [
    [x0, y0],
    [x1, y0],
    [x1, y1],
    [x0, y1],
    [x0, y0],
  ];
}
