// Files that are chosen, or dropped anywhere on any page.

import { goOn, sendTyped } from "./page.js";
import { tellTrouble, whileBusy } from "./server.js";

const { drop: address, sheetBytes, zipBytes, tooLarge } = document.body.dataset;

function areTooLarge(files) {
  const isOneSheet = files.length === 1 && !files[0].name.toLowerCase().endsWith(".zip");
  const size = files.reduce((sum, file) => sum + file.size, 0);
  return size > Number(isOneSheet ? sheetBytes : zipBytes);
}

function sendFiles(files) {
  if (!files.length) return;
  if (areTooLarge(files)) return tellTrouble(tooLarge);
  const body = new FormData();
  for (const file of files) body.append("file", file);
  whileBusy(async () => {
    await sendTyped();
    await goOn(address, body);
  });
}

const holdsFiles = (event) => event.dataTransfer?.types.includes("Files");

document.addEventListener("change", ({ target }) => {
  if (!target.matches("input[type=file]")) return;
  sendFiles([...target.files]);
  target.value = ""; // or else choosing the same file again, once it is corrected, would be no change
});

document.addEventListener("dragover", (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  document.body.classList.add("over");
});

document.addEventListener("dragleave", () => document.body.classList.remove("over"));

document.addEventListener("drop", (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  document.body.classList.remove("over");
  sendFiles([...event.dataTransfer.files]);
});
