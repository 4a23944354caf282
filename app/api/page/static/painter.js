// A worker that paints pictures of the network, so that no gesture waits for one.

import { decodeNetwork } from "./network.js";
import { drawStreets } from "./streets.js";
import { drawTraffic } from "./traffic.js";
import { View } from "./view.js";

let whole; // all of the network, or a sample of a very large one
let traffic;

onmessage = ({ data: { buffer, isWhole, view: window, density, pieces, changes } }) => {
  const view = new View(window);
  const network = buffer ? decodeNetwork(buffer, view.geographic) : whole;
  if (isWhole) whole = network;
  traffic = changes ?? traffic;
  const canvas = new OffscreenCanvas(
    Math.ceil(view.width * density),
    Math.ceil(view.height * density),
  );
  const context = canvas.getContext("2d", { alpha: false });
  context.fillStyle = "#f6f4ef";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.scale(canvas.width / view.width, canvas.height / view.height);
  const reach = network.typicalLength * view.scale;
  for (const piece of pieces) drawPiece(context, piece, view, Math.max(4, reach * piece.spread));
  drawStreets(context, network, view);
  if (traffic && !isWhole) drawTraffic(context, traffic, view, Math.max(2, Math.min(5, reach / 8)));
  const bitmap = canvas.transferToImageBitmap();
  postMessage({ bitmap, complete: network.complete }, [bitmap]);
};

/** A disc around each vertex; together they cover the piece. */
function drawPiece(context, { points, tint }, view, radius) {
  const covered = new Set();
  context.fillStyle = tint;
  for (const point of points) {
    const pixel = view.pixelOf(point);
    const cell = Math.round((2 * pixel[0]) / radius) * 65536 + Math.round((2 * pixel[1]) / radius);
    if (!view.shows(pixel, radius) || covered.has(cell)) continue;
    covered.add(cell);
    context.beginPath();
    context.arc(...pixel, radius, 0, 2 * Math.PI);
    context.fill();
  }
}
