// A campaign's two plots, drawn from the data in the page and drawn again when that changes.

import { axis, colour, frame, plain, sized, withPlotly } from "./plot_style.js";

const MOST_NAMES = 24;
const CROWDED = 150;
const edge = document.getElementById("edge-plot");
const plane = document.getElementById("plane-plot");

let source;
let data;

const column = (rows, index) => rows.map((row) => row[index]);
const short = (value) => Number(value.toPrecision(6));

function layout(isEmpty) {
  const { names, labels, scale } = data;
  const ticks = { tickvals: column(names, 0), ticktext: column(names, 1).map(plain) };
  const nothing = { text: "No readings yet", xref: "paper", yref: "paper", showarrow: false };
  return {
    ...frame(),
    uirevision: "kept", // A zoom outlasts new readings.
    dragmode: matchMedia("(pointer: fine)").matches && "zoom", // On a phone, a drag scrolls.
    xaxis: {
      ...axis(labels.across),
      showline: true,
      showticklabels: !isEmpty,
      ...(names.length && names.length <= MOST_NAMES && ticks),
    },
    yaxis: {
      ...axis(labels.along),
      type: scale,
      showticklabels: !isEmpty,
      minorloglabels: "complete", // 200, and not a bare 2.
    },
    yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    annotations: isEmpty ? [nothing] : [],
  };
}

const line = (run) => ({
  x: column(run, 0),
  y: column(run, 1),
  mode: "lines",
  line: { color: colour("--plot-estimate"), width: 1.5 },
  hoverinfo: "skip",
});

const band = (run) => ({
  x: [...column(run, 0), ...column(run, 0).reverse()],
  y: [...column(run, 2), ...column(run, 3).reverse()],
  mode: "none",
  fill: "toself",
  fillcolor: colour("--plot-interval"),
  opacity: 0.35,
  hoverinfo: "skip",
});

function samples(isOdd) {
  const bars = data.bars.filter((bar) => bar[6] === isOdd);
  const color = colour(isOdd ? "--plot-outlier" : "--plot-reading");
  // As one shape, a thousand error bars cost the browser little more than ten. A marker is an
  // element of its own, so in a crowd each sample gets a dash on that shape instead.
  const isCrowded = bars.length > CROWDED;
  const dash = isCrowded ? (bars.at(-1)[0] - bars[0][0]) / 500 : 0;
  const stroke = ([at, estimate, low, high]) =>
    `M${at},${low}V${high}M${at - dash},${estimate}H${at + dash}`;
  const whiskers = { type: "path", path: bars.map(stroke).join(""), line: { color, width: 1.2 } };
  const marks = {
    x: column(bars, 0),
    y: column(bars, 1),
    customdata: column(bars, 5),
    hovertext: bars.map(
      ([, at, low, high, name]) => `${plain(name)}<br>${short(at)} (${short(low)} to ${short(high)})`,
    ),
    hoverinfo: "text",
    mode: isCrowded ? "lines" : "markers",
    line: { width: 0 },
    marker: { color, size: 7, symbol: isOdd ? "diamond" : "circle" },
  };
  return { marks, whiskers };
}

function edgeFigure() {
  const flat = {
    x: data.flat,
    y: data.flat.map(() => 0.02),
    yaxis: "y2",
    mode: "markers",
    marker: { color: colour("--muted"), symbol: "x-thin-open", size: 7 },
    hovertext: "No step",
    hoverinfo: "text",
  };
  const kinds = [samples(false), samples(true)];
  const shapes = column(kinds, "whiskers").filter((each) => each.path);
  return {
    data: [...data.runs.map(band), ...data.runs.map(line), ...column(kinds, "marks"), flat],
    layout: { ...layout(!data.dots.length), shapes },
  };
}

function planeFigure() {
  const values = column(data.dots, 2);
  const sorted = values.toSorted((a, b) => a - b);
  // A wild reading must not take up the whole scale.
  const [cmin, cmax] = [0.02, 0.98].map((share) => sorted[Math.floor(share * sorted.length)]);
  const title = { text: plain(data.labels.value), side: "right" };
  const dots = {
    x: column(data.dots, 0),
    y: column(data.dots, 1),
    hovertemplate: "%{marker.color:.5~g} at %{y:.6~g}<extra></extra>",
    mode: "markers",
    marker: {
      color: values,
      colorscale: "Viridis",
      cmin,
      cmax,
      size: data.dots.length > 4 * CROWDED ? 4 : 7,
      line: { color: colour("--edge"), width: data.dots.length > CROWDED ? 0 : 0.5 },
      showscale: values.length > 0,
      colorbar: { title, thickness: 10, outlinewidth: 0, exponentformat: "e" },
    },
  };
  return { data: [...data.runs.map(line), dots], layout: layout(!values.length) };
}

function draw() {
  Plotly.react(edge, sized(edgeFigure(), edge));
  Plotly.react(plane, sized(planeFigure(), plane));
}

function drawIfChanged() {
  const latest = document.getElementById("plot-data").textContent;
  if (latest === source) return;
  source = latest;
  data = JSON.parse(source);
  draw();
}

function start() {
  drawIfChanged();
  edge.on("plotly_click", ({ points: [{ customdata: id }] }) => {
    if (id) location.assign(`${edge.dataset.sessions}/${id}`);
  });
  for (const plot of [edge, plane]) {
    const whole = { "xaxis.autorange": true, "yaxis.autorange": true };
    plot.on("plotly_doubleclick", () => Plotly.relayout(plot, whole));
  }
  document.addEventListener("page-shown", drawIfChanged);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
  new ResizeObserver(() => edge.layout.width !== edge.clientWidth && draw()).observe(edge);
}

withPlotly(start);
