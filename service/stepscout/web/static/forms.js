// Forms are sent in the background, so that a lost link never takes what was typed with it.

import { show, visit, warn } from "./live.js";
import { morphChildren } from "./morph.js";
import { Refusal, fetchPage } from "./server.js";

const REPEAT = 2_000;
const main = document.getElementById("main");
const dialog = document.getElementById("dialog");
const toast = document.getElementById("toast");
const isLive = "version" in main.dataset;

let isSending = false;
let toastTimer;
let repeatTimer;

export function say(text) {
  toast.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toast.textContent = ""), 7_000);
}

export function explain(error) {
  return error instanceof Refusal
    ? error.message
    : "The server did not answer. Try again: nothing is done twice.";
}

export async function openDialog(url) {
  dialog.replaceChildren(...(await fetchPage(url)).main.children);
  if (!dialog.open) dialog.showModal();
  dialog.querySelector("[autofocus]")?.select();
}

export async function send(form, submitter) {
  if (isSending) return;
  const body = new URLSearchParams(new FormData(form));
  const action = submitter?.getAttribute("formaction") ?? form.getAttribute("action");
  isSending = true;
  form.ariaBusy = "true";
  try {
    await (dialog.contains(form) ? sendFromDialog : sendFromPage)(action, body);
  } catch (error) {
    complain(explain(error));
  } finally {
    isSending = false;
    form.ariaBusy = null;
  }
  clearTimeout(repeatTimer);
  const waiting = main.querySelector("form[data-repeat]");
  if (waiting) repeatTimer = setTimeout(() => waiting.isConnected && send(waiting), REPEAT);
}

async function sendFromDialog(action, body) {
  const reply = await fetchPage(action, { body });
  if (reply.moved && reply.url.pathname !== location.pathname) {
    location.assign(reply.url);
  } else if (reply.moved) {
    dialog.close();
    say(reply.page.getElementById("toast").textContent);
    await visit(location.href);
  } else {
    morphChildren(dialog, reply.main);
    dialog.querySelector("[aria-invalid]")?.focus();
  }
}

async function sendFromPage(action, body) {
  const typed = new Map(
    [...main.querySelectorAll("input:not([type])")].map((input) => [input, input.value]),
  );
  // Whoever types on without waiting for the reply starts a new value, and does not add to this one.
  if (typed.has(document.activeElement)) document.activeElement.select();
  const reply = await fetchPage(action, { body });
  warn("");
  if (reply.moved && reply.url.pathname !== location.pathname) {
    location.assign(reply.url);
    return;
  }
  // A button on a live page has no fields that a refusal could stand beside.
  if (!reply.moved && isLive) throw new Refusal(reply.page.getElementById("refusal").textContent);
  show(reply);
  for (const [input, value] of typed) if (input.value === value) input.value = input.defaultValue;
  if (reply.moved) {
    history.replaceState(null, "", withoutNews(reply.url));
    say(reply.page.getElementById("toast").textContent);
  }
  (main.querySelector("[aria-invalid]") ?? main.querySelector("[autofocus]"))?.focus();
}

/** `did` makes the page announce a change, which it should not do again when reloaded. */
export function withoutNews(address) {
  const url = new URL(address);
  url.searchParams.delete("did");
  return url;
}

function complain(text) {
  if (!dialog.open) return isLive ? say(text) : warn(text); // A poll would clear the warning.
  const notice = dialog.querySelector("#refusal") ?? document.createElement("p");
  Object.assign(notice, {
    id: "refusal",
    className: "notice bad",
    role: "alert",
    textContent: text,
  });
  dialog.querySelector(".buttons").before(notice);
}
