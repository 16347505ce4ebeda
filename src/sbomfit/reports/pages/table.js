"use strict";
const PAGE = 50, PRINTED = 2000;

// Text from an SBOM enters the page only here, and only as text.
function add(parent, tag, text = "", attributes = {}) {
  const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  element.textContent = text;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

const number = value => value.toLocaleString("en");

function hasWords(input) {
  const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
  return text => words.every(word => text.includes(word));
}

// Only the rows on show are in the document, so the number of rows hardly matters. Returns the function that redraws.
function pagedTable(article, { body, noun, rows, textOf, isWanted, draw }) {
  const [search, more, tally] = ["input", ".more", "output"].map(selector => article.querySelector(selector));
  const texts = [];
  let limit = PAGE;
  function show(most = limit) {
    const matches = hasWords(search), isSearching = search.value.trim();
    const found = rows().filter(row => isWanted(row) && (!isSearching || matches(texts[row] ??= textOf(row).toLowerCase())));
    body.replaceChildren();
    found.slice(0, most).forEach(row => draw(add(body, "tr"), row));
    more.hidden = found.length <= most;
    tally.textContent = `${number(found.length)} of ${number(rows().length)} ${noun}`
      + (more.hidden ? "" : `; the first ${number(most)} are shown`);
  }
  const restart = () => show(limit = PAGE);
  search.addEventListener("input", restart);
  more.addEventListener("click", () => show(limit *= 3));
  addEventListener("beforeprint", () => show(Math.max(limit, PRINTED)));
  addEventListener("afterprint", () => show());
  return restart;
}
