// Keeps the parts of a page that are marked data-live up to date, and says so when it cannot.
import { placeTiles } from "./wall.js";

const wall = document.getElementById("wall");
const SILENCE_MS = 5000;
let source, version, reading = false, stale = false, heardAt = Date.now();

async function read(url) {
  const response = await fetch(url, { headers: { Accept: "text/html" } });
  const signedOut = response.redirected || response.status === 401;
  // With something typed, the page stays, so that it can be copied.
  if (signedOut && !document.querySelector("[data-dirty]")) location.reload();
  if (signedOut || !response.ok) throw new Error(response.statusText);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

function swap(old, fresh) {
  if (!fresh || old.served === fresh.innerHTML) return;
  const focusable = () => [...old.querySelectorAll("a, button, input, select, textarea, summary")];
  const focused = focusable().indexOf(document.activeElement);
  old.served = fresh.innerHTML;
  old.replaceChildren(...fresh.childNodes);
  focusable()[focused]?.focus({ preventScroll: true });
}

// What a person is typing is not replaced, except where an out-of-date part would mislead (data-live="always").
export async function refresh(savedForm) {
  const fresh = await read(location.href), saved = savedForm?.closest("[data-live], [data-part]");
  delete savedForm?.dataset.dirty;
  for (const part of document.querySelectorAll("[data-live], [data-part]")) {
    if (part === saved) part.served = "";
    else if (part.dataset.live !== "always" && part.querySelector("[data-dirty], .problems li")) continue;
    else if (!savedForm && !("live" in part.dataset)) continue;
    swap(part, fresh.getElementById(part.id));
  }
}

async function showNewAlert() {
  const latest = (await read("/latest-alert")).querySelector("a"), seen = sessionStorage.getItem("alert");
  sessionStorage.setItem("alert", latest?.dataset.id ?? "");
  if (!latest || seen === null || seen === latest.dataset.id) return;
  document.getElementById("alert").replaceChildren(latest);
  document.getElementById("alert-bar").hidden = false;
}

async function catchUp() {
  stale = true;
  if (reading) return;
  reading = true;
  try {
    while (stale) {
      stale = false;
      const began = Date.now();
      await Promise.all([wall || refresh(), showNewAlert()]);
      // A page that is slow to make is asked for less often.
      await new Promise((resolve) => setTimeout(resolve, 2 * (Date.now() - began)));
    }
  } catch {
    version = undefined;
  } finally {
    reading = false;
  }
}

function watch() {
  // A browser allows few connections to one host, so a hidden tab gives its own up.
  if (document.hidden) [source, heardAt] = [source?.close(), Date.now()];
  else if (!source || source.readyState === EventSource.CLOSED) {
    if (source) catchUp();
    source = new EventSource(wall ? `/wall/changes?mark=${wall.dataset.mark}` : "/changes");
    source.addEventListener("tiles", (event) => placeTiles(wall, event));
    source.onmessage = ({ data }) => {
      heardAt = Date.now();
      if (data !== version) [version] = [data, catchUp()];
    };
  }
  const lost = Date.now() - heardAt > SILENCE_MS;
  document.getElementById("offline").hidden = !lost;
  document.body.classList.toggle("stale", lost);
  if (lost && source?.readyState === EventSource.OPEN && (Date.now() - heardAt) % SILENCE_MS < 1000) source.close();
}

export function goLive() {
  for (const part of document.querySelectorAll("[data-live], [data-part]")) part.served = part.innerHTML;
  watch();
  setInterval(watch, 1000);
}
