// Keeps a page up to date. It asks for itself with its version, and is sent nothing if that stands.

import { morphChildren } from "./morph.js";
import { Refusal, fetchPage, localise } from "./server.js";

const POLL = 1_000;
// Nobody can follow more readings a second than this, and such a rig needs the server's time.
const FAST_RIG = 10;
const FAST_RIG_POLL = 3_000;
const main = document.getElementById("main");
const offline = document.getElementById("offline");

let shown = 0;
let heldBack = null; // A page that was shown only in part.

export function show({ page, main: wanted }, isHeld) {
  shown += 1;
  heldBack = null;
  morphChildren(main, wanted, isHeld);
  if (wanted.dataset.version) main.dataset.version = wanted.dataset.version;
  document.title = page.title;
  document.dispatchEvent(new Event("page-shown"));
}

/** Shows another view of this page, such as older readings, without losing the zoom. */
export async function visit(url) {
  show(await fetchPage(url));
  history.replaceState(null, "", url);
}

export function warn(text) {
  if (offline.textContent !== text) offline.textContent = text;
}

// Rows must not slide away under a pointer that is about to click one.
const isAimedAt = (element) =>
  element.matches("[data-steady]") &&
  matchMedia("(hover)").matches &&
  element.querySelector("a:hover");

async function poll() {
  const before = shown;
  const reply = (await fetchPage(location.href, { version: main.dataset.version })) ?? heldBack;
  warn("");
  if (!reply || shown !== before) return; // A form's reply may have overtaken this one.
  show({ ...reply, main: reply.main.cloneNode(true) }, isAimedAt);
  if ([...main.querySelectorAll("[data-steady]")].some(isAimedAt)) heldBack = reply;
}

const readingsTaken = () =>
  [...main.querySelectorAll("progress")].reduce((sum, bar) => sum + bar.value, 0);

export async function keepUp() {
  let pause = POLL;
  let taken = readingsTaken();
  for (;;) {
    pause = readingsTaken() - taken > (FAST_RIG * pause) / 1000 ? FAST_RIG_POLL : POLL;
    taken = readingsTaken();
    await new Promise((resolve) => setTimeout(resolve, pause));
    if (document.hidden) continue;
    localise(document);
    if (!main.dataset.version) continue;
    try {
      await poll();
    } catch (error) {
      const isRefused = error instanceof Refusal;
      warn(
        isRefused
          ? error.message
          : "The server is out of reach, so this page is out of date. Still trying.",
      );
    }
  }
}
