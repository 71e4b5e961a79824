import { open, UnknownVertexError } from "./reachlabel.js";

/** @type {(id: string) => HTMLInputElement} */
const element = id => /** @type {HTMLInputElement} */ (document.getElementById(id));

element("archive").value = new URLSearchParams(location.search).get("archive") || element("archive").value;

/** @type {Map<string, import("./reachlabel.js").Archive>} */
const archives = new Map();

/** @type {(url: string, from: string, to: string) => Promise<string>} */
async function answer(url, from, to) {
  try {
    const archive = archives.get(url) || await open(url);
    archives.set(url, archive);
    return await archive.ask(from, to);
  } catch (error) {
    // The archive may have been replaced, so the next question opens it again.
    if (!(error instanceof UnknownVertexError)) archives.delete(url);
    return error instanceof Error ? error.message : String(error);
  }
}

// An answer that arrives after a later question was asked must not be shown.
let asked = 0;

element("question").addEventListener("submit", async event => {
  event.preventDefault();
  const mine = ++asked;
  element("answer").textContent = "…";
  const text = await answer(element("archive").value, element("from").value, element("to").value);
  if (mine === asked) element("answer").textContent = text;
});
