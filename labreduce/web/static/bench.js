// The table at the bench. What is typed is sent at once, and kept in this tab until the server has it.

import { showError } from "./fields.js";
import { alsoSendWith } from "./page.js";
import { NoAnswer, ask, byId, tellTrouble } from "./server.js";

const TYPING_MILLISECONDS = 700; // a shorter pause is within a number
const RETRY_MILLISECONDS = 2000;
const SPARE_ROWS = 2;

const form = byId("bench");
const rows = byId("readings").tBodies[0].rows;
const address = form.getAttribute("action");
const unsent = new Map(JSON.parse(sessionStorage.getItem(address) ?? "[]")); // texts by their fields' names
let sending = Promise.resolve();
let timer;

const inputs = () => [...form.querySelectorAll("input")];
const inputNamed = (name) => inputs().find((input) => input.name === name);
const lineOf = (row) => Number(row.cells[0].textContent);

function keepUnsent() {
  if (unsent.size) sessionStorage.setItem(address, JSON.stringify([...unsent]));
  else sessionStorage.removeItem(address);
}

function addRow() {
  const last = rows[rows.length - 1];
  const [row, line] = [last.cloneNode(true), lineOf(last) + 1];
  row.className = "";
  row.cells[0].textContent = line;
  for (const input of row.querySelectorAll("input")) {
    Object.assign(input, { name: input.name.replace(/\d+$/, line), value: "" });
    input.setAttribute("aria-label", input.getAttribute("aria-label").replace(/\d+$/, line));
    input.removeAttribute("aria-invalid");
  }
  last.after(row);
}

// So that there are empty rows beyond each of these cells.
function makeRoomFor(names) {
  const lastLine = Math.max(0, ...names.map((name) => Number(/^[A-Z]+(\d+)$/.exec(name)?.[1] ?? 0)));
  while (lineOf(rows[rows.length - 1]) < lastLine + SPARE_ROWS && rows.length < form.dataset.mostRows) addRow();
}

function markCells(suspects, leftOut) {
  for (const row of rows) {
    const cells = [...row.querySelectorAll("input")];
    row.classList.toggle("left-out", leftOut.includes(cells[0].name));
    for (const input of cells) input.setAttribute("aria-invalid", suspects.includes(input.name));
  }
}

// `sent` are the names of the fields that this is the answer to.
function showAnswer({ values, errors, suspects, leftOut, checks }, sent) {
  makeRoomFor(Object.keys(values));
  for (const input of inputs()) {
    if (input.id && sent.includes(input.name)) showError(input, errors[input.name] ?? "");
    const isInHand = unsent.has(input.name) || input === document.activeElement || byId(`${input.id}-error`)?.textContent;
    if (!isInHand) input.value = values[input.name] ?? "";
  }
  markCells(suspects, leftOut);
  const parts = new DOMParser().parseFromString(checks, "text/html");
  for (const id of ["verdict-line", "checks"]) byId(id).replaceChildren(...parts.getElementById(id).childNodes);
}

async function sendOnce() {
  const sent = new Map(unsent);
  try {
    const answer = await ask(address, { body: new URLSearchParams([...sent]), read: "json" });
    for (const [name, text] of sent) if (unsent.get(name) === text) unsent.delete(name);
    keepUnsent();
    showAnswer(answer, [...sent.keys()]);
    tellTrouble("");
  } catch (error) {
    tellTrouble(error instanceof NoAnswer ? `${error.message} Trying again…` : error.message);
    sendAfter(RETRY_MILLISECONDS);
  }
}

// One request at a time. Resolves to whether the server has taken everything.
function sendUnsent() {
  clearTimeout(timer);
  sending = sending.then(() => unsent.size && sendOnce());
  return sending.then(() => !unsent.size && !form.querySelector(".error:not(:empty)"));
}

function sendAfter(milliseconds) {
  clearTimeout(timer);
  timer = setTimeout(sendUnsent, milliseconds);
}

// Enter goes on to the next cell, and the arrows go up and down.
function inputAfter(input, key) {
  const all = inputs();
  const width = input.closest("tr")?.querySelectorAll("input").length ?? 1;
  const step = { Enter: 1, ArrowDown: width, ArrowUp: -width }[key];
  return step ? all[all.indexOf(input) + step] : null;
}

form.addEventListener("input", ({ target }) => {
  unsent.set(target.name, target.value);
  keepUnsent();
  makeRoomFor([target.name]);
  sendAfter(TYPING_MILLISECONDS);
});

form.addEventListener("change", sendUnsent);

form.addEventListener("keydown", (event) => {
  const next = inputAfter(event.target, event.key);
  if (next || event.key === "Enter") event.preventDefault();
  next?.focus();
  next?.select();
});

window.addEventListener("focus", () => (sending = sending.then(sendOnce))); // for what another window has typed
alsoSendWith(sendUnsent);

makeRoomFor([...unsent.keys()]);
for (const [name, text] of unsent) inputNamed(name).value = text;
sendUnsent();
