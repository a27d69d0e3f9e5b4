// A column's boxes and ticks. They are the only record of its limit, so what they show is what applies.
const MOST_TICKS = 200;

// Returns the `value` of an entry, or the `fault` that keeps it from having one.
function readNumber(entry) {
  const text = entry.trim().replace("\u2212", "-");
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text)) return { fault: `write ${text.replace(",", "")} or ${text.replace(",", ".")}` };
  const isGrouped = /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text);
  const plain = isGrouped ? text.replaceAll(",", "") : text.replace(",", ".");
  if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(plain) && isFinite(plain)) return { value: Number(plain) };
  return text ? { fault: "write a number in the column's unit, with no letter but an exponent's, as in 1.5e-10" } : {};
}

// Each of these adds its inputs, and returns a function that reads a limit with a `text` and a `test` of a cell.
function addBoxes(column, values, addInput, field) {
  const hints = extent(values).map((end, i) => `${"\u2265\u2264"[i]} ${shown(end, 3)}`);
  column.inputs = hints.map((hint, i) => addInput(["at least", "at most"][i], { placeholder: hint, spellcheck: false }));
  const complaint = add(field, "p", "", { class: "broken", role: "alert" });
  return () => {
    const entries = column.inputs.map((input) => readNumber(input.value));
    column.inputs.forEach((input, i) => {
      input.setCustomValidity(entries[i].fault ?? "");
      input.style.minWidth = `min(${(input.value || input.placeholder).length + 1}ch, 100%)`;
    });
    column.fault = entries.find((entry) => entry.fault)?.fault;
    complaint.textContent = column.fault ? `Not applied: ${column.fault}.` : "";
    const [low, high] = [entries[0].value ?? -Infinity, entries[1].value ?? Infinity];
    const text = [isFinite(low) && `${shown(low, 15)} \u2264`, column.name, isFinite(high) && `\u2264 ${shown(high, 15)}`].filter(Boolean).join(" ");
    return (isFinite(low) || isFinite(high)) && { text, low, high, test: (cell) => cell !== null && low <= cell && cell <= high };
  };
}

function addTicks({ name }, values, addInput, field) {
  values.sort((a, b) => String(a).localeCompare(String(b), "en", { numeric: true }));
  const addLabel = (value) => add(field.querySelector("div"), "label", shortened(shown(value), 400));
  const ticks = values.map((value) => addLabel(value).insertAdjacentElement("afterbegin", addInput(shown(value), { type: "checkbox" })));
  return () => {
    const kept = values.filter((_, i) => ticks[i].checked);
    return kept.length && { text: `${name} is ${shortened(kept.join(" or "), 400)}`, test: (cell) => kept.includes(cell) };
  };
}

function addSearch({ name }, values, addInput) {
  const input = addInput("contains", { type: "search", placeholder: "contains" });
  return () => {
    const part = input.value;
    return part && { text: `${name} contains ${part}`, test: (cell) => shown(cell).includes(part) };
  };
}

// Gives a column its inputs, and `readLimit`.
function addLimit(parent, column) {
  const values = [...new Set(column.cells)].filter((cell) => cell !== null);
  const field = add(parent, "fieldset");
  add(field, "legend", column.name);
  const box = add(field, "div");
  const addInput = (label, attributes) => add(box, "input", "", { "aria-label": `${column.name}, ${label}`, ...attributes });
  const areNumbers = values.every((value) => typeof value === "number");
  const addInputs = areNumbers ? addBoxes : values.length <= MOST_TICKS ? addTicks : addSearch;
  column.readLimit = addInputs(column, values, addInput, field);
}
