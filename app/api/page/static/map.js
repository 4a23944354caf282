// The map. A frame only moves the painter's last pictures, and draws the route over them.

import { get, oneAtATime } from "./api.js";
import { listenForBox, listenForDrag, listenForGestures } from "./gestures.js";
import { drawScene } from "./overlays.js";
import { View } from "./view.js";

const element = (id) => document.getElementById(id);
const PICTURE_MARGIN = 1.3; // a short pan stays within the picture
const MOST_PIXELS_PER_DEGREE = 1e6;

export const EMPTY_SCENE = { route: [], alternatives: [], areas: [], pieces: [], exits: [], dots: [] };

export class NetworkMap {
  #canvas = element("canvas");
  #markers = [element("start-marker"), element("end-marker")];
  #painter = new Worker(new URL("painter.js", import.meta.url), { type: "module" });
  #scene = { ...EMPTY_SCENE, ends: [], avoided: null };
  #changes = null; // those that the painter has yet to be told of
  #isDrawing = false;
  #frameRequested = false;
  #isStale = true;
  #bounds;
  #view;
  #overview;
  #detail;
  #failed;

  /** `tapped(point)`, `dragged(end, point)` and `drew(box)` report the user's choices. */
  constructor({ tapped, dragged, drew, failed }) {
    this.#failed = failed;
    listenForBox(this.#canvas, () => this.#isDrawing, (corners, isDone) => {
      const [[x0, y0], [x1, y1]] = corners.map((pixel) => this.#pointAt(pixel));
      const box = [Math.min(x0, x1), Math.min(y0, y1), Math.max(x0, x1), Math.max(y0, y1)];
      this.show({ avoided: box });
      if (isDone) drew(x0 !== x1 && y0 !== y1 ? box : null);
    });
    listenForGestures(this.#canvas, {
      pan: (right, down) => this.#look(this.#view.moved(right, down)),
      zoom: (factor, pixel) => this.#zoom(factor, pixel),
      tap: (pixel) => tapped(this.#pointAt(pixel)),
    });
    this.#markers.forEach((marker, end) =>
      listenForDrag(marker, (pixel) => dragged(end, this.#pointAt(pixel))),
    );
    element("zoom-in").onclick = () => this.#zoom(2);
    element("zoom-out").onclick = () => this.#zoom(0.5);
    element("zoom-all").onclick = () => this.#look(this.#view.fitted(this.#bounds));
    new ResizeObserver(() => this.#view && this.#look(this.#view.resized(...this.#size()))).observe(
      this.#canvas,
    );
  }

  /** Draws the server's network afresh. The view stays if the network lies where it did. */
  load({ bounds, geographic }) {
    const [width, height] = this.#size();
    const stays = String(bounds) === String(this.#bounds);
    this.#bounds = bounds;
    this.#isStale = true;
    this.#look(stays ? this.#view : new View({ width, height, geographic }).fitted(bounds));
  }

  /** While it is on, a drag draws a box and does not pan. */
  set isDrawing(on) {
    this.#isDrawing = on;
  }

  /** The answer of page/changes. */
  showTraffic(changes) {
    this.#changes = changes;
    this.#repaint();
  }

  show(changes) {
    const repaints = changes.pieces && changes.pieces.length + this.#scene.pieces.length > 0;
    Object.assign(this.#scene, changes);
    if (repaints) this.#repaint();
    this.#requestFrame();
  }

  /** Shows the whole network if one of these points is out of sight. */
  reveal(points) {
    if (points.every((point) => this.#view.shows(this.#view.pixelOf(point)))) return;
    this.#look(this.#view.fitted(this.#bounds));
  }

  #size() {
    return [this.#canvas.clientWidth || 1, this.#canvas.clientHeight || 1];
  }

  /** With no more decimals than a pixel is worth. */
  #pointAt(pixel) {
    const decimals = Math.max(0, Math.min(15, Math.ceil(Math.log10(this.#view.scale)) + 1));
    return this.#view.pointAt(pixel).map((value) => Number(value.toFixed(decimals)));
  }

  #zoom(factor, pixel = this.#size().map((side) => side / 2)) {
    const view = this.#view;
    const whole = view.fitted(this.#bounds).scale;
    const closest = view.geographic ? Math.max(whole, MOST_PIXELS_PER_DEGREE) : whole * 1e4;
    const scale = Math.max(whole / 4, Math.min(closest, view.scale * factor));
    this.#look(view.zoomed(scale / view.scale, pixel));
  }

  #look(view) {
    this.#view = view;
    this.#requestFrame();
    this.#repaint();
  }

  #repaint = oneAtATime(async () => {
    this.#canvas.ariaBusy = "true";
    try {
      if (this.#isStale || !this.#overview) {
        this.#isStale = false;
        const buffer = await (await get("page/network")).arrayBuffer();
        this.#overview = await this.#paint(this.#view.fitted(this.#bounds), {
          buffer,
          isWhole: true,
          pieces: [],
        });
        this.#detail = null;
        this.#requestFrame();
      }
      const view = this.#view.resized(...this.#size().map((side) => side * PICTURE_MARGIN));
      const part = this.#overview.complete ? null : await get("page/network", { box: view.box() });
      const buffer = await part?.arrayBuffer();
      const changes = this.#changes;
      this.#changes = null;
      const picture = await this.#paint(view, { buffer, changes, pieces: this.#scene.pieces });
      this.#detail?.bitmap.close();
      this.#detail = picture;
      this.#requestFrame();
    } catch (error) {
      this.#failed(error);
    }
    this.#canvas.ariaBusy = "false";
  });

  #paint(view, job) {
    return new Promise((resolve, reject) => {
      this.#painter.onmessage = ({ data }) => resolve({ ...data, view });
      this.#painter.onerror = () => reject(new Error("This browser could not draw the network."));
      const density = Math.min(2, devicePixelRatio);
      this.#painter.postMessage({ ...job, view, density }, job.buffer ? [job.buffer] : []);
    });
  }

  #requestFrame() {
    if (this.#frameRequested) return;
    this.#frameRequested = true;
    requestAnimationFrame(() => {
      this.#frameRequested = false;
      this.#drawFrame();
    });
  }

  #drawFrame() {
    const [canvas, view] = [this.#canvas, this.#view];
    const [width, height] = [view.width, view.height].map((side) =>
      Math.round(side * devicePixelRatio),
    );
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    const context = canvas.getContext("2d");
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, view.width, view.height);
    for (const picture of [this.#overview, this.#detail])
      if (picture) drawPicture(context, picture, view);
    drawScene(context, this.#scene, view);
    this.#markers.forEach((marker, end) => {
      const point = this.#scene.ends[end];
      marker.hidden = !point;
      if (point)
        marker.style.translate = view
          .pixelOf(point)
          .map((offset) => `${offset}px`)
          .join(" ");
    });
  }
}

function drawPicture(context, { bitmap, view: painted }, view) {
  const corner = [(painted.x - view.x) * view.scale, (painted.y - view.y) * view.scale];
  const growth = view.scale / painted.scale;
  context.drawImage(bitmap, ...corner, painted.width * growth, painted.height * growth);
}
