// The roads that an update has changed, by their time now over their time as built.

export const TRAFFIC = [
  { colour: "#19a974", title: "faster", below: 1 },
  { colour: "#f2b705", title: "slower", below: 2 },
  { colour: "#e8480c", title: "less than half as fast", below: Infinity },
  { colour: "#5c0a1a", title: "closed", below: NaN },
];
const SEGMENTS_PER_STROKE = 200;

/** A slowdown of null is a closure. */
export function classOf(slowdown) {
  if (slowdown === null) return TRAFFIC.length - 1;
  return TRAFFIC.findIndex(({ below }) => slowdown < below);
}

/** Each direction is drawn a little to its right, so that both can be seen. */
export function drawTraffic(context, { start, end, slowdown }, view, width) {
  const lines = TRAFFIC.map(() => []);
  slowdown.forEach((factor, segment) => {
    const [from, to] = [view.pixelOf(start[segment]), view.pixelOf(end[segment])];
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    if (!length || !view.shows(from, length)) return;
    const right = [from[1] - to[1], to[0] - from[0]].map((step) => (step * width) / 2 / length);
    const shifted = [from, to].map((pixel) => pixel.map((value, axis) => value + right[axis]));
    lines[classOf(factor)].push(shifted);
  });
  Object.assign(context, { lineWidth: width, lineCap: "round" });
  lines.forEach((ofClass, index) => {
    context.strokeStyle = TRAFFIC[index].colour;
    for (let begin = 0; begin < ofClass.length; begin += SEGMENTS_PER_STROKE) {
      context.beginPath();
      for (const [from, to] of ofClass.slice(begin, begin + SEGMENTS_PER_STROKE)) {
        context.moveTo(...from);
        context.lineTo(...to);
      }
      context.stroke();
    }
  });
}
