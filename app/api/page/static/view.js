// Three kinds of position: a point is in the graph's coordinates; a world position is that point
// projected, with y growing downward; a pixel is a world position seen through a view.

const RADIANS = Math.PI / 180;

export function worldY(y, geographic) {
  if (!geographic) return -y;
  return -Math.asinh(Math.tan(Math.max(-89.9, Math.min(89.9, y)) * RADIANS)) / RADIANS;
}

/** A window of `width` by `height` pixels whose top left corner is the world position x, y. */
export class View {
  constructor({ x = 0, y = 0, scale = 1, width = 1, height = 1, geographic }) {
    Object.assign(this, { x, y, scale, width, height, geographic });
  }

  pixelOf([x, y]) {
    return [(x - this.x) * this.scale, (worldY(y, this.geographic) - this.y) * this.scale];
  }

  pointAt([left, top]) {
    const y = -(this.y + top / this.scale);
    const latitude = Math.atan(Math.sinh(y * RADIANS)) / RADIANS;
    return [this.x + left / this.scale, this.geographic ? latitude : y];
  }

  /** The corners, as x0, y0, x1, y1 in the graph's coordinates. */
  box() {
    return [...this.pointAt([0, this.height]), ...this.pointAt([this.width, 0])];
  }

  shows([left, top], margin = 0) {
    return (
      left >= -margin &&
      top >= -margin &&
      left <= this.width + margin &&
      top <= this.height + margin
    );
  }

  moved(right, down) {
    return new View({ ...this, x: this.x - right / this.scale, y: this.y - down / this.scale });
  }

  zoomed(factor, [left, top]) {
    const corner = this.moved(-left, -top);
    return new View({ ...corner, scale: this.scale * factor }).moved(left, top);
  }

  /** Keeps the centre where it is. */
  resized(width, height) {
    const centred = this.moved((width - this.width) / 2, (height - this.height) / 2);
    return new View({ ...centred, width, height });
  }

  fitted([x0, y0, x1, y1]) {
    const [top, bottom] = [worldY(y1, this.geographic), worldY(y0, this.geographic)];
    const span = Math.max((x1 - x0) / this.width, (bottom - top) / this.height) || 1 / this.width;
    const centre = { x: (x0 + x1) / 2, y: (top + bottom) / 2, scale: 0.94 / span };
    return new View({ ...this, ...centre }).moved(this.width / 2, this.height / 2);
  }
}
