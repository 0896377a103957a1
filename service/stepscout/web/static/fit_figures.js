// Plotly's descriptions of a file's fit.

import { axis, colour, frame, plain, stepShapes } from "./plot_style.js";

const MOST_NAMED = 12;
const SYMBOLS = { up: "triangle-up", down: "triangle-down" };

function layout(xTitle, yTitle) {
  return {
    ...frame(),
    dragmode: matchMedia("(pointer: fine)").matches && "zoom", // On a phone, a drag scrolls.
    xaxis: { ...axis(xTitle), showline: true },
    yaxis: axis(yTitle),
  };
}

export function seriesFigure({ series, transitions, by, scale, x_label: x, y_label: y }) {
  const shade = (index) =>
    by
      ? `hsl(${250 - (220 * index) / Math.max(series.length - 1, 1)}, 65%, 48%)`
      : colour(index ? "--plot-pending" : "--plot-reading");
  const data = series.flatMap(({ label, readings, outliers, curve }, index) => [
    {
      name: plain(label),
      x: readings[0],
      y: readings[1],
      mode: "markers",
      marker: { color: shade(index), size: readings[0].length > 150 ? 4 : 7 },
      showlegend: series.length <= MOST_NAMED || [0, series.length - 1].includes(index),
    },
    {
      x: curve.map(([at]) => at),
      y: curve.map(([, level]) => level),
      mode: "lines",
      line: { color: by ? shade(index) : colour("--ink"), width: 1.4 },
      hoverinfo: "skip",
      showlegend: false,
    },
    {
      name: "Set aside",
      x: outliers[0],
      y: outliers[1],
      mode: "markers",
      marker: { color: colour("--plot-outlier"), symbol: "x", size: 9 },
      hoverinfo: "x+name",
      showlegend: !by,
    },
  ]);
  const found = layout(x, y);
  found.xaxis.type = scale;
  const legend = { orientation: "h", y: 1, yanchor: "bottom", title: { text: plain(by ?? "") } };
  const shapes = by ? [] : transitions.flatMap((t) => stepShapes([t.low, t.estimate, t.high]));
  return { data, layout: { ...found, showlegend: true, legend, shapes } };
}

export function trendFigure({ transitions, by, scale, x_label: label }) {
  const found = layout(by, label);
  found.yaxis.type = scale;
  const points = {
    x: transitions.map(({ group }) => (typeof group === "string" ? plain(group) : group)),
    y: transitions.map(({ estimate }) => estimate),
    mode: "markers",
    marker: {
      color: colour("--plot-estimate"),
      size: 8,
      symbol: transitions.map(({ direction }) => SYMBOLS[direction] ?? "circle"),
    },
    error_y: {
      array: transitions.map(({ estimate, high }) => high - estimate),
      arrayminus: transitions.map(({ estimate, low }) => estimate - low),
      color: colour("--plot-estimate"),
      thickness: 1.2,
      width: 0,
    },
    hoverinfo: "x+y",
  };
  return { data: [points], layout: found };
}
