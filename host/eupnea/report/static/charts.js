// One chart for each metric and a strip of events, all on one time axis. `data` is the report's.
const TONES = { heart_rate_bpm: "heart", rmssd_ms: "heart", resp_rate_bpm: "breath", chest_pct: "breath", eda_us: "skin" };
const LEAST_SPANS = { spo2_pct: 8, heart_rate_bpm: 16, resp_rate_bpm: 6 }; // so that noise does not look like change
const LANE_TONES = { "Oxygen dips": "oxygen", Pauses: "breath", Movement: "quiet", Urgent: "heart" };
const OPTIONS = { displayModeBar: false, responsive: true, showTips: false };

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
// Plotly reads markup in any text.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
// Plotly shows a number on a date axis as UTC, so the wearer's wall clock is passed as that.
const zero = data.start ? Date.parse(`${data.start}Z`) : 0;
const at = (seconds) => new Date(zero + 1000 * seconds).toISOString().slice(0, -1);

function frame(height, more) {
  const font = { color: colour("quiet"), family: getComputedStyle(document.body).fontFamily, size: 12 };
  return { height, font, paper_bgcolor: "transparent", plot_bgcolor: "transparent", showlegend: false, ...more };
}

function range(values, least = 1) {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min, Math.max].map((pick) => known.reduce((a, b) => pick(a, b)));
  const spare = Math.max(0.06 * (high - low), (least - high + low) / 2);
  return [Math.max(0, low - spare), high + spare];
}

function drawTimeline(element) {
  if (data.charts.length === 0) return element.replaceChildren("Nothing was measured.");
  const [chartPx, lanePx, titlePx] = [data.charts.length > 2 ? 140 : 220, 26, 26];
  const total = data.charts.length * chartPx + data.lanes.length * (lanePx + 10);
  const layout = frame(total + 40, { margin: { l: 40, r: 16, t: 8, b: 32 }, hovermode: "x", annotations: [] });
  const traces = [];
  let top = total;
  const addRow = (height, title, titleHeight, tone, axis, trace) => {
    const number = traces.length + 1;
    const domain = [(top - height) / total, (top - titleHeight) / total];
    layout[`yaxis${number}`] = { domain, fixedrange: true, zeroline: false, gridcolor: colour("line"), ...axis };
    const place = { xref: "paper", x: 0, xanchor: "left", yref: "paper", y: domain[1], yanchor: "bottom" };
    layout.annotations.push({ text: title, font: { color: colour(tone) }, showarrow: false, ...place });
    traces.push({ yaxis: `y${number}`, ...trace });
    top -= height;
  };
  for (const { name, label, unit, values } of data.charts) {
    const tone = TONES[name] ?? "oxygen";
    addRow(chartPx, `${label}, ${unit}`, titlePx, tone, { range: range(values, LEAST_SPANS[name]), nticks: 5 }, {
      ...{ y: values, x0: at(0), dx: 1000, mode: "lines", line: { color: colour(tone), width: 1.4 } },
      hovertemplate: `%{y} ${unit}<extra></extra>`,
    });
  }
  for (const [name, spans] of data.lanes) {
    const tone = LANE_TONES[name] ?? "skin";
    addRow(lanePx + 10, name, 22, tone, { visible: false, range: [0, 1] }, {
      x: spans.flatMap(([start, end]) => [at(start), at(start), at(end), at(end), null]),
      y: spans.flatMap(() => [0, 1, 1, 0, null]),
      ...{ mode: "lines", fill: "toself", fillcolor: colour(tone), line: { color: colour(tone), width: 0.6, simplify: false }, hoverinfo: "skip" },
    });
  }
  const stops = [{ dtickrange: [null, 59999], value: "%H:%M:%S" }, { dtickrange: [60000, null], value: "%H:%M" }];
  const brief = !data.start && data.duration_s < 3600;
  layout.xaxis = {
    ...{ type: "date", range: [at(0), at(data.duration_s)], anchor: `y${traces.length}`, showgrid: false },
    ...{ hoverformat: "%H:%M:%S", ...(brief ? { tickformat: "%M:%S" } : { tickformatstops: stops }) },
    ...{ showspikes: true, spikemode: "across", spikethickness: 1, spikedash: "solid", spikecolor: colour("quiet") },
    ticklabelstandoff: 6,
  };
  layout.hoversubplots = "axis";
  const tall = { yref: "paper", y0: 0, y1: 1, layer: "below" };
  const markers = data.markers.length > 200 ? [] : data.markers;
  layout.shapes = [
    ...data.gaps.map(({ start_s, end_s }) => ({ ...tall, type: "rect", x0: at(start_s), x1: at(end_s), fillcolor: colour("line"), line: { width: 0 } })),
    ...markers.map(({ time_s }) => ({ ...tall, type: "line", x0: at(time_s), x1: at(time_s), line: { color: colour("quiet"), width: 1, dash: "dot" } })),
  ];
  layout.annotations.push(
    ...markers.map(({ time_s, text }) => ({ x: at(time_s), y: 1, yref: "paper", yanchor: "top", text: "▾", hovertext: plain(text), showarrow: false })),
  );
  Plotly.react(element, traces, layout, OPTIONS);
}

function drawAgainst(element) {
  const bands = data.by_heart_rate;
  const kinds = [["resp_rate_bpm", "Breaths a minute", "breath"], ["cadence_spm", "Steps a minute", "oxygen"]]
    .filter(([name]) => bands.some((band) => band[name] !== null));
  if (kinds.length === 0) return element.replaceChildren("Neither was measured.");
  const layout = frame(280, { margin: { l: 50, r: 50, t: 16, b: 44 } });
  layout.xaxis = { title: { text: "Heart rate, bpm" }, showgrid: false, fixedrange: true };
  const traces = kinds.map(([name, text, tone], index) => {
    layout[`yaxis${index + 1}`] = {
      ...{ title: { text, font: { color: colour(tone) } }, gridcolor: colour("line"), fixedrange: true, zeroline: false },
      ...(index ? { overlaying: "y", side: "right", showgrid: false, tickmode: "auto" } : {}),
    };
    return {
      ...{ x: bands.map(({ from_bpm, to_bpm }) => (from_bpm + to_bpm) / 2), y: bands.map((band) => band[name]) },
      ...{ yaxis: `y${index + 1}`, mode: "lines+markers", line: { color: colour(tone) }, hovertemplate: "%{y} at %{x} bpm<extra></extra>" },
    };
  });
  Plotly.react(element, traces, layout, OPTIONS);
}

function draw() {
  drawTimeline(document.getElementById("timeline"));
  const against = document.getElementById("against");
  if (against) drawAgainst(against);
}
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
draw();
