// Decodes the answer of page/network, whose layout app/api/page/map_arrays.py describes.

import { worldY } from "./view.js";

export function decodeNetwork(buffer, geographic) {
  let at = 0;
  const take = (Type, count) => {
    const array = new Type(buffer, at, count);
    at += array.byteLength;
    return array;
  };
  const [headerBytes] = take(Uint32Array, 1);
  const header = JSON.parse(new TextDecoder().decode(take(Uint8Array, headerBytes)));
  const first = take(Uint32Array, header.edges + 1);
  const offsets = take(Float32Array, 2 * first[header.edges]);
  const [name, kind, oneWay] = [Uint32Array, Uint8Array, Uint8Array].map((Type) =>
    take(Type, header.edges),
  );

  const [x, y] = [0, 1].map(() => new Float64Array(offsets.length / 2));
  for (let point = 0; point < x.length; point++) {
    x[point] = header.origin[0] + offsets[2 * point];
    y[point] = worldY(header.origin[1] + offsets[2 * point + 1], geographic);
  }
  const network = { ...header, first, x, y, name, kind, oneWay };
  return { ...network, typicalLength: medianLength(network) };
}

function medianLength({ edges, first, x, y }) {
  const lengths = Float64Array.from({ length: Math.min(edges, 1000) }, (_, sample) => {
    const edge = Math.floor(sample * Math.max(1, edges / 1000));
    const [start, end] = [first[edge], first[edge + 1] - 1];
    return Math.hypot(x[end] - x[start], y[end] - y[start]);
  });
  return lengths.sort()[lengths.length >> 1] ?? 0;
}
