// Plotly's description of a survey seen from above.

import { axis, colour, frame } from "./plot_style.js";

export function planFigure({ plan, tolerance }) {
  const path = ([x, y]) => ({ x, y, hoverinfo: "skip" });
  const isStray = ([, , , off]) => Math.abs(off) > tolerance;
  const about = ([id, latitude, longitude, off, depth]) =>
    `Reading ${id}: ${Number(depth.toPrecision(6))}<br>` +
    `${latitude.toFixed(6)}, ${longitude.toFixed(6)}<br>${Math.abs(off).toFixed(0)} m off the line`;
  const data = [
    { ...path(plan.line), mode: "lines", line: { color: colour("--plot-searched"), width: 1.5 } },
    ...plan.intervals.map((each) => ({
      ...path(each),
      mode: "lines",
      opacity: 0.5,
      line: { color: colour("--plot-interval"), width: 16 },
    })),
    {
      ...path(plan.track),
      name: "track",
      mode: "markers",
      marker: {
        color: plan.fixes.map((fix) => colour(isStray(fix) ? "--plot-outlier" : "--plot-reading")),
        size: plan.fixes.map((fix) => (isStray(fix) || plan.fixes.length < 100 ? 8 : 4)),
        line: { width: 0 },
      },
      customdata: plan.fixes.map(([id]) => id),
      hoverinfo: "text",
      hovertext: plan.fixes.map(about),
    },
    {
      ...path(plan.pending),
      mode: "markers",
      marker: { color: colour("--plot-pending"), symbol: "triangle-down", size: 12 },
    },
    {
      ...path(plan.estimates),
      mode: "markers",
      marker: { color: colour("--plot-estimate"), symbol: "diamond", size: 13 },
    },
  ];
  const layout = {
    ...frame(),
    dragmode: matchMedia("(pointer: fine)").matches && "zoom",
    uirevision: "kept", // So that a zoom outlasts new soundings.
    xaxis: { ...axis("East of the start (km)"), showline: true },
    yaxis: { ...axis("North of the start (km)"), scaleanchor: "x" },
  };
  return { data, layout };
}
