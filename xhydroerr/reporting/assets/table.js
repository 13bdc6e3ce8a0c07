// The table of gauges: its filters, its order, its pages and its CSV.

const ROWS = 20;
const table = { key: page.main, descending: columns.get(page.main).best !== 1, start: 0, rows: everyGauge };

const firstKey = (prefix) => page.columns.find(({ key }) => key.startsWith(prefix))?.key;
const verdictKey = firstKey("compare.verdict");
const skillKey = firstKey("skill.");
const USUAL = [
  page.main, "metrics.nse", "metrics.pbias", skillKey, "diagnostic_efficiency.diagnosis",
  "series_distance.peak_lag", firstKey("compare.difference."), verdictKey,
].filter((key) => columns.has(key));

const allCaveats = (gauge) => page.parts.reduce((flags, [part]) => flags | caveatsOf(part, gauge), 0);

const SUBSETS = [
  ["all", true, () => true],
  [`worse than ${page.baseline}`, verdictKey, (gauge) => valuesOf(verdictKey)[gauge] === 0],
  [`better than ${page.baseline}`, verdictKey, (gauge) => valuesOf(verdictKey)[gauge] === 2],
  ["losing to the benchmark", skillKey, (gauge) => valuesOf(skillKey)[gauge] < 0],
  ["with a caveat", true, (gauge) => allCaveats(gauge)],
  ["with no caveat", true, (gauge) => !allCaveats(gauge)],
  ["with curves", withCurves.size && withCurves.size < page.gauges.length, (gauge) => withCurves.has(gauge)],
].filter(([, offered]) => offered);

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
let searched;

/** The gauges that pass the search, the subset and the bounds. */
function filtered() {
  const words = folded($("search").value).split(/\s+/).filter(Boolean);
  if (words.length) {
    const texts = page.facts.filter(({ numeric }) => !numeric);
    searched ??= everyGauge.map((gauge) => folded([nameOf(gauge), ...texts.map(({ values }) => values[gauge])].join(" ")));
  }
  const [, , belongs] = SUBSETS[$("subset").selectedIndex];
  const values = coloured().values();
  const [least, most] = [$("least"), $("most")].map((bound) => Math.fround(bound.valueAsNumber));
  const bounded = (value) => (Number.isNaN(least) || value >= least) && (Number.isNaN(most) || value <= most);
  return everyGauge.filter((gauge) => belongs(gauge) && bounded(values[gauge]) && words.every((word) => searched[gauge].includes(word)));
}

function tabled() {
  const usual = USUAL.filter((key) => state.version !== baseline || !key.startsWith("compare.")).map((key) => measure(key));
  return usual.some(({ key }) => key === coloured().key) ? usual : [coloured(), ...usual];
}

const collator = new Intl.Collator("en", { numeric: true });

/** In the order of a column, with what is missing last either way. */
function ordered(gauges, measures) {
  const sign = table.descending ? -1 : 1;
  const texts = { id: page.gauges, name: page.names }[table.key];
  if (texts) return gauges.toSorted((a, b) => sign * collator.compare(texts[a], texts[b]));
  const values = measures.find(({ key }) => key === table.key).values();
  return gauges.toSorted((a, b) => Number.isNaN(values[a]) - Number.isNaN(values[b]) || sign * (values[a] - values[b]) || a - b);
}

function heading(key, label, text = false) {
  const button = element("button", { "data-key": key }, label);
  button.onclick = () => {
    Object.assign(table, { descending: table.key === key && !table.descending, key });
    turnTo(0);
    [...$("table").tHead.querySelectorAll("button")].find((one) => one.dataset.key === key).focus();
  };
  const sort = table.key === key && (table.descending ? "descending" : "ascending");
  return element("th", { scope: "col", "aria-sort": sort, class: text && "text" }, button);
}

const named = page.names.some(Boolean);

function rowOf(gauge, measures) {
  const id = element("a", { href: linkTo(gauge) }, page.gauges[gauge]);
  const name = named ? element("td", { class: "text name", title: page.names[gauge] }, page.names[gauge]) : "";
  const cells = measures.map(([column, values]) => cell(column, values[gauge], column.caveats(gauge)));
  const row = element("tr", {}, element("th", { scope: "row" }, id), name, ...cells);
  row.onclick = ({ target }) => target === id || getSelection().toString() || id.click();
  row.onmouseenter = id.onfocus = () => pointAt(gauge);
  row.onmouseleave = id.onblur = () => pointAt(null);
  return row;
}

/** Show the rows from `start` on. */
function turnTo(start) {
  const measures = tabled();
  if (!["id", "name", ...measures.map(({ key }) => key)].includes(table.key)) table.key = coloured().key;
  table.rows = ordered(inView(filtered()), measures);
  table.start = start < table.rows.length ? start : 0;
  const rows = table.rows.slice(table.start, table.start + ROWS);
  const headings = [heading("id", "Gauge", true), named ? heading("name", "Name", true) : "", ...measures.map((column) => heading(column.key, titleOf(column)))];
  const filled = measures.map((column) => [column, column.values()]);
  $("table").replaceChildren(element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...rows.map((gauge) => rowOf(gauge, filled))));
  const span = rows.length ? `${figure(table.start + 1)} to ${figure(table.start + rows.length)} of ${figure(table.rows.length)}` : "No gauge";
  const rest = table.rows.length < page.gauges.length ? `, out of ${figure(page.gauges.length)}` : "";
  $("count").textContent = `${span}${map.moved ? " in the map's view" : ""}${rest}`;
  $("back").disabled = !table.start;
  $("forth").disabled = table.start + ROWS >= table.rows.length;
}

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. */
const quoted = (text) => `"${text.replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"`;

/** Every result of the rows that pass the filters, on all pages. */
function csv() {
  const number = (value) => (Number.isNaN(value) ? "" : String(round(value, 7)));
  const fields = [["gauge", (gauge) => quoted(page.gauges[gauge])]];
  if (named) fields.push(["name", (gauge) => quoted(page.names[gauge])]);
  for (const { name, numeric, values } of page.facts) fields.push([name, (gauge) => (numeric ? values[gauge] : quoted(values[gauge]))]);
  fields.push(["version", () => quoted(page.versions[state.version])]);
  if (page.leads.length > 1) fields.push([withUnits("lead", page.leadUnits), () => page.leads[state.lead]]);
  for (const { key, units, words } of page.columns) {
    const [values, observed] = [valuesOf(key), valuesOf(`observed:${key}`)];
    fields.push([withUnits(key, units), (gauge) => (words.length ? (words[values[gauge]] ?? "") : number(values[gauge]))]);
    if (observed) fields.push([withUnits(`${key}.observed`, units), (gauge) => number(observed[gauge])]);
  }
  for (const [part] of page.parts.filter(([part]) => numbers(`caveats:${part}`))) {
    fields.push([`${part}.caveats`, (gauge) => page.caveats.filter(([flag]) => caveatsOf(part, gauge) & flag).map(([, name]) => name).join(" ")]);
  }
  const lines = [fields.map(([name]) => quoted(name)), ...table.rows.map((gauge) => fields.map(([, field]) => field(gauge)))];
  return `\ufeff${lines.map((line) => line.join(",")).join("\r\n")}\r\n`;
}

function save() {
  const href = URL.createObjectURL(new Blob([csv()], { type: "text/csv" }));
  element("a", { href, download: "gauges.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
