// What every page does. Without scripts each link and form still works, as a page of its own.

import { explain, openDialog, say, send, withoutNews } from "./forms.js";
import { keepUp, visit } from "./live.js";
import { localise } from "./server.js";

const dialog = document.getElementById("dialog");

const CLICKS = {
  "a[data-dialog]": (link) => openDialog(link.href),
  "a[data-in-place]": (link) => visit(link.href),
  "dialog a[data-close]": () => dialog.close(),
  "button[data-copy]": (button) => copy(document.getElementById(button.dataset.copy)),
  "button[data-type]": (button) => type(button.form.elements.y, button.dataset.type),
};

function copy(element) {
  getSelection().selectAllChildren(element);
  // The clipboard API is missing over plain HTTP to another machine, which is usual in a lab.
  say(document.execCommand("copy") ? "Copied." : "Selected. Press Ctrl-C to copy.");
}

function type(input, text) {
  input.setRangeText(text, input.selectionStart, input.selectionEnd, "end");
  input.focus();
}

async function attempt(action) {
  try {
    await action();
  } catch (error) {
    say(explain(error));
  }
}

document.addEventListener("click", (event) => {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.firstElementChild.contains(event.target)) menu.open = false;
  }
  // By a double click's second half, the button under it may belong to the next reading.
  if (event.detail > 1 && event.target.closest("form button:not([type])")) event.preventDefault();
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  for (const [selector, action] of Object.entries(CLICKS)) {
    const element = event.target.closest(selector);
    if (!element) continue;
    event.preventDefault();
    attempt(() => action(element));
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") document.querySelector(".menu[open] summary")?.click();
  // Held down, Enter would undo or skip one reading after another.
  if (event.key === "Enter" && event.repeat) event.preventDefault();
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method === "post") {
    event.preventDefault();
    send(form, event.submitter);
  } else if (form.matches("[data-in-place]")) {
    event.preventDefault();
    attempt(() => visit(`?${new URLSearchParams(new FormData(form))}`));
  }
});

history.replaceState(null, "", withoutNews(location.href));
say(document.getElementById("toast").textContent);
localise(document);
keepUp();
