// Routes the server's messages to the parts of the page.
import { Alarm } from "./alarm.js";
import { Cards } from "./cards.js";
import { Pacer } from "./coach.js";
import { SOURCES, clock, element, followTheme, make } from "./look.js";
import { Nodes } from "./nodes.js";
import { Trends } from "./trends.js";
import { WaveStore, WaveView } from "./waves.js";
import { blankWearer, showWearer } from "./wearer.js";

const STALE_MS = 3000;
const LINKS = {
  searching: ["Searching", "Waiting for the node"],
  connected: ["Connected", "Waiting for the node"],
  disconnected: ["Reconnecting", "The link is down"],
  ended: ["Ended", "The session has ended"],
  offline: ["Offline", "Eupnea is not running"],
};
// With these reasons there is nothing behind a wave but noise.
const NO_WAVE = new Set(["no_sensor", "sensor_fault", "no_signal", "not_worn", "saturated"]);

const alarm = new Alarm();
const nodes = new Nodes();
const pacer = new Pacer();
const cards = new Cards(element("cards"), element("card"));
const trends = new Trends(element("trends"));
const pulse = new WaveView(element("pulse"), "heart", 8);
const breath = new WaveView(element("breath"), "breath", 30);
let waves = new WaveStore();
let readings = {};
let breathSource;
let staleTimer;

const handlers = {
  session({ file }) {
    waves = new WaveStore();
    Object.assign(trends, { rows: [], markers: [] });
    element("notes").replaceChildren();
    nodes.clear();
    pacer.clear();
    element("file").hidden = !file;
    element("file").textContent = file;
  },

  history({ rows }) {
    trends.rows = [];
    rows.forEach((row) => trends.add(row));
  },

  alert: (message) => alarm.show(message),

  coach: (message) => pacer.cue(message),

  summary: ({ lines }) => pacer.finish(lines),

  wave: (message) => waves.add(message),

  node(message) {
    nodes.update(message);
    cards.calibrated = nodes.calibrated;
  },

  row(message) {
    readings = message.readings;
    cards.show(readings);
    showWearer(readings);
    trends.add(message.trend);
    element("elapsed").textContent = clock(message.trend[0]);
    breathSource = readings.resp_rate_bpm?.source ?? breathSource;
    clearTimeout(staleTimer);
    staleTimer = setTimeout(() => blank("Nothing heard from the node"), STALE_MS);
  },

  status: (message) => nodes.update(message),

  link({ state, frames_lost, nodes: links = {} }) {
    const [label, why] = LINKS[state];
    const lost = frames_lost ? ` · ${frames_lost} frame${frames_lost > 1 ? "s" : ""} lost` : "";
    element("link").textContent = label + lost;
    document.body.dataset.link = state;
    nodes.link(links);
    for (const control of element("marker")) control.disabled = ["ended", "offline"].includes(state);
    if (state !== "connected") {
      clearTimeout(staleTimer);
      blank(why);
    }
  },

  note({ time_s, kind, words }) {
    const item = Object.assign(make("li"), { className: kind });
    item.append(make("time", clock(time_s)), make("span", words));
    element("notes").prepend(item);
    if (kind === "marker") trends.markers.push(time_s);
    trends.redraw();
  },
};

function blank(why) {
  cards.blank(why);
  blankWearer(why);
}

function drawWaves(now, before) {
  pacer.advance((now - before) / 1000);
  waves.advance(Math.min(0.2, (now - before) / 1000));
  const why = (reading) => (NO_WAVE.has(reading?.reason) ? reading.why : undefined);
  const source = [breathSource, "sound", "ppg", "motion"].find((name) => waves.points[name]);
  pulse.draw(waves.points.pulse, waves.head, why(readings.heart_rate_bpm));
  breath.draw(waves.points[source], waves.head, why(readings.resp_rate_bpm));
  element("breath-caption").textContent = source ? `${SOURCES[source]}, last 30 s` : "last 30 s";
  requestAnimationFrame((next) => drawWaves(next, now));
}

async function sendMarker(event) {
  event.preventDefault();
  const input = event.target.elements.text;
  const body = JSON.stringify({ text: input.value });
  const response = await fetch("markers", { method: "POST", body }).catch(() => null);
  element("marker-error").textContent = response?.ok ? "" : "The marker was not saved.";
  if (response?.ok) input.value = "";
}

function chooseSpan({ target }) {
  if (!target.dataset.span) return;
  for (const button of element("spans").children) button.ariaPressed = button === target;
  trends.spanS = Number(target.dataset.span);
  trends.redraw();
}

followTheme(element("theme"), () => trends.redraw());
element("marker").addEventListener("submit", sendMarker);
element("spans").addEventListener("click", chooseSpan);
handlers.link({ state: "searching" });
requestAnimationFrame((now) => drawWaves(now, now));

// It reconnects by itself, so an open page follows the next session too.
const feed = new EventSource("events");
feed.addEventListener("message", ({ data }) => {
  for (const message of JSON.parse(data)) handlers[message.type]?.(message);
});
feed.addEventListener("error", () => {
  if (document.body.dataset.link !== "ended") handlers.link({ state: "offline" });
});
