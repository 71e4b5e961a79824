import { open, UnknownVertexError } from "./reachlabel.js";

/** @type {(id: string) => HTMLInputElement} */
const element = id => /** @type {HTMLInputElement} */ (document.getElementById(id));

element("archive").value = new URLSearchParams(location.search).get("archive") || element("archive").value;

/** @type {Map<string, import("./reachlabel.js").Archive>} */
const archives = new Map();

/** @type {(url: string, from: string, to: string) => Promise<{text: string, chain: string[]}>} */
async function answer(url, from, to) {
  try {
    const archive = archives.get(url) || await open(url);
    archives.set(url, archive);
    const text = await archive.ask(from, to);
    const hasPath = archive.hasEdges && ["true", "less", "greater"].includes(text);
    // In an order, the path leads up from the lesser.
    const chain = hasPath && await (text === "greater" ? archive.path(to, from) : archive.path(from, to));
    return { text, chain: chain || [] };
  } catch (error) {
    // The archive may have been replaced, so the next question opens it again.
    if (!(error instanceof UnknownVertexError)) archives.delete(url);
    return { text: error instanceof Error ? error.message : String(error), chain: [] };
  }
}

// An answer that arrives after a later question was asked must not be shown.
let asked = 0;

element("question").addEventListener("submit", async event => {
  event.preventDefault();
  const mine = ++asked;
  element("answer").textContent = "…";
  element("chain").replaceChildren();
  const { text, chain } = await answer(element("archive").value, element("from").value, element("to").value);
  if (mine !== asked) return;
  element("answer").textContent = text;
  for (const name of chain) element("chain").append(Object.assign(document.createElement("li"), { textContent: name }));
});
