// The page's state is what its controls show, and one `chosen` design. Every view is drawn from those.
const find = (selector) => document.querySelector(selector);
const findAll = (selector) => [...document.querySelectorAll(selector)];
const data = JSON.parse(find("#data").textContent);
const { numbers, columns, rooms, kinds } = data;
const picks = data.nearest === null ? data.picks : [{ letter: "N", row: data.nearest }];
const [RULED_OUT, FEASIBLE, FRONT] = [0, 1, 2];
const [N_ROWS, MOST_LINES, MOST_NAMED, N_IN_SIGHT] = [50, 400, 3, 12];

for (const column of [numbers, ...columns, ...rooms].filter((each) => "packed" in each)) {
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

const letters = { name: "pick", cells: all.map((row) => picks.find((pick) => pick.row === row)?.letter ?? null) };
const filled = [...new Set([...goals, ...columns.slice(-2), ...columns])].filter(({ cells }) => cells.some((cell) => cell !== null));

// `failures` are the rows of one kind of failure, while only those are shown.
const state = { chosen: picks[0]?.row ?? null, failures: null, sorting: null, sign: 1, nRows: N_ROWS };
let [limits, matches, chart] = [new Map(), all, null];

// Returns what keeps a row from matching. A failure has no results for a limit to judge.
function objections(row) {
  const isBroken = ([{ cells }, { test }]) => !test(cells[row]) && !(state.failures && cells[row] === null);
  const texts = [...limits].filter(isBroken).map(([, { text }]) => text);
  if (state.failures && !state.failures.has(row)) texts.push("only failures are shown");
  return unwanted.has(row) ? [...texts, "the report's own condition"] : texts;
}

function drawAll() {
  limits = new Map(filled.map((column) => [column, column.readLimit()]).filter(([, limit]) => limit));
  matches = all.filter((row) => !objections(row).length);
  if (state.sorting) {
    const { cells } = state.sorting;
    const compare = (a, b) => (typeof a === typeof b ? (a > b) - (a < b) : typeof a === "number" ? 1 : -1);
    matches.sort((a, b) => (cells[a] === null) - (cells[b] === null) || state.sign * compare(cells[a], cells[b]));
  }
  drawCount();
  drawTable();
  choose(state.chosen);
  showWhetherWider();
}

function choose(row) {
  state.chosen = row;
  bringIntoTable(row);
  for (const each of findAll("[data-row]")) each.classList.toggle("chosen", Number(each.dataset.row) === row);
  const lines = findAll("tbody tr");
  const entry = find("tbody .chosen:not(.far)") ?? lines[0]; // Tab stops at one row, and the arrow keys do the rest
  for (const line of lines) line.tabIndex = line === entry ? 0 : -1;
  drawDesign(row);
  if (find("#front")) drawChart();
}

function drawCount() {
  const texts = [...limits.values()].map((limit) => limit.text).concat(state.failures ? "failed in that way" : []);
  const onFront = front.length > 1 ? `, ${ofKind(matches, FRONT).length} of ${front.length} on the front` : "";
  const count = `${matches.length.toLocaleString("en")} of ${all.length.toLocaleString("en")} match${onFront}`;
  const named = texts.length > MOST_NAMED ? counted(texts.length, "limit") : texts.join(", ");
  const unread = filled.filter((column) => column.fault).map((column) => column.name);
  find("#count").textContent = count + (named && `: ${named}`) + "." + (unread.length ? ` Not applied: the entry for ${unread.join(", ")}.` : "");
  find("#applied").textContent = texts.length > MOST_NAMED ? `The limits: ${texts.join(", ")}.` : "";
  keepNumbersWhole(find("#count"));
  find("#clear").disabled = !texts.length && !unread.length;
  find("#no-failure").hidden = !state.failures;
  for (const pick of findAll(".pick")) pick.classList.toggle("unmatched", !matches.includes(Number(pick.dataset.row)));
  drawBests(texts.length ? matches.filter((row) => kinds[row] !== RULED_OUT) : []);
}

function drawBests(feasible) {
  find("#bests").replaceChildren(feasible.length ? "Of these, the best feasible " : "");
  for (const { name, cells, sign } of feasible.length ? goals : []) {
    const row = feasible.reduce((a, b) => ((sign * (cells[a] - cells[b]) || kinds[b] - kinds[a]) <= 0 ? a : b));
    add(find("#bests"), "button", `${name}: ${shown(cells[row], 4)} (design ${numbers.cells[row]})`, { "data-row": row }).after(" ");
  }
  keepNumbersWhole(find("#bests"));
}

function addLine(row) {
  const line = add(find("tbody"), "tr", "", { "data-row": row, class: ["ruled-out", "", "on-front"][kinds[row]] });
  add(line, "th", numbers.cells[row], { title: ["ruled out", "feasible", "on the front"][kinds[row]] });
  add(line, "td", letters.cells[row], { class: "pick-letter" });
  for (const { cells } of columns) add(line, "td", shown(cells[row]), typeof cells[row] === "string" ? { class: "text" } : {});
  return line;
}

function drawTable() {
  find("tbody").replaceChildren();
  matches.slice(0, state.nRows).forEach(addLine);
  find("#more").hidden = state.nRows >= matches.length;
  find("#more").textContent = `Show more than these ${state.nRows}`;
}

// A row beyond those that are listed comes last, under a dashed line.
function bringIntoTable(row) {
  find(`tr.far:not([data-row="${row}"])`)?.remove();
  if (!find(`tr[data-row="${row}"]`) && matches.includes(row)) addLine(row).classList.add("far");
}

// Only the table scrolls, so that the page stays under the pointer.
function scrollToChosen() {
  const [line, box] = [find("tbody .chosen"), find(".scroll")];
  if (!line) return;
  const [top, bottom] = [line.offsetTop - find("thead").offsetHeight, line.offsetTop + line.offsetHeight];
  if (top < box.scrollTop || bottom > box.scrollTop + box.clientHeight) box.scrollTop = top - box.clientHeight / 3;
}

function chooseAndShow(row) {
  choose(row);
  scrollToChosen();
}

function showWhetherWider() {
  const box = find(".scroll");
  const isWider = box.scrollLeft + box.clientWidth < box.scrollWidth - 4;
  box.classList.toggle("wider", isWider);
  find("#wider").style.visibility = isWider ? "" : "hidden";
}

function roomInWords(room) {
  if (room === null) return "doesn't apply, or has no result";
  if (!isFinite(room)) return room > 0 ? "holds" : "broken";
  return room > 0 ? `${shown(room, 3)} to spare` : room < 0 ? `broken by ${shown(-room, 3)}` : "on the limit";
}

function drawDesign(row) {
  find("#design").hidden = find("#to-design").hidden = row === null;
  if (row === null) return;
  find("#design h2").textContent = `Design ${numbers.cells[row]}, ${["ruled out", "feasible", "on the front"][kinds[row]]}${letters.cells[row] ? ` (${letters.cells[row]})` : ""}`;
  const texts = objections(row);
  find("#excluded").textContent = texts.length ? `Outside your limits: ${texts.join(", ")}.` : "";
  find("#to-design").textContent = `See design ${numbers.cells[row]}`;
  find("#design h3").hidden = !rooms.length;
  const [values, roomList] = [find("#values"), find("#rooms")];
  for (const list of [values, roomList]) list.replaceChildren();
  for (const { name, cells } of columns.filter(({ cells }) => cells[row] !== null)) {
    add(values, "dt", name);
    add(values, "dd", shown(cells[row], 8));
  }
  for (const { name, cells } of rooms) {
    add(roomList, "dt", name);
    add(roomList, "dd", roomInWords(cells[row]), cells[row] < 0 ? { class: "broken" } : {});
  }
  keepNumbersWhole(find("#design"));
}

// Far-off designs would squash the front, so an axis starts out close around it.
function axisOf(goal, matching) {
  const rangeOf = (rows) => extent(rows.map((row) => goal.cells[row]).filter((x) => !goal.isLog || x > 0));
  const [least, most] = rangeOf(drawable);
  const early = drawable.slice(0, 20).map((row) => goal.cells[row]).sort((a, b) => a - b);
  let [low, high] = front.length > 2 ? rangeOf(front) : front.length ? extent([...rangeOf(front), early[early.length >> 1]]) : [least, most];
  const reach = goals.length > 3 || goal.isLog ? 0 : (high - low) / 3;
  [low, high] = [Math.max(least, low - reach), Math.min(most, high + reach)];
  [low, high] = extent([low, high, ...data.bestKnown.map((row) => goal.cells[row]).filter((x) => !goal.isLog || x > 0)]);
  const range = [[low, high], matching.length ? rangeOf(matching) : [low, high], [least, most]][find("#span").selectedIndex];
  const title = `${goal.name} (${goal.sign > 0 ? "lower" : "higher"} is better)`;
  return { ...goal, goal, title, range, limit: limits.get(goal) };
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
  layer("earlier", chart.rows.filter((row) => row < data.nKnown), PINK, 9);
  layer("ruled out", ofKind(chart.rows, RULED_OUT), RED, 4);
  layer("feasible", ofKind(chart.rows, FEASIBLE), GREY, 5);
  if (goals.length === 3 && front.length) {
    const [low, high] = extent(front.map((row) => goals[2].cells[row]));
    const place = scale([low, high], [0, VIRIDIS.length - 0.01], goals[2].isLog, 0).pixel;
    VIRIDIS.forEach((colour, i) => layer("", ofKind(chart.rows, FRONT).filter((row) => Math.floor(place(goals[2].cells[row])) === i), colour, 8));
    const key = add(find("#legend"), "span", `front, by ${axes[2].title}: ${shown(low, 3)}`);
    add(key, "i", "", { style: `width: 80px; background: linear-gradient(90deg, ${VIRIDIS})` }).after(shown(high, 3));
  } else layer(goals.length > 1 ? "front" : "best", ofKind(chart.rows, FRONT), BLUE, 8);

  drawMarks(svg, (row) => isMatch.has(row) && drawable.includes(row) && chart.holds(row), isParallel);
  const nBeyond = matching.length - chart.rows.length;
  const isChosenBeyond = drawable.includes(state.chosen) && !chart.holds(state.chosen);
  const notes = [
    nBeyond && `Beyond the axes: ${counted(nBeyond, "design")}.`,
    isChosenBeyond && `Design ${numbers.cells[state.chosen]} is marked at the edge.`,
    nLeftOut && `Counted but not drawn: ${counted(nLeftOut, "line")}.`,
  ];
  find("#unseen").textContent = notes.filter(Boolean).join(" ");
}

// The shortlist, the earlier designs that have a label, and the chosen one.
function drawMarks(svg, isDrawn, isParallel) {
  const marked = picks.filter(({ row }) => isDrawn(row));
  const earlier = data.bestKnown.filter(chart.holds); // whatever the limits, to compare with
  stroke(svg, earlier.map(chart.points), PINK, isParallel ? 3 : 11);
  stroke(svg, marked.map(({ row }) => chart.points(row)), INK, isParallel ? 1.5 : 6);
  const [colour, size] = isParallel ? ["#f0b400", 4] : ["#f0b40088", 20];
  if (drawable.includes(state.chosen)) stroke(svg, [chart.points(state.chosen)], colour, size, { class: "chosen" });
  chart.drawOnTop?.();
  const taken = [];

  function label(text, [x, y], style) {
    const half = 4 * text.length;
    x = Math.min(Math.max(x, half), svg.viewBox.baseVal.width - half);
    y = Math.max(y, 8);
    while (taken.some((other) => Math.abs(other.x - x) < other.half + half + 3 && Math.abs(other.y - y) < 13)) y += 4;
    taken.push({ x, y, half });
    add(svg, "text", text, { x, y, "font-weight": 700, style });
  }

  const beside = (point, offset) => point.map((at, i) => at + offset[i]);
  for (const { letter, row } of marked) label(letter, beside(chart.points(row)[0], isParallel ? [-32, 0] : [9, -11]), "font-size: 14px");
  for (const row of earlier) label(numbers.cells[row], beside(chart.points(row).at(-1), isParallel ? [-34, -12] : [0, 17]), `fill: ${PINK}`);
}

function drawProgress() {
  const { counts, shares } = data.progress;
  const up = { title: goals.length > 1 ? "hypervolume (%)" : "gain (%)", range: [0, 100] };
  const [x, y] = frame(find("#progress"), 220, { title: "evaluations", range: extent(counts) }, up);
  stroke(find("#progress"), [counts.map((count, i) => [x.pixel(count), y.pixel(100 * shares[i])])], BLUE, 2);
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
    find("nav").style.height = getComputedStyle(find("nav")).height; // so that nothing moves under a drag
  };
  svg.onpointermove = (event) => {
    if (event.pointerType === "touch") return; // a finger scrolls
    if (!drag || !(drag.hasMoved ||= distance(drag.from, place(event)) > 5)) return showTip(nearest(event), event);
    for (const [{ goal }, ...ends] of drag.chart.ranges(drag.from, place(event)).filter(([axis]) => axis.goal)) {
      extent(ends).forEach((end, i) => (goal.inputs[i].value = shown(end, 15)));
    }
    showTip(undefined, event);
    drawAll();
  };
  svg.onpointerup = (event) => {
    if (drag && !drag.hasMoved) chooseAndShow(nearest(event) ?? state.chosen);
    drag = null;
  };
  svg.onlostpointercapture = () => (find("nav").style.height = "");
  svg.onpointerleave = svg.onpointercancel = (event) => ((drag = null), showTip(undefined, event));
  svg.onkeydown = (event) => {
    const [step, rows] = [{ ArrowLeft: -1, ArrowRight: 1 }[event.key], front.filter((row) => chart.rows.includes(row))];
    if (step && !event.altKey) chooseAndShow(rows[rows.indexOf(state.chosen) + step] ?? state.chosen);
  };
  find("#span").onchange = drawChart;
}

const head = add(find("thead"), "tr");
for (const column of [numbers, letters, ...columns]) {
  const heading = add(head, "th");
  add(heading, "button", column.name ?? column.header).onclick = () => {
    [state.sorting, state.sign] = [column, state.sorting === column ? -state.sign : 1];
    for (const other of head.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", state.sign > 0 ? "ascending" : "descending");
    drawAll();
    find(".scroll").scrollTop = 0;
  };
}
const [inSight, folded] = findAll(".limits");
filled.forEach((column, i) => addLimit(i < Math.max(N_IN_SIGHT, goals.length) ? inSight : folded, column));
find("details").hidden = !find("details fieldset");

find("main").onclick = ({ target }) => {
  const [design, failure] = [target.closest("[data-row]"), target.dataset.failure];
  if (design) chooseAndShow(Number(design.dataset.row));
  if (failure) {
    state.failures = new Set(data.failures[failure]);
    drawAll();
    chooseAndShow(matches[0] ?? data.failures[failure][0]);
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
find("#limits").oninput = drawAll;
find("#no-failure").onclick = () => ((state.failures = null), drawAll());
find("#clear").onclick = () => (find("#limits").reset(), find("#no-failure").onclick());
find(".scroll").onscroll = showWhetherWider;
find("#more").onclick = () => ((state.nRows *= 3), drawAll());
find("#download").onclick = download;
if (find("#front")) listenToChart(find("#front"));
onresize = () => (find("#front") && drawChart(), find("#progress") && drawProgress(), showWhetherWider());
// On the way back from another page, the browser refills the controls after this script has run.
onpageshow = () => setTimeout(drawAll);
findAll("header, #shortlist, #longer > p, #matters, #failed, #asked").forEach(keepNumbersWhole);
drawAll();
onresize();
