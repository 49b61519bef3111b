// One small chart for each metric, on a shared time axis. An absent value is a gap.
import { METRICS, SOURCES, clock, colour } from "./look.js";

const BREATHING = METRICS.findIndex(({ name }) => name === "resp_rate_bpm");
const TICKS_S = [15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200];

export class Trends {
  rows = [];
  markers = [];
  spanS = 300;
  #due = false;

  constructor(element) {
    this.element = element;
    // Plotly is large, so it loads after the current values are showing.
    const script = Object.assign(document.createElement("script"), { src: "plotly.js" });
    script.addEventListener("load", () => this.redraw());
    document.head.append(script);
  }

  add(row) {
    const last = this.rows.at(-1)?.[0] ?? -1;
    if (row[0] <= last) return;
    if (row[0] > last + 1) this.rows.push(row.map((_, at) => (at ? null : last + 1)));
    this.rows.push(row);
    this.redraw();
  }

  redraw() {
    if (this.#due || !window.Plotly) return;
    this.#due = true;
    setTimeout(() => requestAnimationFrame(() => {
      this.#due = false;
      this.#draw();
    }), 250);
  }

  #draw() {
    const end = Math.max(60, this.rows.at(-1)?.[0] ?? 0);
    const start = Math.max(0, end - this.spanS);
    const rows = this.rows.filter(([time]) => time >= start);
    const layout = this.#layout(start, end);
    const sources = sourceTraces(rows);
    const traces = METRICS.map((metric, index) => {
      const values = rows.map((row) => row[index + 1]);
      const top = 1 - index / METRICS.length;
      layout[`yaxis${index + 1}`] = {
        domain: [top - 0.245, top - 0.075],
        ...scale(index === BREATHING ? values.concat(...sources.map(({ y }) => y)) : values, metric.span),
        gridcolor: colour("line"),
        zeroline: false,
        fixedrange: true,
        ticklabelstandoff: 6,
      };
      layout.annotations.push({
        text: `${metric.label}, ${metric.unit}`,
        font: { color: colour(metric.tone), size: 12 },
        ...{ xref: "paper", x: 0, xanchor: "left", yref: "paper", y: top - 0.01, yanchor: "top" },
        showarrow: false,
      });
      return {
        x: rows.map(([time]) => time),
        y: values,
        text: rows.map(([time]) => clock(time)),
        yaxis: `y${index + 1}`,
        mode: "lines",
        showlegend: false,
        line: { color: colour(metric.tone), width: 2 },
        hovertemplate: `%{y} ${metric.unit} at %{text}<extra></extra>`,
      };
    });
    Plotly.react(this.element, [...traces, ...sources], layout, { displayModeBar: false, responsive: true });
  }

  #layout(start, end) {
    const most = Math.max(2, this.element.clientWidth / 110);
    const step = TICKS_S.find((seconds) => (end - start) / seconds <= most) ?? 86400;
    const ticks = [];
    for (let time = Math.ceil(start / step) * step; time <= end; time += step) ticks.push(time);
    return {
      margin: { l: 38, r: 22, t: 4, b: 24 },
      paper_bgcolor: "transparent",
      plot_bgcolor: "transparent",
      font: { color: colour("quiet"), family: getComputedStyle(this.element).fontFamily, size: 11 },
      showlegend: this.element.clientWidth > 460,
      legend: { orientation: "h", x: 1, xanchor: "right", y: 0.755, yanchor: "top", itemclick: false },
      hovermode: "x",
      annotations: [],
      xaxis: {
        ...{ range: [start, end], tickvals: ticks, ticktext: ticks.map(clock), anchor: "y4" },
        ...{ showgrid: false, zeroline: false, fixedrange: true, ticklabelstandoff: 5 },
      },
      shapes: this.markers.map((time) => ({
        ...{ type: "line", x0: time, x1: time, yref: "paper", y0: 0, y1: 1 },
        line: { color: colour("quiet"), width: 1, dash: "dot" },
      })),
    };
  }
}

// Each source's own breathing rate, where there is more than one.
function sourceTraces(rows) {
  const traces = Object.values(SOURCES).map((name, index) => ({
    name,
    x: rows.map(([time]) => time),
    y: rows.map((row) => row[1 + METRICS.length + index]),
    yaxis: `y${BREATHING + 1}`,
    mode: "lines",
    line: { color: colour("quiet"), width: 1, dash: ["dot", "dash", "dashdot"][index] },
    hovertemplate: `%{y} ${name}<extra></extra>`,
  })).filter(({ y }) => y.some((value) => value !== null));
  return traces.length > 1 ? traces : [];
}

// Round limits that hold the values, at least `span` apart so that noise does not look like change.
function scale(values, span) {
  const present = values.filter((value) => value !== null);
  if (present.length === 0) return { range: [0, 1], tickvals: [0], ticktext: [""] };
  const least = present.reduce((a, b) => Math.min(a, b));
  const most = present.reduce((a, b) => Math.max(a, b));
  const spare = Math.max(0, span - (most - least)) / 2;
  const [low, high] = [Math.max(0, Math.floor(least - spare)), Math.ceil(most + spare)];
  const margin = 0.06 * (high - low);
  return { range: [low - margin, high + margin], tickvals: [low, high] };
}
