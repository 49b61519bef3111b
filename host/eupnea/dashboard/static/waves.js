// The scrolling waves. They are redrawn on every frame, which is too often for a chart library.
import { colour } from "./look.js";

const KEPT_S = 45;
const GAP_S = 0.3;

// The samples of every wave, and a play head that glides along just behind the newest.
export class WaveStore {
  points = {};
  newest = 0;
  head = 0;
  speed = 0;

  add({ name, start_s, period_s, values }) {
    const points = (this.points[name] ??= []);
    values.forEach((value, index) => points.push([start_s + index * period_s, value]));
    this.newest = Math.max(this.newest, start_s + values.length * period_s);
    points.splice(0, points.findIndex(([time]) => time > this.newest - KEPT_S));
  }

  // The head's speed is in proportion to its lag, so it settles at any replay speed.
  advance(elapsedS) {
    const wanted = (this.newest - this.head) / 0.3;
    this.speed += (wanted - this.speed) * Math.min(1, elapsedS * 4);
    this.head = Math.min(this.newest, this.head + Math.max(0, this.speed) * elapsedS);
    this.head = Math.max(this.head, this.newest - 3);
  }
}

export class WaveView {
  range = null;

  constructor(canvas, tone, spanS) {
    Object.assign(this, { canvas, tone, spanS });
  }

  // With `why`, a message stands in place of the wave.
  draw(points = [], head, why) {
    const { canvas } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const shown = points.filter(([time]) => time <= head && time > head - this.spanS);
    if (why || shown.length < 2) {
      this.range = null;
      Object.assign(pen, { fillStyle: colour("quiet"), textAlign: "center" });
      pen.font = getComputedStyle(canvas).font;
      pen.fillText(why ?? "Waiting for the signal", width / 2, height / 2);
      return;
    }
    const [low, high] = this.#ease(shown.map(([, value]) => value));
    const x = (time) => (width - 6) * (1 - (head - time) / this.spanS);
    const y = (value) => height - 10 - ((height - 20) * (value - low)) / (high - low || 1);
    const tone = colour(this.tone);
    const wash = pen.createLinearGradient(0, 0, 0, height);
    wash.addColorStop(0, `${tone}38`);
    wash.addColorStop(1, `${tone}00`);
    Object.assign(pen, { strokeStyle: tone, fillStyle: wash, lineWidth: 2.2, lineJoin: "round" });
    for (const run of runs(shown)) {
      const spots = run.map(([time, value]) => [x(time), y(value)]);
      trace(pen, spots);
      pen.stroke();
      pen.lineTo(spots.at(-1)[0], height);
      pen.lineTo(spots[0][0], height);
      pen.fill();
    }
    pen.beginPath();
    pen.arc(x(shown.at(-1)[0]), y(shown.at(-1)[1]), 4, 0, 2 * Math.PI);
    pen.fillStyle = tone;
    pen.fill();
  }

  // The scale widens at once and narrows slowly.
  #ease(values) {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const [oldLow, oldHigh] = this.range ?? [low, high];
    const toward = (from, to) => from + 0.06 * (to - from);
    this.range = [Math.min(low, toward(oldLow, low)), Math.max(high, toward(oldHigh, high))];
    return this.range;
  }
}

function runs(points) {
  const found = [];
  points.forEach((point, index) => {
    if (index === 0 || point[0] - points[index - 1][0] > GAP_S) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}

function trace(pen, spots) {
  pen.beginPath();
  pen.moveTo(...spots[0]);
  for (let index = 1; index < spots.length - 1; index++) {
    const [[x, y], [nextX, nextY]] = [spots[index], spots[index + 1]];
    pen.quadraticCurveTo(x, y, (x + nextX) / 2, (y + nextY) / 2);
  }
  pen.lineTo(...spots.at(-1));
}
