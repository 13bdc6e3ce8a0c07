// The view of the whole network.

const MOST_NAMED = 20; // gauges that get a row each in the distribution
const MOST_POINTS = 300; // in one of its curves

const hasGain = (column) => baseline >= 0 && state.version !== baseline && column.best !== null && column.part !== "compare";
const coloured = () => measure($("colour").value, $("gain").checked && hasGain(columns.get($("colour").value)));

function setUpOverview() {
  for (const [part, label] of page.parts) {
    const options = page.columns.filter((column) => column.part === part).map((column) => new Option(column.label, column.key));
    $("colour").append(element("optgroup", { label }, ...options));
  }
  $("colour").value = page.main;
  $("subset").append(...SUBSETS.map(([label]) => new Option(label)));
  $("map-figure").hidden = !ground;
  $("places").classList.toggle("unplaced", !ground);
  $("network-leads").hidden = page.leads.length < 2;
  $("gain-label").hidden = baseline < 0 || page.versions.length < 2;

  $("colour").onchange = $("gain").onchange = () => {
    $("least").value = $("most").value = "";
    const { key, scale, best } = coloured();
    Object.assign(table, { key, start: 0, descending: scale === "score" && best !== 1 });
    show();
  };
  for (const id of ["search", "subset", "least", "most"]) {
    $(id).oninput = () => {
      turnTo(0);
      soon(show);
    };
  }
  $("back").onclick = () => turnTo(table.start - ROWS);
  $("forth").onclick = () => turnTo(table.start + ROWS);
  $("save").onclick = save;
}

let drawnFor; // a return from a gauge's page finds the charts as they were

async function showOverview() {
  const column = coloured();
  $("gain").disabled = !hasGain(columns.get($("colour").value));
  $("bounds").hidden = column.scale === "category";
  $("bounded").textContent = clipped(column.label, 24);
  turnTo(table.start);
  const gauges = filtered();
  const wanted = JSON.stringify([column.key, state.version, state.lead, innerWidth, gauges]);
  if (wanted === drawnFor) return;
  drawnFor = wanted;
  if (ground) drawMap(column, gauges);
  const drawing = column.scale === "category" ? drawCounts : gauges.length <= MOST_NAMED ? drawRows : drawDistribution;
  await drawing(column, gauges);
  opensGauges("distribution");
  if (page.leads.length > 1) {
    const scored = column.scale === "category" ? measure(page.main) : column;
    const median = (values) => quantile(ascending(gauges.map((gauge) => values[gauge])), 0.5);
    await drawByLead("network-leads", scored, `Median: ${titleOf(scored)}`, median);
  }
}

function pointsOf(column, version, gauges) {
  const values = column.values(version);
  const hovertext = gauges.map((gauge) => plain(`${nameOf(gauge)}: ${shown(column, values[gauge])}`));
  return { ...styled(version, 2), x: gauges.map((gauge) => values[gauge]), customdata: gauges, hovertext, hoverinfo: "text" };
}

function drawDistribution(column, gauges) {
  const traces = versionsOf(column).map((version) => {
    const values = column.values(version);
    const known = gauges.filter((gauge) => Number.isFinite(values[gauge])).sort((a, b) => values[a] - values[b]);
    const count = Math.min(known.length, MOST_POINTS);
    const ranks = Array.from({ length: count }, (_, i) => Math.round((i * (known.length - 1)) / (count - 1 || 1)));
    return { ...pointsOf(column, version, ranks.map((rank) => known[rank])), y: ranks.map((rank) => (100 * (rank + 1)) / known.length), mode: "lines" };
  });
  // A few wild scores must not squeeze all the others into a line.
  const sorted = ascending(traces.flatMap(({ x }) => x));
  const [lower, upper] = [quantile(sorted, 0.15), quantile(sorted, 0.85)];
  const [low, high] = [Math.max(sorted[0], 2.5 * lower - 1.5 * upper), Math.min(sorted.at(-1), 2.5 * upper - 1.5 * lower)];
  const range = high > low ? { range: [low - (high - low) / 30, high + (high - low) / 30] } : {};
  return draw("distribution", traces, { xaxis: axis(titleOf(column), range), yaxis: axis("Gauges at or below (%)", { range: [0, 101], dtick: 25, zeroline: false }) });
}

function drawRows(column, gauges) {
  const rows = gauges.map((_, row) => row);
  const traces = versionsOf(column).map((version) => ({ ...pointsOf(column, version, gauges), y: rows, mode: "markers" }));
  const long = $("distribution").clientWidth > 600;
  const ticktext = gauges.map((gauge) => plain(clipped(long ? nameOf(gauge) : page.gauges[gauge], long ? 40 : 16)));
  const yaxis = axis("", { automargin: true, tickvals: rows, ticktext, range: [rows.length - 0.5, -0.5], zeroline: false });
  return draw("distribution", traces, { xaxis: axis(titleOf(column)), yaxis });
}

function drawCounts(column, gauges) {
  const traces = versionsOf(column).map((version) => {
    const values = column.values(version);
    const x = column.words.map((_, code) => gauges.filter((gauge) => values[gauge] === code).length);
    return { type: "bar", orientation: "h", name: styled(version).name, marker: { color: colourOf(version) }, x, y: column.words, hoverinfo: "x" };
  });
  return draw("distribution", traces, { xaxis: axis("Gauges"), yaxis: axis("", { automargin: true, type: "category", autorange: "reversed", ticksuffix: " " }) });
}
