// Sends what the visitor does to the server, and puts the page that comes back in place of this one.
// Nothing that was typed is lost on the way, and no download is of anything but what the page shows.

import { editedFields, holdTyped, showErrors, unfold } from "./fields.js";
import { Refusal, ask, byId, inTurn, main, tellTrouble, whileBusy } from "./server.js";

const SAVING_MILLISECONDS = 60_000;
const otherSenders = [];

// Keeps what is unfolded, what is typed, the focus, and the place of the `anchor` on the screen.
// Other scripts hear "pagereplace" before it, and "pageshown" after.
function showPage(html, { anchor = document.activeElement, sent } = {}) {
  const unfolded = [...main().querySelectorAll("details[open][id]")].map((details) => details.id);
  const putBackTyped = holdTyped(main(), sent);
  const isOnThePage = main().contains(anchor);
  const { top } = anchor.getBoundingClientRect();
  const { scrollY } = window;

  document.dispatchEvent(new Event("pagereplace"));
  main().replaceWith(new DOMParser().parseFromString(html, "text/html").querySelector("main"));
  for (const id of unfolded) byId(id)?.setAttribute("open", "");
  putBackTyped();
  document.dispatchEvent(new Event("pageshown"));

  const same = isOnThePage ? byId(anchor.id) : null;
  window.scrollTo({ top: same ? window.scrollY + same.getBoundingClientRect().top - top : scrollY });
  if (same) focusAsBefore(same, anchor);
  else if (isOnThePage) focusAfter(anchor);
  byId("status").textContent = `Updated. ${byId("verdict")?.textContent ?? ""}`;
}

function focusAsBefore(element, old) {
  if (element.matches("td")) element.tabIndex = 0;
  element.focus({ preventScroll: true });
  if (Number.isInteger(old.selectionStart)) element.setSelectionRange(old.selectionStart, old.selectionEnd);
}

// What had the focus is gone. After an answer the view goes on to what comes next, and otherwise it stays.
function focusAfter(old) {
  const next = main().querySelector(".missing :is(input, select)") ?? byId("verdict");
  if (old.closest(".missing")) next?.focus();
  else (byId("changes") ?? next)?.focus({ preventScroll: true });
}

// The page as the server has it now.
export async function refresh(address = main().dataset.address) {
  showPage(await ask(address));
}

// Does the work. If another window has made this one out of date, this one catches up and says so.
export async function catchingUp(work) {
  try {
    return await work();
  } catch (error) {
    if (error.isOutOfDate) await refresh();
    throw error;
  }
}

// Only the fields that were edited are sent, so a window that is out of date cannot reverse another's change.
async function send(form, button) {
  const fields = editedFields(form);
  const sent = new Map(fields.map((field) => [field.id, field.value]));
  const body = new URLSearchParams(fields.map((field) => [field.name, field.value]));
  if (button?.name) body.set(button.name, button.value);
  try {
    const html = await catchingUp(() => ask(form.getAttribute("action"), { body }));
    form.closest("dialog")?.close();
    showPage(html, { sent, anchor: byId(form.closest("dialog")?.dataset.cell) ?? anchorOf(form, button) });
    return true;
  } catch (error) {
    if (error.isOutOfDate) form.dispatchEvent(new Event("outofdate", { bubbles: true }));
    if (!(error instanceof Refusal) || error.isOutOfDate) throw error;
    showErrors(form, error.byField);
    return false;
  }
}

// Some browsers give a button no focus when it is clicked.
function anchorOf(form, button) {
  return form.contains(document.activeElement) ? document.activeElement : (button ?? document.activeElement);
}

// For a script that sends in its own way. `sender` resolves to whether all is sent.
export function alsoSendWith(sender) {
  otherSenders.push(sender);
}

// Sends all that was typed and not sent, but for the form with the id `except`. Resolves to whether it was all taken.
// The fields of the sheet go first, since they belong to the experiment and the table that are shown.
export async function sendTyped(except) {
  const ids = new Set(["details", ...[...main().querySelectorAll("form[data-change]")].map((form) => form.id)]);
  let isAllTaken = true;
  for (const id of ids) {
    if (id !== except && byId(id) && editedFields(byId(id)).length) isAllTaken = (await send(byId(id))) && isAllTaken;
  }
  for (const sender of otherSenders) isAllTaken = (await sender()) && isAllTaken;
  return isAllTaken;
}

async function submit(form, button) {
  if (!form.closest("dialog")) await sendTyped(form.id);
  const asItIsNow = byId(form.id);
  if (asItIsNow) await send(asItIsNow, byId(button?.id));
}

// For a form that leads to another page. If it is refused, this page stays as it is.
export async function goOn(address, body) {
  location.assign((await ask(address, { body, read: "json" })).location);
}

async function leaveBy(form) {
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
  try {
    await goOn(form.getAttribute("action"), new FormData(form));
  } catch (error) {
    if (!(error instanceof Refusal && form.querySelector("[data-form-error]"))) throw error;
    showErrors(form, error.byField);
  }
}

// Fetched first, so that a refusal is shown on this page and not in place of it.
async function download(link) {
  if (!(await sendTyped())) return tellTrouble("Correct what is marked in red first, or empty it.");
  const saver = document.createElement("a");
  saver.href = URL.createObjectURL(await catchingUp(() => ask(link.href, { read: "blob" })));
  saver.download = link.download;
  saver.click();
  setTimeout(() => URL.revokeObjectURL(saver.href), SAVING_MILLISECONDS);
}

async function follow(link) {
  if (await sendTyped()) location.assign(link.href);
  else tellTrouble("Correct what is marked in red first, or empty it.");
}

function revealField(name) {
  const field = main().querySelector(`[name="${CSS.escape(name)}"]`) ?? byId("optional").querySelector("input");
  unfold(field);
  field.focus();
}

async function catchUpIfChanged() {
  const { revisionSource, revision } = main().dataset;
  if (revisionSource && (await ask(revisionSource, { read: "json" })).revision !== revision) await refresh();
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  whileBusy(() => (form.matches("[data-change]") ? submit(form, event.submitter) : leaveBy(form)));
});

document.addEventListener("click", (event) => {
  const control = event.target.closest("[data-fills], [data-reveals], a[href]");
  if (!control || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (control.dataset.fills) {
    byId(control.dataset.fills).value = control.value;
  } else if (control.dataset.reveals) {
    revealField(control.dataset.reveals);
  } else if (control.download || control.matches('[href^="/"]:not([target], [data-move])')) {
    event.preventDefault();
    whileBusy(() => (control.download ? download(control) : follow(control)));
  }
});

window.addEventListener("focus", () => inTurn(catchUpIfChanged).catch(() => {})); // the next request tells any trouble

// A page that Back brings out of the browser's memory may be of a file that has been changed or deleted since.
window.addEventListener("pageshow", (event) => event.persisted && location.reload());
