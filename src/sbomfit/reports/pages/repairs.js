const [COMPONENT, FIELD, VALUE, OLD, BASIS, SOURCE, EVIDENCE] = Array(7).keys();
const article = document.querySelector("article");
const { texts, rows } = JSON.parse(article.querySelector("script").textContent);
const [field, basis] = [".field", ".basis"].map(selector => article.querySelector(selector));
const cell = (row, column) => texts[rows[row][column]], positions = [...rows.keys()];

const redraw = pagedTable(article, {
  body: article.querySelector(".values tbody"),
  noun: "values",
  rows: () => positions,
  textOf: row => rows[row].map(text => texts[text]).join(" "),
  isWanted: row => [[field, FIELD], [basis, BASIS]].every(([choice, column]) => !choice.selectedIndex || choice.value === cell(row, column)),
  draw(line, row) {
    add(line, "th", cell(row, COMPONENT), { scope: "row" });
    add(line, "td", cell(row, FIELD));
    const value = add(line, "td", cell(row, VALUE) || "removed");
    if (cell(row, OLD)) add(value, "small", `was: ${cell(row, OLD)}`);
    add(add(line, "td"), "span", cell(row, BASIS), { class: `tag ${cell(row, BASIS)}` });
    add(add(line, "td", cell(row, EVIDENCE)), "small", cell(row, SOURCE));
  },
});
for (const choice of [field, basis]) choice.addEventListener("change", redraw);
redraw();
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach(fold => (fold.open = true)));
