// Follows the marking of a class, through any short loss of the network, and shows the page again when it ends.

import { refresh } from "./page.js";
import { NoAnswer, ask, byId, inTurn, main, pause, tellTrouble } from "./server.js";

const POLL_MILLISECONDS = 500;
let isFollowing = false;

async function lookOnce() {
  const { done, total, running } = await ask(main().dataset.progressSource, { read: "json" });
  const bar = byId("progress");
  if (running !== Boolean(bar)) return inTurn(() => refresh());
  if (!bar || !total) return;
  Object.assign(bar, { max: total, value: done });
  byId("progress-text").textContent = done < total ? `${done} of ${total} sheets` : "Writing the summary…";
}

async function follow() {
  if (isFollowing || !main().dataset.progressSource) return;
  isFollowing = true;
  let wasCutOff = false;
  do {
    try {
      await lookOnce();
      if (wasCutOff) tellTrouble("");
      wasCutOff = false;
    } catch (error) {
      wasCutOff = error instanceof NoAnswer;
      tellTrouble(wasCutOff ? "The server does not answer. Trying again…" : error.message);
      if (!wasCutOff) break;
    }
    await pause(POLL_MILLISECONDS);
  } while (byId("progress") || wasCutOff);
  isFollowing = false;
}

document.addEventListener("pageshown", follow);
window.addEventListener("focus", follow); // the rig's config may have been edited meanwhile
follow();
