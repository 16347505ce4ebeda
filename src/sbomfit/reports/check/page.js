"use strict";
const PAGE = 200;
const [NAME, VERSION, KIND, SUPPLIER, LICENSE, PURL, LIST, ERRORS, NEEDS] = Array(9).keys();

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function setUpTable(article, rows) {
  const [body, filter, more, tally] = [".components tbody", "input", ".more", "output"].map(s => article.querySelector(s));
  const texts = rows.map(row => row.slice(0, NEEDS).join(" ").toLowerCase());
  function show(limit) {
    const words = filter.value.toLowerCase().split(/\s+/);
    const found = rows.filter((_, position) => words.every(word => texts[position].includes(word)));
    body.replaceChildren();
    for (const row of found.slice(0, limit)) {
      const line = add(body, "tr");
      line.title = row[PURL];
      for (const column of [NAME, VERSION, KIND, SUPPLIER, LICENSE, LIST, ERRORS]) add(line, "td", row[column]);
    }
    tally.textContent = `${found.length} of ${rows.length} match`;
    more.hidden = found.length <= limit;
  }
  filter.addEventListener("input", () => show(PAGE));
  more.addEventListener("click", () => show(body.rows.length + PAGE));
  addEventListener("beforeprint", () => show(Infinity));
  addEventListener("afterprint", () => show(PAGE));
  show(PAGE);
}

// A branch is built when it is opened, so neither size nor cycles matter.
function addBranches(list, rows, positions) {
  const items = positions.slice(0, PAGE).map(position => {
    const row = rows[position], item = add(list, "li");
    const branch = row[NEEDS].length ? add(item, "details") : null;
    const label = add(branch || item, branch ? "summary" : "span", `${row[NAME]} ${row[VERSION]}`);
    add(label, "small", row[LIST]);
    if (row[KIND] === "identified") {
      item.className = "outside";
      add(label, "small", "not delivered");
    }
    branch?.addEventListener("toggle", () => addBranches(add(branch, "ul"), rows, row[NEEDS]), { once: true });
    return item;
  });
  if (positions.length > PAGE) {
    const rest = add(add(list, "li"), "details");
    add(rest, "summary", `${positions.length - PAGE} more`);
    rest.addEventListener("toggle", () => addBranches(add(rest, "ul"), rows, positions.slice(PAGE)), { once: true });
  }
  return items;
}

for (const data of document.querySelectorAll("article > script")) {
  const { rows, roots } = JSON.parse(data.textContent), article = data.parentElement;
  const placed = new Set([...roots, ...rows.flatMap(row => row[NEEDS])]);
  const loose = [...rows.keys()].filter(position => !placed.has(position));
  setUpTable(article, rows);
  const [first] = addBranches(article.querySelector(".graph"), rows, [...roots, ...loose]);
  first?.querySelector("details")?.setAttribute("open", "");
}
addEventListener("beforeprint", () => document.querySelectorAll(".clauses details").forEach(d => (d.open = true)));
