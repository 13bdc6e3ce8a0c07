// The numbers of the diagnosis, what is chosen of them, and how they are printed.
"use strict";

const $ = (id) => document.getElementById(id);
const page = JSON.parse($("content").textContent);
const columns = new Map(page.columns.map((column) => [column.key, column]));
const everyGauge = page.gauges.map((_, gauge) => gauge);
const versions = page.versions.map((_, version) => version);
const withCurves = new Set(page.curves?.gauges);
const baseline = page.versions.indexOf(page.baseline);
const state = { version: page.newest, lead: 0, gauge: null };
let numbers;

const TYPES = { uint8: Uint8Array, uint32: Uint32Array, float32: Float32Array, float64: Float64Array };

/** Undo packing.py. The result gives an array by its name, or undefined. */
async function unpack(id) {
  const text = atob($(id).textContent);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let start = bytes.indexOf(10) + 1;
  const waiting = new Map();
  for (const [name, type, length] of JSON.parse(new TextDecoder().decode(bytes.subarray(0, start)))) {
    waiting.set(name, [TYPES[type], length, start]);
    start += length * TYPES[type].BYTES_PER_ELEMENT;
  }
  const done = new Map();
  return (name) => {
    if (waiting.has(name) && !done.has(name)) done.set(name, unshuffled(bytes, ...waiting.get(name)));
    return done.get(name);
  };
}

function unshuffled(bytes, Type, length, start) {
  const width = Type.BYTES_PER_ELEMENT;
  if (width === 1) return bytes.subarray(start, start + length);
  const ordered = new Uint8Array(length * width);
  for (let rank = 0; rank < width; rank++) {
    for (let i = 0; i < length; i++) ordered[i * width + rank] = bytes[start + rank * length + i];
  }
  return new Type(ordered.buffer);
}

function summed(differences) {
  let total = 0;
  return Float64Array.from(differences, (difference) => (total += difference));
}

/** One result at every gauge. */
function valuesOf(key, version = state.version, lead = state.lead) {
  const start = (lead * page.versions.length + version) * page.gauges.length;
  return numbers(key)?.subarray(start, start + page.gauges.length);
}

const caveatsOf = (key, gauge, version, lead) => valuesOf(`caveats:${key}`, version, lead)?.[gauge] ?? 0;
const inWords = (flags) => page.caveats.filter(([flag]) => flags & flag).map(([, , words]) => words);

/** A column with its values; with `gain`, how much nearer its best they are than the baseline's. */
function measure(key, gain = false) {
  const column = columns.get(key);
  const own = {
    ...column,
    values: (version, lead) => valuesOf(key, version, lead),
    caveats: (gauge) => caveatsOf(key, gauge),
  };
  if (!gain) return own;
  const loss = (value) => Math.abs(value - column.best);
  return {
    ...column,
    key: `gain:${key}`,
    label: `${column.label}: gain over ${page.baseline}`,
    scale: "gain",
    breaks: [],
    values(version, lead) {
      const before = own.values(baseline, lead);
      return own.values(version, lead).map((value, gauge) => loss(before[gauge]) - loss(value));
    },
    caveats: (gauge) => own.caveats(gauge) | caveatsOf(key, gauge, baseline),
  };
}

const isChange = (column) => column.key.startsWith("gain:") || column.key.startsWith("compare.difference");
const versionsOf = (column) => versions.filter((version) => version !== baseline || !(isChange(column) || column.part === "compare"));
const ascending = (values) => Float64Array.from(values).filter(Number.isFinite).sort();

function quantile(sorted, share) {
  const place = share * (sorted.length - 1);
  const below = sorted[Math.floor(place)];
  return below + (sorted[Math.ceil(place)] - below) * (place % 1);
}

const grouped = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });

/** As findings.py prints a figure. */
function figure(value, signed = false) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  const sign = value < 0 ? "−" : signed && value > 0 ? "+" : "";
  if (size >= 1e9) return sign + size.toExponential(1);
  if (size >= 100 || Number.isInteger(size)) return sign + grouped.format(size);
  return sign + (size >= 10 ? size.toFixed(1) : size >= 0.1 ? size.toFixed(2) : Number(size.toPrecision(2)));
}

const shown = (column, value) => (column.words.length ? (column.words[value] ?? "–") : figure(value, isChange(column)));
const withUnits = (label, units) => (units ? `${label} (${units})` : label);
const titleOf = (column) => withUnits(column.label, column.units);
const nameOf = (gauge) => [page.gauges[gauge], page.names[gauge]].filter(Boolean).join(" · ");

/** An element. Its children may be text, which stays text. */
function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) if (value) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** The cell of a number, marked if a caveat bears on it. */
function cell(column, value, flags = 0) {
  return element("td", { class: flags && "doubted", title: inWords(flags).join("; ") }, shown(column, value));
}

/** The address of a view, at the chosen version and lead. */
function link(view = {}) {
  const query = new URLSearchParams(view);
  if (page.versions.length > 1) query.set("version", page.versions[state.version]);
  if (page.leads.length > 1) query.set("lead", page.leads[state.lead]);
  return `#${query}`;
}

const linkTo = (gauge) => link({ gauge: page.gauges[gauge] });
