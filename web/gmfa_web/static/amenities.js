// The list in which a host ticks what the listing has.

import { byId, keepingFocus, make, setOptions } from "./dom.js";
import { changed, question } from "./question.js";
import { priceField, wishButtons } from "./wishes.js";

// A real market has thousands of names, nearly all of them rare.
const MOST_ROWS = 150;

const folded = (text) => text.normalize("NFKC").toLowerCase();

/** `listing` is the market's own record of the question's listing, if it names one. */
export function showAmenities(market, listing) {
  const recorded = new Map(Object.entries(listing?.levels ?? {}));
  const levels = new Map([...recorded, ...question.has]);

  function setLevel(name, level) {
    if (level < (recorded.get(name) ?? 0)) {
      // Nothing can be taken from one of the market's listings, so from here on this one is described in full.
      Object.assign(question, { listing: "", segment: listing.segment, has: levels });
    }
    if (level === (recorded.get(name) ?? 0)) question.has.delete(name);
    else if (level) question.has.set(name, level);
    else question.has.delete(name);
    if (level >= question.include.get(name)) question.include.delete(name);
    changed();
  }

  const sought = folded(byId("filter").value.trim());
  const matters = ({ name, frequent, costs }) =>
    frequent || costs.length || levels.has(name) || question.prices.has(name);
  const known = new Set(market.attributes.map(({ name }) => name));
  const unknown = [...levels.keys()].filter((name) => !known.has(name)).map((name) => ({ name, costs: [], levels: 1 }));
  const all = [...unknown, ...market.attributes];
  const found = all.filter(sought ? ({ name }) => folded(name).includes(sought) : matters);
  const shown = found.filter(({ name }, place) => place < MOST_ROWS || levels.has(name));
  const list = byId("amenity-list");
  keepingFocus(
    list,
    () => list.replaceChildren(...shown.map((each) => row(each, levels.get(each.name) ?? 0, setLevel))),
    byId("filter"),
  );
  byId("ticked").textContent = `${levels.size} ticked`;
  const hidden = (sought ? found : all).length - shown.length;
  byId("unlisted").textContent = hidden
    ? `Search to find ${hidden.toLocaleString("en")} more.`
    : found.length
      ? ""
      : "No amenity has that in its name. Try a shorter word.";
}

function row(attribute, level, setLevel) {
  const { name, ordinal, levels, thresholds } = attribute;
  const control = make(ordinal ? "select" : "input", {
    ariaLabel: name,
    onchange: () => setLevel(name, Number(ordinal ? control.value : control.checked)),
  });
  if (ordinal) {
    const text = (each) => (thresholds.length ? (each ? `${thresholds[each - 1]}+` : "less") : `${each}`);
    setOptions(control, Array.from({ length: levels + 1 }, (_, each) => [`${each}`, text(each)]), `${level}`);
  } else {
    Object.assign(control, { type: "checkbox", checked: level > 0 });
  }
  const item = make("li", {}, make("label", {}, control, make("span", {}, name)));
  if (level < levels) {
    const isPriced = attribute.costs.length || question.prices.has(name);
    item.append(isPriced ? wishButtons(name, level + 1) : "", priceField(attribute));
  }
  return item;
}
