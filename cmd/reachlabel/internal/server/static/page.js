"use strict";

/** @type {(id: string) => HTMLInputElement} */
const element = id => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {(path: string, parameters: Record<string, string>) => Promise<Response>} */
async function get(path, parameters) {
  const token = element("token").value;
  const response = await fetch(`${path}?${new URLSearchParams(parameters)}`, {
    headers: token ? { Authorization: `Bearer ${token}` } : {},
  });
  element("login").hidden = response.status !== 401;
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({ error: response.statusText }));
  throw new Error(problem.near ? `${problem.error}; did you mean ${problem.near.join(" or ")}?` : problem.error);
}

/**
 * Answers for a pair, with a path if the archive has edges. In an order, the path leads up from the lesser.
 * @type {(from: string, to: string) => Promise<{text: string, vertices?: string[]}>}
 */
async function answerPair(from, to) {
  const text = (await (await get("v1/query", { from, to })).json()).answer;
  const hasPath = ["true", "less", "greater"].includes(text) && (await (await get("v1/stats", {})).json()).edge_bytes;
  if (!hasPath) return { text };
  const { path } = await (await get("v1/path", text === "greater" ? { from: to, to: from } : { from, to })).json();
  return { text, vertices: path };
}

/** @type {(from: string, to: string) => Promise<{text: string, vertices?: string[]}>} */
async function answer(from, to) {
  if (from && to) return answerPair(from, to);
  if (!from && !to) return { text: "Name a vertex, or two." };
  const { count, vertices } = await (await get("v1/list", from ? { from } : { to })).json();
  const shown = vertices.length < count ? `; the first ${vertices.length} are shown` : "";
  return { text: `${count} ${count === 1 ? "vertex" : "vertices"}${shown}`, vertices };
}

// An answer that arrives after a later question was asked must not be shown.
let asked = 0;

element("question").addEventListener("submit", async event => {
  event.preventDefault();
  const mine = ++asked;
  const isPair = Boolean(element("from").value && element("to").value);
  element("answer").textContent = "…";
  element("vertices").replaceChildren();
  const { text, vertices = [] } = await answer(element("from").value, element("to").value).catch(error => ({ text: error.message, vertices: [] }));
  if (mine !== asked) return;
  element("answer").textContent = text;
  element("vertices").classList.toggle("path", isPair);
  for (const name of vertices) element("vertices").append(Object.assign(document.createElement("li"), { textContent: name }));
});

async function showReport() {
  try {
    // The server has escaped all text in the report.
    element("report").innerHTML = await (await get("report", {})).text();
  } catch (error) {
    element("report").textContent = error instanceof Error ? error.message : String(error);
  }
}

element("login").addEventListener("submit", event => {
  event.preventDefault();
  showReport();
});

showReport();
