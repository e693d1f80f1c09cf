// A calculation's form. Values go as typed, for the hub to read as its command would; the result comes back as a page's part.
const form = document.getElementById("calculation"), result = document.getElementById("result");
const page = document.documentElement, outdated = document.getElementById("outdated");
const all = (selector) => [...form.querySelectorAll(selector)];

function base64Of(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject([{ place: file.name, cause: reader.error.message }]);
    reader.readAsDataURL(file);
  });
}

async function inputs() {
  const body = {};
  for (const field of all("[name]")) {
    if (field.type === "checkbox") body[field.name] = field.checked;
    else if (field.value.trim()) body[field.name] = field.value.trim();
  }
  for (const box of all("[data-file]")) {
    const file = box.querySelector("input").files[0], text = box.querySelector("textarea").value;
    if (file) body[box.dataset.file] = { name: file.name.slice(-200), base64: await base64Of(file) };
    else if (text.trim()) body[box.dataset.file] = { name: box.dataset.title, text };
  }
  return body;
}

async function ask(format, body) {
  const options = all("[data-option]").filter(({ value }) => value).map((field) => [field.dataset.option, field.value]);
  const query = new URLSearchParams([["lang", page.lang], ["format", format], ...options]);
  const headers = { "X-CSRF-Token": page.dataset.csrf, "Content-Type": "application/json" };
  const response = await fetch(`/api/v1/calc/${form.dataset.name}?${query}`, { method: "POST", headers, body }).catch(() => null);
  if (response?.ok) return response;
  throw (await response?.json().catch(() => null))?.problems ?? [{ place: "", cause: page.dataset.offline }];
}

function showProblems(problems) {
  for (const field of all("[aria-invalid]")) field.removeAttribute("aria-invalid");
  // A cause may name a command's option, which here is one of these lists.
  for (const field of all("[data-option]")) {
    if (!problems.some(({ cause }) => cause.includes(`--${field.dataset.option.replace("_", "-")}`))) continue;
    field.setAttribute("aria-invalid", "true");
    field.closest("details").open = true;
  }
  form.querySelector(".problems").replaceChildren(...problems.map(({ place, cause }) => {
    const name = place.split(".")[0], field = all("[name]").find((item) => item.name === name);
    const box = all("[data-file]").find((item) => item.dataset.file === name && !place.includes(","));
    field?.setAttribute("aria-invalid", "true");
    const isOfAll = [form.dataset.name, "body"].includes(place) || place.startsWith("/api/");
    const where = field?.closest("label").querySelector("span").textContent ?? box?.dataset.title ?? (isOfAll ? "" : place);
    return Object.assign(document.createElement("li"), { textContent: where ? `${where}: ${cause}` : cause });
  }));
}

function save(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function setWorking(isWorking) {
  document.getElementById("working").hidden = !isWorking;
  for (const button of all(".send button")) button.disabled = isWorking;
}

async function calculate(format) {
  setWorking(true);
  try {
    const body = JSON.stringify(await inputs());
    result.innerHTML = await (await ask("html", body)).text();
    // A person may have typed on while the hub worked.
    outdated.hidden = body === JSON.stringify(await inputs());
    if (format) save(await (await ask(format, body)).blob(), `${form.dataset.name}.${format}`);
    showProblems([]);
  } catch (problems) {
    result.replaceChildren();
    outdated.hidden = true;
    showProblems(Array.isArray(problems) ? problems : [{ place: "", cause: page.dataset.offline }]);
  }
  setWorking(false);
}

function changed() {
  outdated.hidden = !result.firstChild;
  form.dataset.dirty = "";
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  calculate(event.submitter?.value);
});

// A file and pasted text never stand together, so it is plain which is read.
form.addEventListener("input", ({ target }) => {
  const box = target.closest("[data-file]");
  if (box) box.querySelector(target.type === "file" ? "textarea" : "input").value = "";
  changed();
});

form.addEventListener("click", ({ target }) => {
  if (!("fill" in target.dataset)) return;
  const box = target.closest("[data-file]");
  box.querySelector("input").value = "";
  box.querySelector("textarea").value = target.dataset.fill && box.dataset.example;
  changed();
});

calculate();
