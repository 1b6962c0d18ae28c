// The advice, as the server words it, with the page's buttons put into its tables.

import { showPlace } from "./budget.js";
import { button, byId, keepingFocus, make, setHtml } from "./dom.js";
import { prefer, priceButton, wishButtons } from "./wishes.js";

const advice = byId("advice");
const progress = byId("progress");
let shown = null;

export function showProgress(html) {
  progress.hidden = !html;
  setHtml(progress, html ?? "");
}

/** With no `line`, there is no advice to show. */
export function showAdvice(line, market) {
  showProgress(null);
  showPlace(line);
  const focused = advice.contains(document.activeElement) && document.activeElement.ariaLabel;
  keepingFocus(advice, () => {
    setHtml(advice, line?.answer ?? "");
    if (line) addControls(line.additions, market, focused);
  });
  shown = line;
  byId("status").textContent = line?.headline ?? "";
  byId("footer").hidden = !line;
}

/** `line` answers the question on show again, now with alternatives. Among sets that tie, it may have another. */
export function showChoices(line, market) {
  if (JSON.stringify(line.additions) !== JSON.stringify(shown.additions)) showAdvice(line, market);
  const choices = make("div", {});
  setHtml(choices, line.choices);
  advice.querySelector(".alternatives")?.remove();
  advice.append(...choices.children);
  addColumn(".alternatives table", "Try it", (_, place) =>
    button("Try", `Try choice ${place + 1}`, () => prefer(line.alternatives[place], line.additions), {
      title: "Pin what it adds, and strike what it leaves out",
    }),
  );
}

function addControls(additions, market, focused) {
  addColumn(".advice table", "Your say", (row, place) => {
    const { name, level } = additions[place];
    const attribute = market.attributes.find((each) => each.name === name);
    const cost = row.querySelector("[data-title=Cost]");
    // An ordinal's cost here is that of several steps. Each has its own in the list of amenities.
    if (attribute && !attribute.ordinal) cost.replaceChildren(priceButton(attribute, focused));
    if (shown && !shown.additions.some((each) => each.name === name)) row.className = "fresh";
    return wishButtons(name, () => level);
  });
}

function addColumn(selector, title, cell) {
  const table = advice.querySelector(selector);
  table?.tHead.rows[0].append(make("th", { scope: "col" }, make("span", { className: "unseen" }, title)));
  for (const [place, row] of [...(table?.tBodies[0].rows ?? [])].entries()) {
    row.append(make("td", { className: "buttons" }, cell(row, place)));
  }
}
