// Asking the server, one thing at a time, and telling the visitor when that fails.

const CONFLICT = 409;

export const byId = (id) => document.getElementById(id);
export const main = () => document.querySelector("main");
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// The server's reasons, by the name of the field. The empty name stands for the whole form.
export class Refusal extends Error {
  constructor(byField, status) {
    super(Object.values(byField).join(" "));
    this.byField = byField;
    this.isOutOfDate = status === CONFLICT;
  }
}

// The request or its answer was lost on the way, so it is worth trying again.
export class NoAnswer extends Error {
  constructor() {
    super("The server does not answer. Check the network. What you typed is still here.");
  }
}

// `read` names the method of the response that gives its content. With a `body`, it is a POST.
export async function ask(url, { body, read = "text" } = {}) {
  const headers = {
    Accept: read === "json" ? "application/json" : "*/*",
    "X-Requested-With": "fetch",
    "X-Revision": main().dataset.revision ?? "",
  };
  let response;
  try {
    response = await fetch(url, { method: body ? "POST" : "GET", body, headers });
    if (response.ok) return await response[read]();
  } catch {
    throw new NoAnswer();
  }
  const byField = await response.json().catch(() => ({ "": `The server refused this (${response.statusText}).` }));
  throw new Refusal(byField, response.status);
}

export function tellTrouble(text) {
  byId("trouble").textContent = text;
}

let lastInLine = Promise.resolve();

// Starts the work when all that was asked for earlier has ended.
export function inTurn(work) {
  const outcome = lastInLine.then(work);
  lastInLine = outcome.catch(() => {});
  return outcome;
}

// For what the visitor asks for. A second click is ignored until the first has been answered.
export async function whileBusy(work) {
  if (document.body.classList.contains("busy")) return;
  document.body.classList.add("busy");
  tellTrouble("");
  try {
    await inTurn(work);
  } catch (error) {
    tellTrouble(error.message);
    if (!(error instanceof Refusal || error instanceof NoAnswer)) throw error;
  } finally {
    document.body.classList.remove("busy");
  }
}
