// What has been typed into a form and not yet sent, and the errors beside it.

import { byId } from "./server.js";

const FIELDS = ":is(input:not([type=file]), select, textarea)[id]";

function startingValue(field) {
  if (!field.matches("select")) return field.defaultValue;
  return ([...field.options].find((option) => option.defaultSelected) ?? field.options[0]).value;
}

export function editedFields(within) {
  return [...within.querySelectorAll(FIELDS)].filter((field) => field.value !== startingValue(field));
}

// Returns a function that puts it all back, once the fields have been replaced.
// `sent` has the values that the server has now, by their fields' ids.
export function holdTyped(within, sent = new Map()) {
  const held = editedFields(within).filter((field) => sent.get(field.id) !== field.value);
  const errors = new Map(held.map((field) => [field, byId(`${field.id}-error`)?.textContent]));
  return () => {
    for (const [old, error] of errors) {
      const field = byId(old.id);
      const isAnsweredOtherwise = field && error && startingValue(field) !== startingValue(old);
      if (!field || isAnsweredOtherwise) continue;
      field.value = old.value;
      if (error) showError(field, error);
    }
  };
}

export function showError(field, text) {
  byId(`${field.id}-error`).textContent = text;
  field.setAttribute("aria-invalid", Boolean(text));
  if (text) unfold(field);
}

// What belongs to no field of the form is shown at its foot.
export function showErrors(form, byField) {
  const fields = [...form.querySelectorAll(FIELDS)].filter((field) => byId(`${field.id}-error`));
  for (const field of fields) showError(field, byField[field.name] ?? "");
  const others = Object.keys(byField).filter((name) => !fields.some((field) => field.name === name));
  form.querySelector("[data-form-error]").textContent = others.map((name) => byField[name]).join(" ");
  form.querySelector('[aria-invalid="true"]')?.focus();
  form.querySelector(".error:not(:empty)")?.scrollIntoView({ block: "nearest" });
}

export function unfold(element) {
  element.closest("details")?.setAttribute("open", "");
}
