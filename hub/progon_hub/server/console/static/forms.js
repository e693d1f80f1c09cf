// Sends a form to the API as JSON. <form data-api="POST /campaigns"> names the route; fields are named by their JSON path.
const page = document.documentElement.dataset;

function valueOf(field) {
  if (field.type === "checkbox") return field.checked;
  const text = field.type === "password" ? field.value : field.value.trim();
  switch (field.dataset.type) {
    case "lines": return text.split(/[\n\t]+/).map((item) => item.trim()).filter(Boolean);
    case "words": return text.split(/[\s,;]+/).filter(Boolean);
    case "text": return text;
    case "json": return JSON.parse(text);
    case "choice": return text || null;
    case "number": {
      const number = Number(text.replace(/\s/g, "").replace(",", ".").replace("−", "-"));
      // What is no number goes as it is, for the hub to refuse by name.
      return text === "" ? undefined : Number.isFinite(number) ? number : text;
    }
    default: return text || undefined;
  }
}

function collect(fields) {
  const body = {};
  for (const field of fields) {
    if (field.name === "why" || field.type === "file" || (field.type === "radio" && !field.checked)) continue;
    const path = field.name.split("."), last = path.pop(), value = valueOf(field);
    if (value !== undefined) path.reduce((object, key) => (object[key] ??= {}), body)[last] = value;
  }
  return body;
}

// An element with data-row="list" is one item of that list, unless the person has left it alone.
function bodyOf(form) {
  const fields = (parent) => [...parent.querySelectorAll("input[name], select[name], textarea[name]")];
  const body = collect(fields(form).filter((field) => !field.closest("[data-row]")));
  for (const row of form.querySelectorAll("[data-row]")) {
    const list = (body[row.dataset.row] ??= []);
    const filled = fields(row).some((field) => field.type !== "hidden" && field.value.trim());
    row.place = filled && `${row.dataset.row}.${list.push(collect(fields(row))) - 1}`;
  }
  return body;
}

export async function call(route, body, why = "") {
  const [method, path] = route.split(" ");
  const headers = { "X-CSRF-Token": page.csrf };
  if (!(body instanceof File)) [headers["Content-Type"], body] = ["application/json", JSON.stringify(body)];
  const query = new URLSearchParams({ lang: document.documentElement.lang, ...(why && { why }) });
  const response = await fetch(`/api/v1${path}?${query}`, { method, headers, body }).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (response?.ok) return answer;
  throw answer?.problems ?? [{ place: "", cause: page.offline }];
}

function showProblems(form, problems) {
  const list = form.querySelector(".problems");
  list.replaceChildren(...problems.map(({ place, cause }) => {
    const row = [...form.querySelectorAll("[data-row]")].find((row) => row.place && `${place}.`.startsWith(`${row.place}.`));
    const field = (row ?? form).querySelector(`[name="${CSS.escape(row ? place.split(".").pop() : place)}"]`);
    const name = field?.getAttribute("aria-label") ?? field?.closest("label")?.querySelector("span")?.textContent;
    const where = name ?? (/[ ,]/.test(place) ? place : "");
    return Object.assign(document.createElement("li"), { textContent: where ? `${where}: ${cause}` : cause });
  }));
}

const filledFrom = (template, answer) => template.replace(/\{(\w+)\}/g, (_, key) => encodeURIComponent(answer[key]));

// Returns whether the page is to be read again.
export async function submit(form) {
  const button = form.querySelector("button"), file = form.querySelector("input[type=file]")?.files[0];
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return false;
  button.disabled = true;
  try {
    const why = form.querySelector("[name=why]")?.value;
    const answer = await call(form.dataset.api, "upload" in form.dataset ? file : bodyOf(form), why);
    // The record is saved by now, whatever becomes of its photo.
    if (file && form.dataset.photo) {
      await call(filledFrom(form.dataset.photo, answer), file, why).catch(([{ cause }]) => alert(`${file.name}: ${cause}`));
    }
    showProblems(form, []);
    if (form.dataset.then) location.replace(filledFrom(form.dataset.then, answer));
    else if (form.dataset.show) showAnswer(form, answer);
    return !form.dataset.then && !form.dataset.show;
  } catch (problems) {
    showProblems(form, problems);
    return false;
  } finally {
    button.disabled = false;
  }
}

function showAnswer(form, answer) {
  const value = answer[form.dataset.show];
  const text = Array.isArray(value) ? value.map(({ place, cause }) => `${place}: ${cause}`).join("\n") : value;
  form.querySelector("output").textContent = text || form.dataset.otherwise;
}

// Shows what a classification would do to the verdict before it is saved.
export async function preview(form) {
  const turn = (form.turn = (form.turn ?? 0) + 1), output = form.querySelector("output");
  const words = (verdict) => {
    const hours = verdict.total_hours.toLocaleString(document.documentElement.lang, { maximumFractionDigits: 2, useGrouping: false });
    return output.dataset.line.replace("{verdict}", output.dataset[verdict.verdict]).replace("{hours}", hours)
      .replace("{count}", verdict.counted_failures);
  };
  const text = await call(form.dataset.preview, bodyOf(form)).then(
    ({ before, after }) => `${output.dataset.now} ${words(before)}\n${output.dataset.then} ${words(after)}`,
    (problems) => problems[0].cause,
  );
  if (turn === form.turn) output.textContent = text;
}
