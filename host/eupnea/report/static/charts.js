// Stacks the rows on one time axis, and draws them again for another theme or for paper.
const OPTIONS = { displayModeBar: false, responsive: true, showTips: false };
const TITLE_PX = 26;
const PAPER = { width: 660, height: 690 }; // of a chart, to fit under the summary on A4 or Letter

// Plotly reads markup in any text.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const onPaper = () => document.documentElement.classList.contains("paper");

function frame(height, more) {
  const font = { color: colour("quiet"), family: getComputedStyle(document.body).fontFamily, size: onPaper() ? 10 : 12 };
  const width = onPaper() ? PAPER.width : undefined;
  return { height, width, font, paper_bgcolor: "transparent", plot_bgcolor: "transparent", showlegend: false, ...more };
}

function timeAxis() {
  const stops = [{ dtickrange: [null, 59999], value: "%H:%M:%S" }, { dtickrange: [60000, null], value: "%H:%M" }];
  const brief = !data.start && data.duration_s < 3600;
  return {
    ...{ type: "date", range: [at(0), at(data.duration_s)], gridcolor: colour("track"), ticklabelstandoff: 6, tickangle: 0 },
    ...{ hoverformat: "%H:%M:%S", ...(brief ? { tickformat: "%M:%S" } : { tickformatstops: stops }) },
  };
}

function drawTimeline(element) {
  const { stages, postures, activity, breathing = [], bouts = [] } = data;
  const lines = data.charts.map((chart) => lineRow(chart, [220, 150, 130][data.charts.length - 1] ?? 92));
  const rows = [
    stages?.runs.length && levelsRow(stages, "Sleep stages, estimated", "light", 36, (name) => name),
    ...breathing.map(laneRow),
    ...lines,
    postures?.runs.length && levelsRow(postures, "Posture", "posture", 16, () => "posture"),
    activity && activityRow(activity),
    ...[...bouts, ...data.states].map(laneRow),
  ].filter(Boolean);
  if (rows.length === 0) return element.replaceChildren("Nothing was measured.");
  const titlePx = onPaper() ? 19 : TITLE_PX;
  const natural = rows.reduce((sum, { height }) => sum + height, 0);
  const scale = onPaper() ? Math.min(1, Math.max(0.6, (PAPER.height - titlePx * rows.length) / natural)) : 1;
  const total = scale * natural + titlePx * rows.length;
  const layout = frame(total + 52, { margin: { l: 52, r: 8, t: 24, b: 28 }, hovermode: "x", hoversubplots: "axis", annotations: [] });
  // A finger on the chart scrolls the page.
  layout.dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
  const numbered = [...new Set([...lines, ...rows])];
  const axisOf = (row) => `y${numbered.indexOf(row) + 1}`;
  let top = total;
  for (const row of rows) {
    const domain = [Math.max(0, top - titlePx - scale * row.height) / total, (top - titlePx) / total];
    const axis = { domain, fixedrange: true, zeroline: false, gridcolor: colour("line"), ticklabelstandoff: 4, ...row.axis };
    layout[axisOf(row).replace("y", "yaxis")] = axis;
    const place = { xref: "paper", x: 0, xanchor: "left", yref: "paper", y: domain[1], yanchor: "bottom" };
    layout.annotations.push({ text: row.title, font: { color: colour(row.tone), weight: 600 }, showarrow: false, ...place });
    top = domain[0] * total;
  }
  const traces = rows.flatMap((row) => row.traces.map((trace) => ({ ...trace, yaxis: axisOf(row) })));
  const spike = { showspikes: true, spikemode: "across", spikethickness: 1, spikedash: "solid", spikecolor: colour("quiet") };
  layout.xaxis = { ...timeAxis(), ...spike, anchor: axisOf(rows.at(-1)) };
  // The times stand above the rows too. An axis is drawn only if it has a trace.
  layout.xaxis2 = { ...timeAxis(), matches: "x", overlaying: "x", anchor: "free", position: 1, side: "top", tickmode: "auto", showgrid: false };
  traces.push({ x: [], y: [], xaxis: "x2", yaxis: axisOf(rows.at(-1)) });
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

function draw(paper) {
  document.documentElement.classList.toggle("paper", paper);
  drawTimeline(document.getElementById("timeline"));
  const against = document.getElementById("against");
  if (against) drawAgainst(against);
}
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => draw(onPaper()));
addEventListener("beforeprint", () => draw(true));
addEventListener("afterprint", () => draw(false));
draw(false);
