// The page's state is its `limits` and one `chosen` design. Every view is drawn from those.
const find = (selector) => document.querySelector(selector);
const findAll = (selector) => [...document.querySelectorAll(selector)];
const data = JSON.parse(find("#data").textContent);
const { numbers, columns, rooms, kinds, picks } = data;
const [RULED_OUT, FEASIBLE, FRONT] = [0, 1, 2];
const [N_ROWS, MOST_LINES, MOST_TICKS, N_IN_SIGHT] = [50, 400, 200, 12];

for (const column of [...columns, ...rooms].filter((each) => "packed" in each)) {
  const text = atob(column.packed);
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  column.cells = Array.from(new Float64Array(bytes.buffer), (x) => (isNaN(x) ? null : x));
}
const goals = data.goals.map((goal) => Object.assign(columns[goal.at], goal));
const all = kinds.map((_, row) => row);
const unwanted = new Set(data.unwanted);
const drawable = all.filter((row) => goals.every((goal) => Number.isFinite(goal.cells[row])));
const ofKind = (rows, kind) => rows.filter((row) => kinds[row] === kind);
const front = ofKind(drawable, FRONT).sort((a, b) => goals[0].cells[a] - goals[0].cells[b]);
const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

// A limit has a `text` and a `test` of a row. It is kept under its column.
const state = { limits: new Map(), chosen: picks[0]?.row ?? null, sorting: null, sign: 1, nRows: N_ROWS };
let [matches, chart] = [all, null];

function drawAll() {
  const tests = [...state.limits.values()].map((limit) => limit.test);
  matches = all.filter((row) => !unwanted.has(row) && tests.every((test) => test(row)));
  if (state.sorting) {
    const { cells } = state.sorting;
    const compare = (a, b) => (typeof a === typeof b ? (a > b) - (a < b) : typeof a === "number" ? 1 : -1);
    matches.sort((a, b) => (cells[a] === null) - (cells[b] === null) || state.sign * compare(cells[a], cells[b]));
  }
  drawCount();
  drawTable();
  choose(state.chosen);
}

function choose(row) {
  state.chosen = row;
  for (const each of findAll("[data-row]")) each.classList.toggle("chosen", Number(each.dataset.row) === row);
  const lines = findAll("tbody tr");
  const entry = find("tbody .chosen") ?? lines[0]; // Tab stops at one row, and the arrow keys do the rest
  for (const line of lines) line.tabIndex = line === entry ? 0 : -1;
  drawDesign(row);
  if (find("#front")) drawChart();
}

function drawCount() {
  const texts = [...state.limits.values()].map((limit) => limit.text);
  const onFront = front.length > 1 ? `, ${ofKind(matches, FRONT).length} of ${front.length} on the front` : "";
  const count = `${matches.length.toLocaleString("en")} of ${all.length.toLocaleString("en")} match${onFront}`;
  find("#count").textContent = count + (texts.length ? `: ${texts.join(", ")}.` : ".");
  find("#clear").disabled = !texts.length;
  for (const pick of findAll(".pick")) pick.classList.toggle("unmatched", !matches.includes(Number(pick.dataset.row)));
  const feasible = texts.length ? matches.filter((row) => kinds[row] !== RULED_OUT) : [];
  find("#bests").replaceChildren(feasible.length ? "Of these, the best feasible design in " : "");
  for (const { name, cells, sign } of feasible.length ? goals : []) {
    const row = feasible.reduce((a, b) => ((sign * (cells[a] - cells[b]) || kinds[b] - kinds[a]) <= 0 ? a : b));
    add(find("#bests"), "button", `${name}: ${numbers.cells[row]}`, { "data-row": row }).after(" ");
  }
}

function drawTable() {
  find("tbody").replaceChildren();
  for (const row of matches.slice(0, state.nRows)) {
    const line = add(find("tbody"), "tr", "", { "data-row": row, class: ["ruled-out", "", "on-front"][kinds[row]] });
    add(line, "th", numbers.cells[row], { title: ["ruled out", "feasible", "on the front"][kinds[row]] });
    for (const { cells } of columns) add(line, "td", shown(cells[row]), typeof cells[row] === "string" ? { class: "text" } : {});
  }
  find("#more").hidden = state.nRows >= matches.length;
  find("#more").textContent = `Show more than these ${state.nRows}`;
}

function roomInWords(room) {
  if (room === null) return "doesn't apply, or has no result";
  if (!isFinite(room)) return room > 0 ? "holds" : "broken";
  return room > 0 ? `${shown(room, 3)} to spare` : room < 0 ? `broken by ${shown(-room, 3)}` : "on the limit";
}

function drawDesign(row) {
  find("#design").hidden = find("#to-design").hidden = row === null;
  if (row === null) return;
  find("#design h2").textContent = `Design ${numbers.cells[row]}, ${["ruled out", "feasible", "on the front"][kinds[row]]}`;
  find("#to-design").textContent = `See design ${numbers.cells[row]}`;
  find("#design h3").hidden = !rooms.length;
  const [values, limits] = [find("#values"), find("#rooms")];
  for (const list of [values, limits]) list.replaceChildren();
  for (const { name, cells } of columns.filter(({ cells }) => cells[row] !== null)) {
    add(values, "dt", name);
    add(values, "dd", shown(cells[row], 8));
  }
  for (const { name, cells } of rooms) {
    add(limits, "dt", name);
    add(limits, "dd", roomInWords(cells[row]), cells[row] < 0 ? { class: "broken" } : {});
  }
}

// Far-off designs would squash the front, so an axis starts out close around it.
function axisOf(goal, matching) {
  const rangeOf = (rows) => extent(rows.map((row) => goal.cells[row]).filter((x) => !goal.isLog || x > 0));
  const [least, most] = rangeOf(drawable);
  const early = drawable.slice(0, 20).map((row) => goal.cells[row]).sort((a, b) => a - b);
  let [low, high] = front.length > 2 ? rangeOf(front) : front.length ? extent([...rangeOf(front), early[early.length >> 1]]) : [least, most];
  const reach = goals.length > 3 || goal.isLog ? 0 : (high - low) / 3;
  [low, high] = [Math.max(least, low - reach), Math.min(most, high + reach)];
  const range = [[low, high], matching.length ? rangeOf(matching) : [low, high], [least, most]][find("#span").selectedIndex];
  const title = `${goal.name} (${goal.sign > 0 ? "lower" : "higher"} is better)`;
  return { ...goal, goal, title, range, limit: state.limits.get(goal) };
}

function drawChart() {
  const [svg, isMatch, isParallel] = [find("#front"), new Set(matches), goals.length > 3];
  const matching = drawable.filter((row) => isMatch.has(row));
  const axes = goals.map((goal) => axisOf(goal, matching));
  if (goals.length === 1) axes.unshift({ title: "evaluations", cells: all.map((row) => row + 1), range: [1, all.length] });
  const height = innerWidth > 820 ? 420 : 280;
  chart = isParallel ? parallel(svg, height, axes) : scatter(svg, height, axes.slice(0, 2));
  const held = drawable.filter(chart.holds);
  chart.rows = held.filter((row) => isMatch.has(row));
  find("#legend").replaceChildren();
  let nLeftOut = 0;

  function layer(name, rows, colour, size) {
    const every = isParallel ? Math.ceil(rows.length / MOST_LINES) : 1;
    const some = rows.filter((_, i) => i % every === 0);
    nLeftOut += colour === PALE ? 0 : rows.length - some.length;
    const look = isParallel ? { opacity: colour === BLUE ? 0.6 : 0.35 } : {};
    stroke(svg, some.map(chart.points), colour, isParallel ? 1 : size, { class: name, ...look });
    if (rows.length && name) add(find("#legend"), "span", name).prepend(add(document.body, "i", "", { style: `background: ${colour}` }));
  }

  layer("no match", held.filter((row) => !isMatch.has(row)), PALE, 5);
  layer("earlier", chart.rows.filter((row) => row < data.nKnown && !isParallel), SAND, 12);
  layer("ruled out", ofKind(chart.rows, RULED_OUT), RED, 4);
  layer("feasible", ofKind(chart.rows, FEASIBLE), GREY, 5);
  if (goals.length === 3 && front.length) {
    const [low, high] = extent(front.map((row) => goals[2].cells[row]));
    const place = scale([low, high], [0, VIRIDIS.length - 0.01], goals[2].isLog, 0).pixel;
    VIRIDIS.forEach((colour, i) => layer("", ofKind(chart.rows, FRONT).filter((row) => Math.floor(place(goals[2].cells[row])) === i), colour, 8));
    const key = add(find("#legend"), "span", `front, by ${axes[2].title}: ${shown(low, 3)}`);
    add(key, "i", "", { style: `width: 80px; background: linear-gradient(90deg, ${VIRIDIS})` }).after(shown(high, 3));
  } else layer(goals.length > 1 ? "front" : "best", ofKind(chart.rows, FRONT), BLUE, 8);

  const isDrawn = (row) => drawable.includes(row) && chart.holds(row);
  const marked = picks.filter(({ row }) => isMatch.has(row) && isDrawn(row));
  stroke(svg, marked.map(({ row }) => chart.points(row)), INK, isParallel ? 1.5 : 6);
  if (isDrawn(state.chosen)) stroke(svg, [chart.points(state.chosen)], isParallel ? "#f0b400" : "#f0b40088", isParallel ? 4 : 20, { class: "chosen" });
  chart.drawOnTop?.();
  const labels = [];
  for (const { letter, row } of marked) {
    let [x, y] = chart.points(row)[0].map((at, i) => at + (isParallel ? [-24, 0] : [9, -11])[i]);
    while (labels.some((other) => Math.abs(other[0] - x) < 11 && Math.abs(other[1] - y) < 13)) y += 4;
    labels.push([x, y]);
    add(svg, "text", letter, { x, y, "font-weight": 700, "font-size": 14 });
  }
  const nBeyond = matching.length - chart.rows.length;
  const notes = [nBeyond && `Beyond the axes: ${counted(nBeyond, "design")}.`, nLeftOut && `Counted but not drawn: ${counted(nLeftOut, "line")}.`];
  find("#unseen").textContent = notes.filter(Boolean).join(" ");
}

function drawProgress() {
  const { counts, shares } = data.progress;
  const up = { title: goals.length > 1 ? "hypervolume (%)" : "gain (%)", range: [0, 100] };
  const [x, y] = frame(find("#progress"), 220, { title: "evaluations", range: extent(counts) }, up);
  stroke(find("#progress"), [counts.map((count, i) => [x.pixel(count), y.pixel(100 * shares[i])])], BLUE, 2);
}

// Gives a column its inputs, and `readLimit`, which puts what they say into the state.
function addLimit(parent, column) {
  const { name, cells } = column;
  const values = [...new Set(cells)].filter((cell) => cell !== null);
  const field = add(parent, "fieldset");
  const [, box] = [add(field, "legend", name), add(field, "div")];
  const input = (label, attributes) => add(box, "input", "", { "aria-label": `${name}, ${label}`, ...attributes });
  let read;
  if (values.every((value) => typeof value === "number")) {
    column.inputs = extent(values).map((end, i) => input(["at least", "at most"][i], { type: "number", step: "any", placeholder: `${"\u2265\u2264"[i]} ${shown(end, 3)}` }));
    read = () => {
      const [low, high] = column.inputs.map((each, i) => (each.value === "" ? [-Infinity, Infinity][i] : Number(each.value)));
      const text = [isFinite(low) && `${shown(low, 15)} \u2264`, name, isFinite(high) && `\u2264 ${shown(high, 15)}`].filter(Boolean).join(" ");
      return (isFinite(low) || isFinite(high)) && { text, low, high, test: (row) => cells[row] !== null && low <= cells[row] && cells[row] <= high };
    };
  } else if (values.length <= MOST_TICKS) {
    values.sort((a, b) => String(a).localeCompare(String(b), "en", { numeric: true }));
    const ticks = values.map((value) => add(box, "label", shortened(shown(value), 400)).insertAdjacentElement("afterbegin", input(shown(value), { type: "checkbox" })));
    read = () => {
      const kept = values.filter((_, i) => ticks[i].checked);
      return kept.length && { text: `${name} is ${shortened(kept.join(" or "), 400)}`, test: (row) => kept.includes(cells[row]) };
    };
  } else {
    const part = input("contains", { type: "search", placeholder: "contains" });
    read = () => part.value && { text: `${name} contains ${part.value}`, test: (row) => shown(cells[row]).includes(part.value) };
  }
  column.readLimit = () => (read() ? state.limits.set(column, read()) : state.limits.delete(column));
  field.oninput = () => (column.readLimit(), drawAll());
}

function clearLimits() {
  find("#limits").reset();
  state.limits.clear();
}

function download() {
  const written = (cell) => (typeof cell === "string" ? `"${cell.replace(/^(?='*\s*[=+\-@])/, "'").replaceAll('"', '""')}"` : (cell ?? ""));
  const table = [numbers, ...columns];
  const lines = [table.map(({ header }) => header), ...matches.map((row) => table.map(({ cells }) => cells[row]))];
  const file = new Blob(["\ufeff", ...lines.map((line) => `${line.map(written)}\r\n`)], { type: "text/csv" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: `${document.title} designs.csv` }).click();
}

function showTip(row, { clientX, clientY }) {
  const tip = find("#tip");
  tip.hidden = row === undefined;
  if (tip.hidden) return;
  const listed = (some) => some.filter(({ cells }) => cells[row] !== null).map(({ name, cells }) => `${name}: ${shortened(shown(cells[row], 4), 1300)}`);
  const others = listed(columns.filter((column) => !goals.includes(column)));
  tip.textContent = [`Design ${numbers.cells[row]}`, ...listed(goals), others.join(others.length > 16 ? ", " : "\n")].join("\n");
  tip.style.left = `${Math.max(0, Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.max(0, Math.min(clientY + 14, innerHeight - tip.offsetHeight - 4))}px`;
}

function listenToChart(svg) {
  const place = (event) => ((box) => [event.clientX - box.x, event.clientY - box.y])(svg.getBoundingClientRect());
  const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  let drag = null; // its start, and the chart as it was then

  function nearest(event) {
    const at = place(event);
    const gaps = chart.rows.map((row) => Math.min(...chart.points(row).map((point) => distance(point, at))) - 2 * kinds[row]);
    const least = extent(gaps)[0];
    return least < 16 ? chart.rows[gaps.indexOf(least)] : undefined;
  }

  svg.onpointerdown = (event) => {
    drag = event.button ? null : { from: place(event), chart, hasMoved: false };
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    if (event.pointerType === "touch") return; // a finger scrolls
    if (!drag || !(drag.hasMoved ||= distance(drag.from, place(event)) > 5)) return showTip(nearest(event), event);
    for (const [{ goal }, ...ends] of drag.chart.ranges(drag.from, place(event)).filter(([axis]) => axis.goal)) {
      extent(ends).forEach((end, i) => (goal.inputs[i].value = end));
      goal.readLimit();
    }
    showTip(undefined, event);
    drawAll();
  };
  svg.onpointerup = (event) => {
    if (drag && !drag.hasMoved) choose(nearest(event) ?? state.chosen);
    drag = null;
  };
  svg.onpointerleave = svg.onpointercancel = (event) => ((drag = null), showTip(undefined, event));
  svg.onkeydown = (event) => {
    const [step, rows] = [{ ArrowLeft: -1, ArrowRight: 1 }[event.key], front.filter((row) => chart.rows.includes(row))];
    if (step && !event.altKey) choose(rows[rows.indexOf(state.chosen) + step] ?? state.chosen);
  };
  find("#span").onchange = drawChart;
}

const head = add(find("thead"), "tr");
for (const column of [numbers, ...columns]) {
  const heading = add(head, "th");
  add(heading, "button", column.name ?? column.header).onclick = () => {
    [state.sorting, state.sign] = [column, state.sorting === column ? -state.sign : 1];
    for (const other of head.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", state.sign > 0 ? "ascending" : "descending");
    drawAll();
  };
}
const filled = [...new Set([...goals, ...columns.slice(-2), ...columns])].filter(({ cells }) => cells.some((cell) => cell !== null));
filled.forEach((column, i) => addLimit(findAll(".limits")[Number(i >= Math.max(N_IN_SIGHT, goals.length))], column));
find("details").hidden = !find("details fieldset");

find("main").onclick = ({ target }) => {
  const [design, failure] = [target.closest("[data-row]"), target.dataset.failure];
  if (design) choose(Number(design.dataset.row));
  if (failure) {
    const rows = new Set(data.failures[failure]);
    clearLimits();
    state.limits.set("failure", { text: "failed in that way", test: (row) => rows.has(row) });
    state.chosen = data.failures[failure][0];
    drawAll();
    find("#everything").scrollIntoView();
  }
};
find("tbody").onkeydown = (event) => {
  const line = event.target;
  const next = { ArrowUp: line.previousSibling, ArrowDown: line.nextSibling, Enter: line, " ": line }[event.key];
  if (!next) return;
  event.preventDefault();
  next.focus();
  choose(Number(next.dataset.row));
};
find("#limits").onsubmit = (event) => event.preventDefault();
find("#clear").onclick = () => (clearLimits(), drawAll());
find("#more").onclick = () => ((state.nRows *= 3), drawAll());
find("#download").onclick = download;
if (find("#front")) listenToChart(find("#front"));
onresize = () => (find("#front") && drawChart(), find("#progress") && drawProgress());
drawAll();
onresize();
