// What went wrong, and the way out.

import { byId } from "./dom.js";
import { setToken, token } from "./service.js";

const RETRY_MS = 2000;
// These pass by themselves.
const PASSING = ["unavailable", "resource_exhausted", "canceled"];
// These are faults of the question, and stand in the place of its answer, where they do not shift the slider.
const OF_QUESTION = ["invalid_argument", "failed_precondition"];

let retrying;

export function retryLater(retry) {
  clearTimeout(retrying);
  // A tab that nobody looks at gets no frames, and so asks nothing until it is back.
  retrying = setTimeout(() => requestAnimationFrame(retry), RETRY_MS);
}

export function showTrouble({ code, message }, retry) {
  const needsToken = code === "unauthenticated";
  const passes = PASSING.includes(code);
  const text = needsToken
    ? `${token() ? "That token was refused" : "This service needs a token"}. Ask whoever runs it for one.`
    : `${message[0].toUpperCase()}${message.slice(1)}${passes ? " This page keeps trying." : ""}`;
  // A screen reader would say it again at every try.
  if (byId("trouble-text").textContent !== text) byId("trouble-text").textContent = text;
  const next = byId(OF_QUESTION.includes(code) && !byId("workbench").hidden ? "start" : "loading");
  if (byId("trouble").nextElementSibling !== next) next.before(byId("trouble"));
  byId("trouble").hidden = false;
  byId("token-form").hidden = !needsToken;
  byId("retry").hidden = needsToken || OF_QUESTION.includes(code);
  byId("retry").onclick = retry;
  byId("token-form").onsubmit = (event) => {
    event.preventDefault();
    setToken(byId("token").value.trim());
    byId("token").value = "";
    retry();
  };
  if (needsToken) byId("token").focus();
  if (passes) retryLater(retry);
}

export function clearTrouble() {
  clearTimeout(retrying);
  byId("trouble").hidden = true;
  byId("trouble-text").textContent = "";
}
