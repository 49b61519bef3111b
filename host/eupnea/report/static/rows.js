// Each kind of row in the timeline: its title, height, vertical axis and traces. `data` is the report's.
const TONES = { heart_rate_bpm: "heart", rmssd_ms: "heart", resp_rate_bpm: "breath", chest_pct: "breath", eda_us: "skin" };
const LEAST_SPANS = { spo2_pct: 8, heart_rate_bpm: 16, resp_rate_bpm: 6 }; // so that noise does not look like change
const SMOOTHED = new Set(["heart_rate_bpm", "resp_rate_bpm", "rmssd_ms", "chest_pct"]);
const SMOOTHED_FROM_S = 7200;
const MEAN_S = 120;
const HOVER_S = 30;

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
// Plotly shows a number on a date axis as UTC, so the wearer's wall clock is passed as that.
const zero = data.start ? Date.parse(`${data.start}Z`) : 0;
const at = (seconds) => new Date(zero + 1000 * seconds).toISOString().slice(0, -1);
const every = (stepS) => ({ x0: at(stepS > 1 ? stepS / 2 : 0), dx: 1000 * stepS, mode: "lines" });

function unpacked({ parts, decimals }) {
  const values = new Array(data.duration_s + 1).fill(null);
  for (const [start, changes] of parts) {
    let steps = 0;
    changes.forEach((change, index) => (values[start + index] = (steps += change) / 10 ** decimals));
  }
  return values;
}

// The mean of the two minutes around each second that has a value.
function smoothed(values) {
  const [sums, counts] = [[0], [0]];
  values.forEach((value, index) => {
    sums.push(sums[index] + value);
    counts.push(counts[index] + (value !== null));
  });
  return values.map((value, index) => {
    const [from, to] = [Math.max(0, index - MEAN_S / 2), Math.min(values.length, index + MEAN_S / 2)];
    return value === null ? null : (sums[to] - sums[from]) / (counts[to] - counts[from]);
  });
}

function range(values, least = 1) {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min, Math.max].map((pick) => known.reduce((a, b) => pick(a, b)));
  const spare = Math.max(0.06 * (high - low), (least - high + low) / 2);
  return [Math.max(0, low - spare), high + spare];
}

// The outline keeps a span of a few seconds in sight on a whole night.
function blocks(spans, low, high, tone) {
  return {
    x: spans.flatMap(([start, end]) => [at(start), at(start), at(end), at(end), null]),
    y: spans.flatMap(() => [low, high, high, low, null]),
    line: { color: colour(tone), width: 0.6, simplify: false },
    ...{ mode: "lines", fill: "toself", fillcolor: colour(tone), hoverinfo: "skip" },
  };
}

function lineRow(chart, height) {
  const { name, label, unit } = chart;
  const [tone, values] = [TONES[name] ?? "oxygen", unpacked(chart)];
  const line = (y, width, more) => ({ y, ...every(1), line: { color: colour(tone), width }, ...more });
  const hover = { hovertemplate: `%{y} ${unit}<extra></extra>` };
  const isSmoothed = SMOOTHED.has(name) && data.duration_s > SMOOTHED_FROM_S;
  const mean = isSmoothed && smoothed(values);
  // A few stray seconds must not flatten the rest.
  const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
  const usual = mean && [...mean, sorted[Math.floor(0.002 * sorted.length)], sorted[Math.floor(0.998 * sorted.length)]];
  return {
    ...{ title: `${label}, ${unit}`, tone, height, axis: { range: range(usual || values, LEAST_SPANS[name]), nticks: 5 } },
    traces: mean ? [line(values, 0.8, { ...hover, opacity: 0.3 }), line(mean, 1.5, { hoverinfo: "skip" })] : [line(values, 1.2, hover)],
  };
}

function laneRow({ label, tone, spans, judged = [] }) {
  const traces = [blocks(judged, 0, 1, "track"), blocks(spans, 0, 1, tone)];
  return { title: label, tone, height: 14, axis: { visible: false, range: [0, 1] }, traces };
}

// A level for each stage or posture, from the top down.
function levelsRow({ levels, runs }, title, tone, levelPx, toneOf) {
  const place = (name) => levels.findIndex(([one]) => one === name);
  const steps = runs.filter(([start], index) => runs[index - 1]?.[1] === start);
  const before = new Map(runs.map(([, end, name]) => [end, name]));
  const links = {
    x: steps.flatMap(([start]) => [at(start), at(start), null]),
    y: steps.flatMap(([start, , name]) => [place(before.get(start)), place(name), null]),
    ...{ mode: "lines", line: { color: colour("quiet"), width: 0.7 }, opacity: 0.45, hoverinfo: "skip" },
  };
  const places = new Array(Math.ceil(data.duration_s / HOVER_S)).fill(null);
  for (const [start, end, name] of runs) places.fill(place(name), Math.round(start / HOVER_S), Math.round(end / HOVER_S));
  const hover = {
    ...{ y: places, text: places.map((one) => levels[one]?.[2]), ...every(HOVER_S) },
    ...{ line: { width: 0, color: colour(tone) }, hovertemplate: "%{text}<extra></extra>" },
  };
  const bars = levels.map(([name], index) => blocks(runs.filter((run) => run[2] === name), index - 0.34, index + 0.34, toneOf(name)));
  const axis = { range: [levels.length - 0.5, -0.5], tickvals: [...levels.keys()], ticktext: levels.map(([, tick]) => tick) };
  return { title, tone, height: levelPx * levels.length, axis, traces: [links, ...bars, hover] };
}

// On a square-root scale, so that a twitch shows beside a turn.
function activityRow({ step_s, mg }) {
  const y = mg.map((one) => (one === null ? null : Math.sqrt(one)));
  const bars = {
    ...{ y, ...every(step_s), fill: "tozeroy", fillcolor: colour("skin"), line: { color: colour("skin"), width: 0.6, shape: "hvh" } },
    ...{ text: mg.map((one) => one / 1000), hovertemplate: "%{text} g<extra></extra>" },
  };
  const top = y.reduce((a, b) => Math.max(a, b), 5);
  // Plotly would fill across a gap.
  const filled = { ...bars, y: y.map((one) => one ?? 0), line: { width: 0, shape: "hvh" }, hoverinfo: "skip", hovertemplate: "" };
  return { title: "Movement", tone: "skin", height: 44, axis: { visible: false, range: [0, 1.03 * top] }, traces: [filled, { ...bars, fill: "none" }] };
}
