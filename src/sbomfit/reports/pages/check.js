const [NAME, VERSION, KIND, SUPPLIER, LICENSE, PURL, NEEDS] = Array(7).keys();
const MARKS = { "": "", met: "✓", unknown: "?", warning: "!", error: "✗" };

function setUpReport(article) {
  const { texts, rows, roots, outcomes, standards } = JSON.parse(article.querySelector("script").textContent);
  const [table, filter, choice] = [".components", ".filter", ".standard"].map(selector => article.querySelector(selector));
  const cell = (row, column) => texts[rows[row][column]];
  const state = (field, row) => outcomes[field.cells[row]][0];
  const graph = dependencyGraph(article.querySelector(".graph"), {
    labels: rows.map((_, row) => `${cell(row, NAME)} ${cell(row, VERSION)}`.trim()),
    needs: rows.map(row => row[NEEDS]),
    isOutside: rows.map((_, row) => cell(row, KIND) === "identified"),
    roots,
  });
  let fields = [], order = [], filters = [];

  function showFindings(line, row) {
    if (line.nextSibling?.className === "about") return line.nextSibling.remove();
    const about = add(table.tBodies[0], "tr", "", { class: "about" }), room = add(about, "td", "", { colspan: 4 + fields.length });
    line.after(about);
    add(room, "p", [cell(row, PURL), cell(row, SUPPLIER)].filter(Boolean).join(" · "), { class: "quiet" });
    for (const field of fields) {
      const [name, message] = outcomes[field.cells[row]];
      if (message) add(room, "p", `${MARKS[name]} ${field.rule}: ${texts[message]}`);
    }
    add(room, "button", "Show in the graph", { type: "button" }).addEventListener("click", () => graph.reveal(row));
  }

  const redraw = pagedTable(article, {
    body: table.tBodies[0],
    noun: "entries",
    rows: () => order,
    textOf: row => [NAME, VERSION, KIND, SUPPLIER, LICENSE, PURL].map(column => cell(row, column)).join(" "),
    isWanted: row => filters[filter.selectedIndex][1](row),
    draw(line, row) {
      add(add(line, "th", "", { scope: "row" }), "button", cell(row, NAME), { type: "button" }).addEventListener("click", () => showFindings(line, row));
      for (const column of [VERSION, KIND, LICENSE]) add(line, "td", cell(row, column));
      for (const field of fields) {
        const [name, message] = outcomes[field.cells[row]];
        add(line, "td", MARKS[name], { class: `mark ${name}`, title: `${field.rule}: ${texts[message] || name || "not required"}` });
      }
    },
  });

  function useStandard() {
    fields = standards[choice.selectedIndex];
    const tally = name => rows.map((_, row) => fields.filter(field => state(field, row) === name).length);
    const errors = tally("error"), warnings = tally("warning");
    order = [...rows.keys()].sort((a, b) => errors[b] - errors[a]);
    const isGap = (field, row) => ["error", "warning"].includes(state(field, row));
    filters = [
      ["all", () => true],
      ["with errors", row => errors[row]],
      ["with errors or warnings", row => errors[row] || warnings[row]],
      ...fields.filter(field => order.some(row => isGap(field, row))).map(field => [`a gap in ${field.label}`, row => isGap(field, row)]),
    ];
    filter.replaceChildren();
    filters.forEach(([words]) => add(filter, "option", words));
    table.tHead.replaceChildren();
    const headings = add(table.tHead, "tr");
    for (const words of ["Name", "Version", "Kind", "Licence"]) add(headings, "th", words);
    for (const field of fields) add(add(headings, "th", "", { class: "turned", title: field.rule }), "span", field.label);
    redraw();
    graph.markErrors(order.filter(row => errors[row]));
  }
  filter.addEventListener("change", redraw);
  choice.addEventListener("change", useStandard);
  useStandard();
}

// In a batch, a file's table and graph are built when its report is opened.
for (const data of document.querySelectorAll("article > script")) {
  const fold = data.closest("details");
  if (fold) fold.addEventListener("toggle", () => setUpReport(data.parentElement), { once: true });
  else setUpReport(data.parentElement);
}
document.querySelector("#files")?.addEventListener("click", ({ target }) => target.hash && (document.querySelector(target.hash).open = true));
document.querySelector("#file-search")?.addEventListener("input", ({ target }) => {
  const matches = hasWords(target);
  for (const line of document.querySelectorAll("#files tbody tr")) line.hidden = !matches(line.textContent.toLowerCase());
});
addEventListener("beforeprint", () => document.querySelectorAll(".findings, .duties").forEach(fold => (fold.open = true)));
