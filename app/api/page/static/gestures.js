// Mouse, touch and keyboard, reduced to pan, zoom and tap.

const TAP_SLACK = 6;
const PAN_KEYS = {
  ArrowLeft: [80, 0],
  ArrowRight: [-80, 0],
  ArrowUp: [0, 80],
  ArrowDown: [0, -80],
};
const ZOOM_KEYS = { "+": 2, "=": 2, "-": 0.5 };

const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function pixelIn(element, event) {
  const { left, top } = element.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

export function listenForGestures(canvas, { pan, zoom, tap }) {
  const fingers = new Map();
  let tapStart = null;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, pixelIn(canvas, event));
    tapStart = fingers.size === 1 ? pixelIn(canvas, event) : null;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [fingers.get(event.pointerId), pixelIn(canvas, event)];
    if (!before || (tapStart && apart(tapStart, now) < TAP_SLACK)) return;
    tapStart = null;
    fingers.set(event.pointerId, now);
    pan((now[0] - before[0]) / fingers.size, (now[1] - before[1]) / fingers.size);
    const other = [...fingers.values()].find((pixel) => pixel !== now);
    if (other && apart(before, other) > 0) {
      const middle = [(now[0] + other[0]) / 2, (now[1] + other[1]) / 2];
      zoom(apart(now, other) / apart(before, other), middle);
    }
  });
  canvas.addEventListener("pointerup", (event) => {
    if (fingers.delete(event.pointerId) && tapStart) tap(tapStart);
  });
  canvas.addEventListener("pointercancel", (event) => fingers.delete(event.pointerId));
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in PAN_KEYS) pan(...PAN_KEYS[event.key]);
    if (event.key in ZOOM_KEYS) zoom(ZOOM_KEYS[event.key]);
  });

  const wheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    zoom(2 ** (-pixels / 250), pixelIn(canvas, event));
  };
  canvas.parentElement.addEventListener("wheel", wheel, { passive: false });
}

/** While `isOn()`, takes each drag from the later listeners, and reports its two corners. */
export function listenForBox(canvas, isOn, drawn) {
  let corner = null;
  const report = (event, isDone) => corner && drawn([corner, pixelIn(canvas, event)], isDone);
  canvas.addEventListener("pointerdown", (event) => {
    if (!isOn() || event.button !== 0) return;
    event.stopImmediatePropagation();
    canvas.setPointerCapture(event.pointerId);
    corner = pixelIn(canvas, event);
  });
  canvas.addEventListener("pointermove", (event) => report(event, false));
  for (const ending of ["pointerup", "pointercancel"])
    canvas.addEventListener(ending, (event) => {
      report(event, true);
      corner = null;
    });
}

/** Calls `dragged` with where the marker's centre should go, in its parent's pixels. */
export function listenForDrag(marker, dragged) {
  let grip;
  marker.addEventListener("pointerdown", (event) => {
    marker.setPointerCapture(event.pointerId);
    grip = pixelIn(marker, event).map((offset) => offset - marker.offsetWidth / 2);
  });
  marker.addEventListener("pointermove", (event) => {
    if (!marker.hasPointerCapture(event.pointerId)) return;
    dragged(pixelIn(marker.parentElement, event).map((offset, axis) => offset - grip[axis]));
  });
}
