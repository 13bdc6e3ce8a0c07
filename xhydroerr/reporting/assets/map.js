// The map. It tells the table which gauges are in view.

const ground = page.map;
let mapView = null; // the ranges of both axes, once the user has moved them

function inView(gauge) {
  if (!mapView) return true;
  const within = (value, [low, high]) => value !== null && value >= low && value <= high;
  return within(ground.x[gauge], mapView[0]) && within(ground.y[gauge], mapView[1]);
}

const outlines = (ground?.layers ?? []).map((layer) => ({
  x: layer.x,
  y: layer.y,
  mode: "lines",
  line: { color: layer.colour, width: layer.width },
  hoverinfo: "skip",
  ...(layer.fill ? { fill: "toself", fillcolor: layer.fill } : {}),
}));

/** The gauges in their classes, with those that have no value or a caveat apart. */
function classified(column, gauges) {
  const { classes, classOf } = classesOf(column);
  const values = column.values();
  const none = { label: column.key.startsWith("compare.verdict") ? "not judged" : "no value", colour: "#9aa3ad", urgency: -99, small: true };
  const doubted = { label: "under a caveat", colour: "rgba(255,255,255,0)", urgency: -98, small: true };
  const groups = [...classes, doubted, none].map((group) => ({ ...group, gauges: [] }));
  for (const gauge of gauges) {
    const known = Number.isFinite(values[gauge]);
    groups.at(!known ? -1 : column.caveats(gauge) ? -2 : classOf(values[gauge])).gauges.push(gauge);
  }
  return groups.filter((group) => group.gauges.length || !group.small);
}

async function drawMap(column, gauges) {
  const placed = gauges.filter((gauge) => ground.x[gauge] !== null && ground.y[gauge] !== null);
  const groups = classified(column, placed);
  const values = column.values();
  const size = Math.max(4.5, Math.min(13, 150 / placed.length ** 0.38, $("map").clientWidth / 55));
  const dots = groups.toSorted((one, other) => one.urgency - other.urgency).map((group) => ({
    x: group.gauges.map((gauge) => ground.x[gauge]),
    y: group.gauges.map((gauge) => ground.y[gauge]),
    customdata: group.gauges,
    hovertext: group.gauges.map((gauge) => plain(`${nameOf(gauge)}: ${shown(column, values[gauge])}`)),
    hoverinfo: "text",
    mode: "markers",
    marker: { color: group.colour, size: group.small ? 0.65 * size : size, line: { color: "#333", width: size > 8 ? 0.8 : 0.3 } },
  }));
  const ranges = mapView ?? ground.view;
  const hidden = (i) => ({ visible: false, ...(ranges ? { range: [...ranges[i]] } : {}) });
  const layout = {
    margin: { l: 0, r: 0, t: 0, b: 0 },
    showlegend: false,
    dragmode: "pan",
    plot_bgcolor: ground.sea ?? "#fbfaf7",
    xaxis: hidden(0),
    yaxis: { ...hidden(1), scaleanchor: "x", scaleratio: ground.stretch },
  };
  writeLegend(column, groups, gauges.length - placed.length);
  await draw("map", [...outlines, ...dots], layout, { scrollZoom: true, doubleClick: false });
  opensGauges("map");
  listen("map", "plotly_relayout", () => {
    mapView = mapRanges();
    turnTo(0);
  });
}

const mapRanges = () => [[...$("map").layout.xaxis.range], [...$("map").layout.yaxis.range]];

function writeLegend(column, groups, unplaced) {
  const sides = column.scale === "gain" ? ": blue is better" : "";
  $("legend-title").textContent = `${titleOf(column)} of ${page.versions[state.version]}${sides}`;
  const entries = groups.map(({ label, colour, gauges }) => {
    const swatch = element("span", { class: "swatch", style: `background: ${colour}` });
    return element("li", {}, swatch, label, element("span", { class: "quiet" }, ` (${figure(gauges.length)})`));
  });
  $("legend").replaceChildren(...entries, unplaced ? element("li", { class: "quiet" }, `${figure(unplaced)} with no position`) : "");
}

function zoom(factor) {
  const [x, y] = mapRanges().map(([low, high]) => [-1, 1].map((side) => (low + high + side * factor * (high - low)) / 2));
  Plotly.relayout("map", { "xaxis.range": x, "yaxis.range": y });
}

/** Ring a gauge, or none. */
function pointAt(gauge) {
  $("ring").hidden = !ground || gauge === null || ground.x[gauge] === null || !$("map").layout;
  if ($("ring").hidden) return;
  const [[west, east], [south, north]] = mapRanges();
  $("ring").style.left = `${(100 * (ground.x[gauge] - west)) / (east - west)}%`;
  $("ring").style.top = `${(100 * (north - ground.y[gauge])) / (north - south)}%`;
}
