// Draws what lies below one component, as far as it fits. Branches with errors come first.
const BOX = { width: 220, height: 26, column: 290, row: 34, letters: 28 }, LEVELS = 4, MOST_ROWS = 24, MOST_BELOW_ONE = 6;

// The version goes first, and then the start of the name, which many components share.
function shortened(label) {
  const name = label.length > BOX.letters ? label.replace(/ \S+$/, "") : label;
  return name.length > BOX.letters ? `…${name.slice(1 - BOX.letters)}` : name;
}

function dependencyGraph(section, { labels, needs, isOutside, roots }) {
  const [svg, trail] = ["svg", "nav"].map(selector => section.querySelector(selector));
  const users = needs.map(() => []);
  needs.forEach((targets, source) => targets.forEach(target => users[target].push(source)));
  const top = tops(), ALL = top.length === 1 ? top[0] : -1;
  const below = position => (position === -1 ? top : needs[position]);
  const label = position => (position === -1 ? "All components" : labels[position]);
  let failing = new Set(), leading = new Set(), path = [ALL], skipped = 0;

  function reach(starts, edges, known = new Set()) {
    for (const pending = [...starts]; pending.length;) {
      const position = pending.pop();
      if (!known.has(position)) known.add(position), edges[position].forEach(next => pending.push(next));
    }
    return known;
  }

  // The roots: the product, each component that nothing depends on, and one member of each remaining cycle.
  function tops() {
    const found = [...roots], known = reach(roots, needs), all = [...needs.keys()];
    for (const position of [...all.filter(one => !users[one].length), ...all]) {
      if (!known.has(position)) found.push(position), reach([position], needs, known);
    }
    return found;
  }

  // Opens boxes level by level while rows are left. A component is drawn once.
  function layOut() {
    const first = { position: path.at(-1), level: 0, children: [] }, boxes = [first], drawn = new Map([[first.position, first]]);
    const rank = position => 2 * leading.has(position) + failing.has(position) + 1 - 1 / (1 + needs[position].length);
    let rows = 1;
    for (const box of boxes) {
      if (box.rest || box.level === LEVELS - 1) continue;
      const fresh = below(box.position).filter(next => !drawn.has(next)).sort((a, b) => rank(b) - rank(a)).slice(box.level ? 0 : skipped);
      const room = Math.min(MOST_ROWS - rows + 1, box.level ? MOST_BELOW_ONE : MOST_ROWS);
      if (!fresh.length || room < Math.min(fresh.length, 3)) continue;
      const shown = fresh.length > room ? fresh.slice(0, room - 1) : fresh;
      box.children = shown.map(position => ({ position, level: box.level + 1, children: [], parent: box }));
      box.children.forEach(child => drawn.set(child.position, child));
      if (shown.length < fresh.length) box.children.push({ rest: fresh.slice(shown.length), level: box.level + 1, children: [], parent: box });
      boxes.push(...box.children);
      rows += box.children.length - 1;
    }
    let next = 0;
    (function place(box) {
      box.children.forEach(place);
      box.x = 2 + box.level * BOX.column;
      box.y = box.children.length ? (box.children[0].y + box.children.at(-1).y) / 2 : 6 + BOX.row * next++;
    })(first);
    return { boxes, drawn, rows };
  }

  function connect(from, to, kind) {
    const [x1, y1, x2, y2] = [from.x + BOX.width, from.y + BOX.height / 2, to.x, to.y + BOX.height / 2];
    add(svg, "path", "", { class: kind, d: `M${x1} ${y1}C${x1 + 35} ${y1} ${x2 - 35} ${y2} ${x2} ${y2}` });
  }

  function drawBox(box, drawn) {
    const { position, rest } = box, isSummed = rest || box.children.at(-1)?.rest || (!box.level && skipped);
    const hidden = isSummed ? 0 : below(position).filter(next => drawn.get(next)?.level !== box.level + 1).length;
    const errors = rest?.filter(one => leading.has(one)).length;
    const text = rest ? `${number(rest.length)} more${errors ? `, ${number(errors)} with errors` : ""}` : label(position);
    const state = rest ? "rest" : failing.has(position) ? "error" : leading.has(position) ? "below" : "";
    const group = add(svg, "g", "", { class: `${state} ${isOutside[position] ? "outside" : ""}`, transform: `translate(${box.x} ${box.y})`, tabindex: 0, role: "button" });
    add(group, "title", text);
    add(group, "rect", "", { width: BOX.width, height: BOX.height, rx: 4 });
    add(group, "text", shortened(text), { x: 8, y: 17 });
    if (hidden) add(group, "text", `+${number(hidden)}`, { x: BOX.width + 4, y: 6, class: "count" });
    const steps = [];
    for (let step = rest ? box.parent : box; step.parent; step = step.parent) steps.unshift(step.position);
    const open = () => go([...path, ...steps], rest && !steps.length ? skipped + box.parent.children.length - 1 : 0);
    group.addEventListener("click", open);
    group.addEventListener("keydown", event => event.key === "Enter" && open());
  }

  function go(steps, skip = 0) {
    [path, skipped] = [steps, skip];
    const { boxes, drawn, rows } = layOut();
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${LEVELS * BOX.column - 20} ${rows * BOX.row}`);
    for (const box of boxes.filter(one => !one.rest)) {
      for (const other of below(box.position).map(next => drawn.get(next))) {
        if (other?.level === box.level + 1 && other.parent !== box) connect(box, other, "also");
      }
      box.children.forEach(child => connect(box, child, "edge"));
    }
    boxes.forEach(box => drawBox(box, drawn));
    trail.replaceChildren();
    path.forEach((position, depth) => {
      if (depth < 2 || depth >= path.length - 6) add(trail, "button", label(position), { type: "button" }).addEventListener("click", () => go(path.slice(0, depth + 1)));
      else if (depth === 2) add(trail, "span", "…");
    });
  }

  return {
    markErrors(positions) {
      [failing, leading] = [new Set(positions), reach(positions, users)];
      go(path);
    },
    // Shows a component with a shortest path to it from a root.
    reveal(target) {
      const from = new Map([[ALL, null]]), steps = [];
      for (const position of from.keys()) below(position).forEach(next => from.has(next) || from.set(next, position));
      for (let step = target; step !== null; step = from.get(step)) steps.push(step);
      go(steps.reverse());
      section.scrollIntoView();
    },
  };
}
