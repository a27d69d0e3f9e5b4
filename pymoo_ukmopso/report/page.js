// Draws the pictures and the table. Users' text only ever goes in as text, or escaped for Plotly.
(() => {
  const find = (selector) => document.querySelector(selector);
  const { columns, goals, kinds, nKnown, picks, progress } = JSON.parse(find("#data").textContent);
  const [BLUE, GREY, ORANGE, RED, INK] = ["#0072b2", "#a9b1ba", "#e69f00", "#d55e00", "#1c2530"];
  const [PAGE, MOST_LINES, MOST_IN_TIP] = [100, 300, 16];
  const all = kinds.map((_, row) => row);
  const drawn = all.filter((row) => goals.every((goal) => goal.values[row] !== null));
  const front = drawn.filter((row) => kinds[row] === 2);
  const isNarrow = innerWidth < 820;
  let [marked, order, nShown] = [new Set(), { column: -1, sign: 1 }, PAGE];

  const escaped = (text) => text.replace(/[&<>$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  const shown = (cell) => (cell === null ? "" : String(cell));
  const rounded = (value) => String(Number(value.toPrecision(3)));
  const extent = (values) => values.reduce(([a, b], x) => [Math.min(a, x), Math.max(b, x)], [Infinity, -Infinity]);
  const valuesOf = (goal, rows) => rows.map((row) => goal.values[row]);
  const label = (goal) => `${escaped(goal.name)} (${goal.isMaximised ? "higher" : "lower"} is better)`;

  function draw(element, traces, layout) {
    const usual = {
      margin: { l: 56, r: 16, t: 36, b: 48 },
      font: { family: "system-ui, sans-serif", size: isNarrow ? 11 : 13, color: INK },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      hovermode: "closest",
      modebar: { orientation: "v" },
    };
    const modeBarButtons = [["select2d", "zoom2d", "autoScale2d", "toImage"]];
    const config = { responsive: true, displaylogo: false, typesetMath: false, modeBarButtons };
    return Plotly.newPlot(element, traces, { ...usual, ...layout }, config);
  }

  // Far-off designs would squash the front, so an axis starts out close around it.
  function axis(goal) {
    const [low, high] = extent(valuesOf(goal, front.length > 2 ? front : drawn));
    const [least, most] = extent(valuesOf(goal, drawn));
    const isLog = high > 200 * low && low > 1e-6 * high && low > 0;
    const [a, b, c, d] = [Math.max(least, isLog ? low / 10 : least), low, high, most].map((x) => (isLog ? Math.log10(x) : x));
    const span = c - b || Math.abs(b) || 1;
    const reach = span / (isLog ? 10 : 2);
    const range = [Math.max(a, b - reach) - span / 14, Math.min(d, c + reach) + span / 14];
    return { title: { text: label(goal), standoff: 8 }, type: isLog ? "log" : "linear", range, zeroline: false, automargin: true, exponentformat: "power", ...(isLog && { dtick: 1 }) };
  }

  function scatter() {
    const x = goals.length > 1 ? goals[0] : { values: all.map((row) => row + 1) };
    const y = goals[goals.length > 1 ? 1 : 0];
    const place = (rows) => ({ x: valuesOf(x, rows), y: valuesOf(y, rows), customdata: rows });
    const dots = (name, rows, marker) => ({ name, ...place(rows), marker, mode: "markers", hoverinfo: "none", unselected: { marker: { opacity: 1 } } });
    const ofKind = (kind) => drawn.filter((row) => kinds[row] === kind && row >= nKnown);
    const third = goals.length === 3 && {
      color: valuesOf(goals[2], front),
      colorscale: "Viridis",
      colorbar: { title: { text: label(goals[2]), side: "right" }, thickness: 12, outlinewidth: 0 },
    };
    const traces = [
      dots("ruled out", ofKind(0), { color: RED, symbol: "x-thin", size: 5, opacity: 0.6, line: { width: 1, color: RED } }),
      dots("feasible", ofKind(1), { color: GREY, size: 5 }),
      dots("earlier", drawn.filter((row) => row < nKnown), { color: ORANGE, symbol: "diamond-open", size: 11, line: { width: 2 } }),
      dots(goals.length > 1 ? "front" : "best", front, { color: BLUE, size: 8, ...third }),
    ];
    if (goals.length === 1) {
      const [sign, records] = [y.isMaximised ? -1 : 1, []];
      for (const row of drawn) {
        if (kinds[row] && !(records.length && sign * y.values[row] >= sign * y.values[records.at(-1)])) records.push(row);
      }
      traces.push({ name: "best so far", ...place(records), mode: "lines", line: { shape: "hv", color: BLUE }, hoverinfo: "skip" });
    }
    const xaxis = goals.length > 1 ? axis(x) : { title: { text: "design" }, zeroline: false };
    const [logX, logY] = [xaxis, axis(y)].map((each) => (each.type === "log" ? Math.log10 : Number));
    const annotations = picks.map(({ letter, row }) => ({ text: `<b>${letter}</b>`, x: logX(x.values[row]), y: logY(y.values[row]), ax: 16, ay: -20, arrowwidth: 1, arrowhead: 0, arrowcolor: INK, bgcolor: "white" }));
    const marks = { mode: "markers", marker: { color: INK, symbol: "circle-open", size: 15, line: { width: 2 } } };
    return { traces, place, marks, layout: { xaxis, yaxis: axis(y), annotations } };
  }

  // Parallel coordinates out of plain lines, since Plotly's own need WebGL and have no hover.
  function parallel() {
    const ranges = goals.map((goal) => extent(valuesOf(goal, front.length > 1 ? front : drawn)));
    const height = (row, i) => {
      const share = (goals[i].values[row] - ranges[i][0]) / (ranges[i][1] - ranges[i][0] || 1);
      return goals[i].isMaximised ? share : 1 - share;
    };
    const place = (rows) => ({
      x: rows.flatMap(() => [...goals.keys(), null]),
      y: rows.flatMap((row) => [...goals.map((_, i) => height(row, i)), null]),
      customdata: rows.flatMap((row) => Array(goals.length + 1).fill(row)),
    });
    const some = (rows) => rows.filter((_, i) => i % Math.ceil(rows.length / MOST_LINES) === 0);
    const lines = (name, rows, color, width) => ({ name, ...place(some(rows)), mode: "lines+markers", line: { color, width }, marker: { size: 3 * width }, hoverinfo: "none", unselected: { marker: { opacity: 1 } } });
    const colours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000", "#56b4e9"];
    const traces = [
      front.length ? lines(front.length > MOST_LINES ? "part of the front" : "front", front, "#a9b1ba66", 1) : lines("ruled out", drawn, "#d55e0055", 1),
      lines("earlier", front.filter((row) => row < nKnown), "#e69f0088", 1),
      ...picks.map(({ letter, row }, i) => lines(letter, [row], colours[i % colours.length], 2.5)),
    ];
    const annotations = goals.flatMap((goal, x) =>
      [0, 1].map((y) => ({ text: rounded(ranges[x][goal.isMaximised ? y : 1 - y]), x, y, yshift: y ? 14 : -14, showarrow: false, bgcolor: "white" })),
    );
    const ticktext = goals.map((goal) => `${escaped(goal.name)}<br>(${goal.isMaximised ? "max" : "min"})`);
    const xaxis = { tickvals: [...goals.keys()], ticktext, range: [-0.4, goals.length - 0.6], gridcolor: GREY, zeroline: false, automargin: true };
    const layout = { xaxis, yaxis: { visible: false, range: [-0.12, 1.12] }, annotations, margin: { l: 4, r: 4, t: 36, b: 48 } };
    return { traces, place, marks: { mode: "lines", line: { color: INK, width: 2, dash: "dot" } }, layout };
  }

  function showTip(row, { clientX, clientY }) {
    const isGoal = (column) => goals.some((goal) => goal.name === column.name);
    const filled = columns.filter((column) => shown(column.cells[row]) !== "");
    const first = [...filled.filter(isGoal), ...filled.filter((column) => !isGoal(column))].slice(0, MOST_IN_TIP);
    const tip = find("#tip");
    tip.textContent = [`Design ${row + 1}`, ...first.map(({ name, cells }) => `${name}: ${cells[row]}`)].join("\n");
    tip.hidden = false;
    tip.style.left = `${Math.max(0, Math.min(clientX + 14, innerWidth - tip.offsetWidth - 4))}px`;
    tip.style.top = `${Math.max(0, Math.min(clientY + 14, innerHeight - tip.offsetHeight - 4))}px`;
  }

  function element(parent, tag, text) {
    return parent.appendChild(Object.assign(document.createElement(tag), text === undefined ? {} : { textContent: text }));
  }

  function fillTable() {
    const cells = order.column < 0 ? all : columns[order.column].cells;
    const isBlank = (row) => shown(cells[row]) === "";
    const compare = (a, b) => (typeof a === typeof b ? (a > b) - (a < b) : String(a).localeCompare(String(b)));
    const rows = [...all].sort((a, b) => marked.has(b) - marked.has(a) || isBlank(a) - isBlank(b) || order.sign * compare(cells[a], cells[b]));
    find("tbody").replaceChildren();
    for (const row of rows.slice(0, nShown)) {
      const line = element(find("tbody"), "tr");
      line.className = marked.has(row) ? "marked" : "";
      line.onclick = () => mark([row]);
      for (const cell of [row + 1, ...columns.map((column) => column.cells[row])]) {
        element(line, "td", shown(cell)).className = typeof cell === "string" ? "text" : "";
      }
    }
    Object.assign(find("#more"), { hidden: nShown >= all.length, textContent: `Show more than these ${nShown} of ${all.length}` });
  }

  const view = drawn.length && (goals.length > 3 ? parallel() : scatter());

  function mark(rows) {
    marked = new Set(rows);
    const visible = drawn.filter((row) => marked.has(row));
    if (view) {
      const update = Object.entries(view.place(visible)).map(([key, values]) => [key, [values]]);
      Plotly.restyle("front", Object.fromEntries(update), find("#front").data.length - 1);
    }
    for (const pick of document.querySelectorAll(".pick")) pick.classList.toggle("marked", marked.has(Number(pick.dataset.row)));
    find("#clear").hidden = !marked.size;
    find(".scroll").scrollTop = 0;
    fillTable();
  }

  if (view) {
    const marks = { ...view.place([]), ...view.marks, hoverinfo: "skip", showlegend: false, unselected: { marker: { opacity: 1 } } };
    const traces = [...view.traces.filter((trace) => trace.x.length), marks];
    const rowsOf = (event) => event.points.map((point) => point.customdata);
    draw(find("#front"), traces, { ...view.layout, showlegend: true, dragmode: isNarrow ? false : "select" }).then((plot) => {
      plot.on("plotly_hover", (event) => showTip(rowsOf(event)[0], event.event));
      plot.on("plotly_unhover", () => (find("#tip").hidden = true));
      plot.on("plotly_click", (event) => mark(rowsOf(event)));
      plot.on("plotly_selected", (event) => event?.points?.length && mark(rowsOf(event)));
      plot.on("plotly_deselect", () => mark([]));
    });
  }
  if (find("#progress")) {
    const curve = { x: progress.counts, y: progress.shares, mode: "lines", line: { color: BLUE }, hovertemplate: "%{y:.1%} after %{x}<extra></extra>" };
    const yaxis = { title: { text: goals.length > 1 ? "hypervolume" : "gain" }, tickformat: ".0%", range: [0, 1.04], automargin: true };
    draw(find("#progress"), [curve], { xaxis: { title: { text: "evaluations" } }, yaxis, dragmode: false, margin: { l: 56, r: 16, t: 10, b: 48 } });
  }

  const head = element(find("thead"), "tr");
  ["design", ...columns.map((column) => column.name)].forEach((name, place) => {
    const heading = Object.assign(element(head, "th", name), { tabIndex: 0 });
    heading.onclick = () => {
      order = { column: place - 1, sign: order.column === place - 1 ? -order.sign : 1 };
      for (const other of head.children) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending");
      fillTable();
    };
  });
  for (const pick of document.querySelectorAll(".pick")) pick.onclick = () => mark([Number(pick.dataset.row)]);
  for (const button of document.querySelectorAll("[data-rows]")) button.onclick = () => mark(button.dataset.rows.split(",").map(Number));
  document.onkeydown = (event) => event.key === "Enter" && event.target.matches("th, .pick") && event.target.click();
  document.onscroll = () => (find("#tip").hidden = true);
  find("#clear").onclick = () => mark([]);
  find("#more").onclick = () => ((nShown *= 3), fillTable());
  fillTable();
})();
