// Draws the network. How much detail there is depends on a typical edge's length in pixels.

// By an edge's kind: local, main, fast, ferry.
const STYLES = [
  { colour: "#a9adb3", width: 1 },
  { colour: "#7d838c", width: 1.9 },
  { colour: "#dd9435", width: 2.6 },
  { colour: "#6fa3cc", width: 1, dash: [6, 5] },
];
const EDGES_PER_STROKE = 200; // long paths are much slower to fill in
const DETAIL_FROM = 45;

export function drawStreets(context, network, view) {
  const blockPixels = network.typicalLength * view.scale;
  const boldness = Math.max(0.5, Math.min(4, Math.sqrt(blockPixels / 14)));
  const edges = visibleEdges(network, view);
  context.lineJoin = context.lineCap = blockPixels > 8 ? "round" : "butt";
  STYLES.forEach(({ colour, width, dash = [] }, kind) => {
    Object.assign(context, { strokeStyle: colour, lineWidth: width * boldness });
    context.setLineDash(dash);
    strokeEdges(
      context,
      network,
      edges.filter((edge) => network.kind[edge] === kind),
      view,
    );
  });
  context.setLineDash([]);
  if (blockPixels < DETAIL_FROM) return;
  const stretches = edges.map((edge) => longestStretch(network, edge, view));
  drawArrows(
    context,
    stretches.filter(({ edge, length }) => network.oneWay[edge] && length > 16),
  );
  drawNames(
    context,
    network,
    stretches.sort((a, b) => b.length - a.length),
    view,
  );
}

function visibleEdges({ edges, first, x, y }, view) {
  const [right, bottom] = [view.x + view.width / view.scale, view.y + view.height / view.scale];
  const visible = [];
  for (let edge = 0; edge < edges; edge++) {
    let sidesPassed = 0b1111; // the sides of the view that every point lies beyond
    for (let point = first[edge]; point < first[edge + 1]; point++) {
      sidesPassed &=
        (x[point] < view.x) |
        ((x[point] > right) << 1) |
        ((y[point] < view.y) << 2) |
        ((y[point] > bottom) << 3);
    }
    if (!sidesPassed) visible.push(edge);
  }
  return visible;
}

function strokeEdges(context, network, edges, view) {
  for (let begin = 0; begin < edges.length; begin += EDGES_PER_STROKE) {
    context.beginPath();
    for (const edge of edges.slice(begin, begin + EDGES_PER_STROKE))
      traceEdge(context, network, edge, view);
    context.stroke();
  }
}

function traceEdge(context, { first, x, y }, edge, view) {
  const last = first[edge + 1] - 1;
  let drawn = first[edge];
  context.moveTo((x[drawn] - view.x) * view.scale, (y[drawn] - view.y) * view.scale);
  for (let point = drawn + 1; point <= last; point++) {
    const step = Math.abs(x[point] - x[drawn]) + Math.abs(y[point] - y[drawn]);
    if (point < last && step * view.scale < 2) continue;
    const [left, top] = [(x[point] - view.x) * view.scale, (y[point] - view.y) * view.scale];
    if (view.geographic && step > 180)
      context.moveTo(left, top); // across the antimeridian
    else context.lineTo(left, top);
    drawn = point;
  }
}

function longestStretch({ first, x, y }, edge, view) {
  let best = { length: -1 };
  for (let point = first[edge] + 1; point < first[edge + 1]; point++) {
    const [across, down] = [x[point] - x[point - 1], y[point] - y[point - 1]];
    const length = Math.hypot(across, down) * view.scale;
    if (length <= best.length) continue;
    const middle = [
      (x[point] - across / 2 - view.x) * view.scale,
      (y[point] - down / 2 - view.y) * view.scale,
    ];
    best = { edge, length, middle, angle: Math.atan2(down, across) };
  }
  return best;
}

function placed(context, middle, angle, draw) {
  context.save();
  context.translate(...middle);
  context.rotate(angle);
  draw();
  context.restore();
}

function drawArrows(context, stretches) {
  const arrow = new Path2D("M-3 -3.5L1 0L-3 3.5");
  Object.assign(context, { strokeStyle: "#565d68", lineWidth: 1.3 });
  for (const { middle, angle } of stretches)
    placed(context, middle, angle, () => context.stroke(arrow));
}

function drawNames(context, network, stretches, view) {
  Object.assign(context, { font: "11px system-ui, sans-serif", textAlign: "center" });
  Object.assign(context, { fillStyle: "#39404b", strokeStyle: "#f6f4ef", lineWidth: 3 });
  const labels = [];
  for (const { edge, length, middle, angle } of stretches) {
    const name = network.names[network.name[edge]];
    if (!name || length < 20 || !view.shows(middle)) continue;
    const reach = context.measureText(name).width / 2;
    const crowds = (other) =>
      Math.hypot(other.middle[0] - middle[0], other.middle[1] - middle[1]) <
      (other.name === name ? 400 : other.reach + reach + 8);
    if (labels.some(crowds)) continue;
    labels.push({ name, middle, reach });
    placed(context, middle, Math.cos(angle) < 0 ? angle + Math.PI : angle, () => {
      context.strokeText(name, 0, -6);
      context.fillText(name, 0, -6);
    });
  }
}
