// What all plots share. Colours come from the style sheet.

const CONFIG = {
  displayModeBar: false,
  doubleClick: false,
  showTips: false,
  typesetMath: false,
  showAxisRangeEntryBoxes: false,
};

const style = getComputedStyle(document.body);
export const colour = (name) => style.getPropertyValue(name).trim();

// Plotly reads some HTML in any label, links included.
export const plain = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export function axis(title) {
  return {
    title: { text: plain(title), standoff: 10, font: { size: 12.5 } },
    automargin: true,
    zeroline: false,
    gridcolor: colour("--rule"),
    linecolor: colour("--edge"),
    // The usual form would write 5e-6 as "5μ", beside a unit that may have its own prefix.
    exponentformat: "e",
    minexponent: 5,
    ticklabelstandoff: 4,
  };
}

export function frame() {
  const family = style.fontFamily;
  return {
    margin: { l: 50, r: 8, t: 8, b: 42 },
    font: { family, size: 12, color: colour("--muted") },
    paper_bgcolor: "rgba(0, 0, 0, 0)",
    plot_bgcolor: "rgba(0, 0, 0, 0)",
    showlegend: false,
    hovermode: "closest",
    hoverlabel: {
      bgcolor: colour("--ink"),
      bordercolor: colour("--ink"),
      font: { family, color: colour("--card") },
    },
  };
}

export function sized({ data, layout }, element) {
  const size = { width: element.clientWidth, height: element.clientHeight };
  return { data, layout: { ...layout, ...size }, config: CONFIG };
}

/** Plotly is large, and may arrive after the script that uses it. */
export function withPlotly(start) {
  if (window.Plotly) start();
  else document.getElementById("plotly").addEventListener("load", start);
}
