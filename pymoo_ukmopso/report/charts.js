// Axes and charts in SVG. Users' text only ever goes in as text.
"use strict";
const [BLUE, GREY, PALE, PINK, RED, INK] = ["#0072b2", "#8f99a4", "#e1e5e9", "#c2448f", "#d55e00", "#1c2530"];
const VIRIDIS = ["#440154", "#482878", "#3e4a89", "#31688e", "#26828e", "#1f9e89", "#35b779", "#6dcd59", "#b4de2c"];

function add(parent, tag, text = "", attributes = {}) {
  const child = document.createElementNS(parent.namespaceURI, tag);
  child.textContent = text;
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  return parent.appendChild(child);
}

function shown(value, digits = 6) {
  if (typeof value !== "number" || !isFinite(value)) return String(value ?? "");
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(size < 1e7 ? Math.max(digits, Math.floor(Math.log10(size)) + 1) : digits));
  return size && (size < 1e-4 || size >= 1e7) ? rounded.toExponential() : String(rounded);
}

const extent = (values) => values.reduce(([a, b], x) => [Math.min(a, x), Math.max(b, x)], [Infinity, -Infinity]);
const shortened = (text, width) => (text.length > width / 6.5 ? `${text.slice(0, Math.max(width / 6.5 - 1, 2))}\u2026` : text);

// Returns about `n` round values. A logarithmic axis gets finer ones the less it spans.
function ticksFrom(low, high, n, isLog) {
  const decades = isLog ? Math.log10(high / low) : 0;
  if (decades > 3) return ticksFrom(Math.log10(low), Math.log10(high), Math.min(n, decades), false).filter(Number.isInteger).map((x) => Number(`1e${x}`));
  if (decades > 0.8) {
    const digits = decades > n / 2 ? [1, 3] : [1, 2, 5];
    const powers = [0, 1, 2, 3].map((i) => Math.floor(Math.log10(low)) + i);
    return powers.flatMap((power) => digits.map((digit) => Number(`${digit}e${power}`))).filter((x) => low <= x && x <= high);
  }
  const rough = (high - low) / n;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((x) => x * power * 1.4 >= rough) * power;
  return Array.from({ length: 20 }, (_, i) => (Math.ceil(low / step) + i) * step).filter((x) => x <= high);
}

// A line must not break inside a number, least of all at its exponent.
function keepNumbersWhole(parent) {
  const walker = document.createTreeWalker(parent, NodeFilter.SHOW_TEXT);
  const nodes = [];
  while (walker.nextNode()) nodes.push(walker.currentNode);
  for (const node of nodes) {
    const parts = node.data.split(/(-?\d[\d.,]{0,20}(?:e[-+]?\d{1,3})?)/);
    const whole = (text) => Object.assign(document.createElement("span"), { className: "number", textContent: text });
    if (parts.length > 1) node.replaceWith(...parts.map((part, i) => (i % 2 ? whole(part) : part)));
  }
}

// Maps the values from `low` to `high` onto the pixels from `start` to `end`.
function scale([low, high], [start, end], isLog = false, margin = 0.05) {
  const warp = isLog ? Math.log10 : Number;
  const span = warp(high) - warp(low);
  const pad = span * margin || (span ? 0 : Math.abs(warp(low)) / 10 || 1);
  const [a, b] = [warp(low) - pad, warp(high) + pad];
  const unwarp = (x) => (isLog ? 10 ** x : x);
  const ticks = ticksFrom(unwarp(a), unwarp(b), Math.max(Math.abs(end - start) / 80, 3), isLog);
  const pixel = (value) => start + ((warp(value) - a) / (b - a)) * (end - start);
  const within = (x) => Math.min(Math.max(x, Math.min(start, end)), Math.max(start, end));
  const digits = Math.min(Math.max(Math.ceil(Math.log10((isLog ? 0.4 : Math.max(-a, b)) / (b - a))), 0) + 3, 15); // that a pixel tells apart
  return {
    pixel,
    // A value beyond the ends lies on one.
    place: (value) => within(pixel(isLog ? Math.max(value, 0) : value)),
    ticks: ticks.map((value) => [pixel(value), shown(value, 15)]),
    holds: (value) => Math.abs(within(pixel(value)) - pixel(value)) < 0.5,
    value: (x) => Number(unwarp(a + ((within(x) - start) / (end - start)) * (b - a)).toPrecision(digits)),
    // Returns the first pixel and the length of a limit's range.
    band({ low = -Infinity, high = Infinity } = {}) {
      const ends = [low, high].map((value) => within(pixel(isLog ? Math.max(value, 0) : value)));
      return [Math.min(...ends), Math.abs(ends[1] - ends[0])];
    },
  };
}

function emptied(svg, height) {
  const width = svg.getBoundingClientRect().width;
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return [width, height];
}

// Draws many lines as one path. A line of one point is a dot.
function stroke(svg, lines, colour, width, attributes = {}) {
  const d = lines.map((points) => `M${points.map((point) => point.map((x) => x.toFixed(1))).join("L")}h0`).join("");
  add(svg, "path", "", { d, stroke: colour, "stroke-width": width, ...attributes });
}

// Draws a grid for two axes, each with its `title`, `range` and `isLog`, and returns their scales.
function frame(svg, height, across, up) {
  const [right, bottom] = emptied(svg, height).map((size, i) => size - [12, 44][i]);
  const y = scale(up.range, [bottom, 8], up.isLog);
  const left = 28 + 7 * Math.max(2, ...y.ticks.map(([, text]) => text.length));
  const x = scale(across.range, [left, right], across.isLog);
  stroke(svg, [...x.ticks.map(([at]) => [[at, 8], [at, bottom]]), ...y.ticks.map(([at]) => [[left, at], [right, at]])], PALE, 1);
  for (const [at, text] of x.ticks) if (at + 3.5 * text.length < right + 12) add(svg, "text", text, { x: at, y: bottom + 12 });
  for (const [at, text] of y.ticks) add(svg, "text", text, { x: left - 5, y: at, style: "text-anchor: end" });
  add(svg, "text", shortened(across.title, right - left), { x: (left + right) / 2, y: height - 10, class: "title" });
  add(svg, "text", shortened(up.title, bottom), { transform: `translate(9 ${bottom / 2}) rotate(-90)`, class: "title" });
  return [x, y];
}

const shade = (svg, [x, width], [y, height]) => add(svg, "rect", "", { x, y, width, height, fill: "#0072b21c", stroke: "#0072b266" });

// A chart gives a design's `points`, says whether it `holds` it, and turns a drag into `ranges` of its axes.
function scatter(svg, height, axes) {
  const scales = frame(svg, height, ...axes);
  if (axes.some((axis) => axis.limit)) shade(svg, ...scales.map((each, i) => each.band(axes[i].limit)));
  return {
    points: (row) => [scales.map((each, i) => each.place(axes[i].cells[row]))],
    holds: (row) => scales.every((each, i) => each.holds(axes[i].cells[row])),
    ranges: (from, to) => scales.map((each, i) => [axes[i], each.value(from[i]), each.value(to[i])]),
  };
}

function parallel(svg, height, axes) {
  const gap = emptied(svg, height)[0] / axes.length;
  const places = axes.map((_, i) => (i + 0.5) * gap);
  const scales = axes.map((axis) => scale(axis.range, axis.sign > 0 ? [44, height - 8] : [height - 8, 44], axis.isLog, 0.03));
  return {
    points: (row) => scales.map((each, i) => [places[i], each.place(axes[i].cells[row])]),
    holds: (row) => scales.every((each, i) => each.holds(axes[i].cells[row])),
    ranges(from, to) {
      const i = Math.min(Math.floor(from[0] / gap), axes.length - 1);
      return [[axes[i], scales[i].value(from[1]), scales[i].value(to[1])]];
    },
    drawOnTop() {
      axes.forEach((axis, i) => {
        const isCrowded = axes.some(({ name }) => name.length > gap / 7);
        const room = isCrowded && i % (axes.length - 1) ? 2 * gap : gap;
        stroke(svg, [[[places[i], 44], [places[i], height - 8]]], INK, 1, { class: "axis" });
        if (axis.limit) shade(svg, [places[i] - 9, 18], scales[i].band(axis.limit));
        add(svg, "text", shortened(axis.name, room), { x: places[i], y: isCrowded && i % 2 ? 10 : 28, "font-weight": 600 });
        for (const [y, text] of scales[i].ticks) add(svg, "text", text, { x: places[i], y });
      });
    },
  };
}
