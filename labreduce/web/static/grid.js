// The grid is one stop for the Tab key. The arrows move within it, and Enter or a click opens a cell's forms.

import { holdTyped } from "./fields.js";
import { catchingUp, refresh, sendTyped } from "./page.js";
import { ask, byId, inTurn, whileBusy } from "./server.js";

const dialog = byId("cell-dialog");
let placeBefore = null; // where the grid was scrolled to, before the page was replaced

function makeCurrent(cell) {
  for (const other of byId("grid").querySelectorAll("td[tabindex]")) {
    if (other !== cell) other.removeAttribute("tabindex");
  }
  cell.tabIndex = 0;
}

// The cell that a key leads to; nothing at the grid's edge, or for another key.
function neighbour(cell, key) {
  const row = cell.parentElement;
  const step = byId("grid-frame").dir === "rtl" ? -1 : 1;
  const inLine = (other) => [...(other?.cells ?? [])].findLast((one) => Number(one.dataset.column) <= cell.dataset.column);
  const next = {
    ArrowLeft: row.cells[cell.cellIndex - step],
    ArrowRight: row.cells[cell.cellIndex + step],
    ArrowUp: inLine(row.previousElementSibling),
    ArrowDown: inLine(row.nextElementSibling),
    Home: row.cells[1],
    End: row.lastElementChild,
  }[key];
  return next?.matches("td") ? next : null;
}

function focusCell(id) {
  const cell = byId(id);
  if (!cell) return;
  makeCurrent(cell);
  cell.focus();
}

// `formName` is the form to unfold, in place of the first.
async function fillDialog(id, formName) {
  const askForForms = () => ask(`${byId("grid").dataset.forms}&cell=${id.replace("cell-", "")}`);
  const html = await catchingUp(askForForms).catch((error) => (error.isOutOfDate ? askForForms() : Promise.reject(error)));
  dialog.innerHTML = html;
  dialog.dataset.cell = id;
  const wanted = byId(`${formName}-form`)?.closest("details");
  if (wanted) for (const details of dialog.querySelectorAll("details")) details.open = details === wanted;
}

async function openCell(id, formName) {
  await sendTyped();
  await fillDialog(id, formName);
  focusCell(id);
  dialog.showModal();
  dialog.querySelector("details[open] :is(input, select, button)")?.focus();
}

// Shows another tab or other rows, and perhaps leads to a cell there.
async function moveGrid(link) {
  const { move: id, form: formName } = link.dataset;
  await sendTyped();
  await refresh(link.href);
  if (formName) await openCell(id, formName);
  else if (id) focusCell(id);
}

// Starts at what is suspect, or else at the table's header, which may be far down an instrument's export.
function prepareGrid() {
  const [grid, frame] = [byId("grid"), byId("grid-frame")];
  if (!grid) return;
  const first = grid.querySelector("td.suspect") ?? grid.querySelector("td.header") ?? grid.querySelector("td");
  makeCurrent(first);
  const isOutOfSight = first.offsetTop + first.offsetHeight > frame.clientHeight;
  if (placeBefore?.shown === grid.dataset.forms) frame.scrollTo(placeBefore.left, placeBefore.top);
  else if (isOutOfSight) frame.scrollTop = first.offsetTop - frame.clientHeight / 2;
}

document.addEventListener("pagereplace", () => {
  const frame = byId("grid-frame");
  placeBefore = frame && { shown: byId("grid").dataset.forms, left: frame.scrollLeft, top: frame.scrollTop };
});
document.addEventListener("pageshown", prepareGrid);
document.addEventListener("focusin", ({ target }) => target.matches("#grid td") && makeCurrent(target));

document.addEventListener("click", (event) => {
  const cell = event.target.closest("#grid td");
  const link = event.target.closest("a[data-move]");
  if (link) event.preventDefault();
  if (cell || link) whileBusy(() => (cell ? openCell(cell.id) : moveGrid(link)));
});

document.addEventListener("keydown", (event) => {
  if (!event.target.matches("#grid td")) return;
  const next = neighbour(event.target, event.key);
  if (next) focusCell(next.id);
  else if (event.key === "Enter" || event.key === " ") whileBusy(() => openCell(event.target.id));
  else return;
  event.preventDefault();
});

dialog.addEventListener("click", ({ target }) => target === dialog && dialog.close()); // its backdrop

// The forms are fetched again, since what the cell offers may have changed. What was typed in them stays.
dialog.addEventListener("outofdate", ({ target: form }) =>
  inTurn(async () => {
    const putBackTyped = holdTyped(dialog);
    await fillDialog(dialog.dataset.cell, form.id.replace(/-form$/, ""));
    putBackTyped();
    dialog.querySelector("details[open] [data-form-error]").textContent = byId("trouble").textContent;
  }),
);

prepareGrid();
