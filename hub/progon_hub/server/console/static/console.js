import { call, preview, submit } from "./forms.js";
import { goLive, refresh } from "./live.js";

const byId = (id) => document.getElementById(id);

function afterSignIn() {
  const next = new URL(new URLSearchParams(location.search).get("next") ?? "/", location.origin);
  location.replace(next.origin === location.origin ? next.origin + next.pathname + next.search : "/");
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.api) return;
  event.preventDefault();
  if (!(await submit(form))) return;
  if ("signIn" in form.dataset) return afterSignIn();
  await refresh(form).catch(() => location.reload());
  byId("saved").textContent = document.documentElement.dataset.saved;
  setTimeout(() => (byId("saved").textContent = ""), 2500);
});

document.addEventListener("input", ({ target }) => {
  if (target.form?.dataset.api) target.form.dataset.dirty = "";
});

document.addEventListener("change", ({ target }) => {
  if (target.form?.dataset.preview) preview(target.form);
});

document.addEventListener("click", ({ target }) => {
  if (target.closest("#alert-bar button")) byId("alert-bar").hidden = true;
  const button = target.closest("[data-fill-seats]");
  if (!button) return;
  // Seats the units that have none on one stand, from its first free channel.
  const stand = byId("fill-stand").value.trim(), rows = [...button.form.querySelectorAll("[data-row]")];
  const field = (row, name) => row.querySelector(`[name=${name}]`);
  const taken = rows.map((row) => field(row, "stand").value ? `${field(row, "stand").value} ${field(row, "channel").value}` : row.dataset.seat);
  const empty = rows.filter((_, index) => !taken[index]);
  for (let channel = 1; channel <= Number(byId("fill-count").value) && empty.length; channel++) {
    if (taken.includes(`${stand} ${channel}`)) continue;
    const row = empty.shift();
    [field(row, "stand").value, field(row, "channel").value] = [stand, channel];
  }
  button.form.dataset.dirty = "";
});

for (const field of document.querySelectorAll("[data-own-zone]")) field.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;

const linkCode = new URLSearchParams(location.hash.slice(1)).get("code");
if (linkCode) call("POST /login/link", { code: linkCode }).then(afterSignIn, () => history.replaceState(null, "", "/"));
else if (document.documentElement.dataset.csrf) goLive();
