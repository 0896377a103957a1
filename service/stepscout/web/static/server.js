// Fetching pages, and the two things in them that only the browser knows: the time and its address.

const PATIENCE = 20_000;
const UNITS = [
  ["day", 86_400],
  ["hour", 3_600],
  ["minute", 60],
];
const relative = new Intl.RelativeTimeFormat("en");

let clockError = 0;

/** A refusal that the server explained. Any other error means that it could not be reached. */
export class Refusal extends Error {}

/** The page at `url`, or null if it still has the `version` given. */
export async function fetchPage(url, { version, body, patience = PATIENCE } = {}) {
  const response = await fetch(url, {
    method: body ? "POST" : "GET",
    body,
    cache: "no-store",
    headers: { "X-Requested-With": "stepscout", ...(version && { "If-None-Match": version }) },
    signal: AbortSignal.timeout(patience),
  });
  const ahead = Date.now() - Date.parse(response.headers.get("Date"));
  clockError = Math.abs(ahead) > 5_000 ? ahead : 0;
  if (response.status === 304) return null;

  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const problem = page.getElementById("problem");
  if (problem) throw new Refusal(problem.textContent.trim());
  if (!response.ok || !page.getElementById("toast")) throw new Error("Not a page of the dashboard");
  localise(page);
  return {
    page,
    main: page.getElementById("main"),
    url: new URL(response.url),
    moved: response.redirected,
  };
}

export function localise(page) {
  for (const time of page.querySelectorAll("time")) {
    const when = new Date(time.dateTime);
    const text = ago(when);
    if (time.textContent !== text) time.textContent = text;
    time.title = when.toLocaleString();
  }
  // Behind a proxy, the server may not know what it is called.
  for (const code of page.querySelectorAll(".code code")) {
    const text = code.textContent.replace(/https?:\/\/[\w.:[\]-]+/g, location.origin);
    if (code.textContent !== text) code.textContent = text;
  }
}

function ago(when) {
  const seconds = (when - Date.now() + clockError) / 1000;
  const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= size) ?? [];
  if (unit) return relative.format(Math.round(seconds / size), unit);
  return seconds > 2 ? "within a minute" : "just now";
}
