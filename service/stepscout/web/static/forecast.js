// Asks the planner about the new session's form as it is filled in.

import { explain } from "./forms.js";
import { morphChildren } from "./morph.js";
import { fetchPage } from "./server.js";

const PAUSE = 350;
const NO_BEARING = /^(name|id|algorithm|lease_seconds|tags|description|(y_)?unit|[xy]_label)$/;
const form = document.getElementById("new");
const panel = document.getElementById("forecast");

let timer;
let latest = 0;

async function forecast(turn) {
  const body = new URLSearchParams(new FormData(form));
  const content = await fetchPage(form.dataset.forecast, { body }).then(
    ({ page }) => page.getElementById("forecast"),
    (error) => note(explain(error)),
  );
  if (turn !== latest) return;
  morphChildren(panel, content);
  panel.ariaBusy = null;
}

function note(text) {
  const content = document.createElement("div");
  content.append(
    Object.assign(document.createElement("p"), { className: "nothing", textContent: text }),
  );
  return content;
}

/** Hides the settings that the chosen algorithm does not take. */
function showWhatApplies() {
  for (const row of form.querySelectorAll("[data-only]")) {
    const applies = row.dataset.only.split(" ").includes(form.elements.algorithm.value);
    row.toggleAttribute("hidden", !applies);
  }
}

showWhatApplies();
form.addEventListener("change", showWhatApplies);
// A refused form comes back from the server with nothing hidden.
new MutationObserver(showWhatApplies).observe(form, { attributeFilter: ["hidden"], subtree: true });

form.addEventListener("input", ({ target }) => {
  const { step, sigma } = form.elements;
  const isWanted = step.value || sigma.value || target === step || target === sigma;
  if (!isWanted || NO_BEARING.test(target.name)) return;
  panel.ariaBusy = "true";
  clearTimeout(timer);
  timer = setTimeout(forecast, PAUSE, (latest += 1));
});

panel.addEventListener("click", ({ target }) => {
  if (!target.dataset.algorithm) return;
  form.elements.algorithm.value = target.dataset.algorithm;
  showWhatApplies();
  form.elements.budget.value = target.dataset.budget;
  form.querySelector("#create button").focus();
});
