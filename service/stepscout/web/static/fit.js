// Sends the chosen file with the form's options, and shows what comes back.

import { seriesFigure, trendFigure } from "./fit_figures.js";
import { explain, say } from "./forms.js";
import { sized, withPlotly } from "./plot_style.js";
import { fetchPage } from "./server.js";

const PATIENCE = 600_000;
const drop = document.getElementById("drop");
const picker = document.getElementById("file");
const outcome = document.getElementById("outcome");

let file;
let sent = 0;

function choose(chosen) {
  if (!chosen) return;
  file = chosen;
  document.getElementById("file-name").textContent = file.name;
  outcome.replaceChildren();
  send();
}

async function send(changes = {}) {
  const form = document.getElementById("options");
  const options = { ...(form && Object.fromEntries(new FormData(form))), ...changes };
  const query = new URLSearchParams({ ...options, source: file.name.slice(0, 200) });
  const turn = ++sent;
  outcome.ariaBusy = "true";
  try {
    const reply = await fetchPage(`?${query}`, { body: file, patience: PATIENCE });
    if (turn !== sent) return;
    if (reply.moved) return location.assign(reply.url);
    const focused = document.activeElement.id;
    outcome.replaceChildren(...reply.page.getElementById("outcome").children);
    document.getElementById(focused)?.focus();
    withPlotly(draw);
  } catch (error) {
    say(explain(error));
  } finally {
    if (turn === sent) outcome.ariaBusy = null;
  }
}

function draw() {
  const source = document.getElementById("plot-data");
  for (const [id, figure] of [
    ["fit-plot", seriesFigure],
    ["trend-plot", trendFigure],
  ]) {
    const plot = document.getElementById(id);
    if (!plot) continue;
    Plotly.react(plot, sized(figure(JSON.parse(source.textContent)), plot, "autosize"));
  }
}

picker.addEventListener("change", () => {
  choose(picker.files[0]);
  picker.value = ""; // So that the same file can be chosen again once it has been mended.
});
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    event.preventDefault();
    drop.classList.toggle("over", name === "dragover");
    if (name === "drop") choose(event.dataTransfer.files[0]);
  });
}
outcome.addEventListener("submit", (event) => {
  event.preventDefault();
  send({ action: event.submitter?.value ?? "" });
});
outcome.addEventListener("change", ({ target }) => {
  if (target.matches("select:not([name=session])")) send();
});
outcome.addEventListener("click", ({ target }) => {
  if (target.dataset.option) send({ [target.dataset.option]: target.value });
});
addEventListener("resize", () => withPlotly(draw));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => withPlotly(draw));
