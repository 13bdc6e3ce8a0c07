// What all charts share.

const GRID = "#e8ebef";

/** Plotly reads tags in its labels, so users' text is escaped. */
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const clipped = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function axis(title, options = {}) {
  return { title: { text: plain(title), standoff: 6 }, gridcolor: GRID, zerolinecolor: "#8a939e", exponentformat: "none", ...options };
}

/** The name and the colour of a version's trace. */
function styled(version, width = 1.6) {
  const dash = ["solid", "dash", "dot"][Math.floor(version / OKABE_ITO.length) % 3];
  const color = colourOf(version);
  const symbol = ["circle", "diamond", "square", "triangle-up", "x"][version % 5];
  return { name: plain(clipped(page.versions[version], 30)), line: { color, width, dash }, marker: { color, symbol, size: 10 } };
}

const painted = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
let library;

/** Plotly takes a second to start, so the map and the table are shown first. */
async function startPlotly() {
  const [code] = await Promise.all([unpack("plotly"), painted()]);
  document.head.append(element("script", {}, new TextDecoder().decode(code("code"))));
}

async function draw(id, traces, layout, config = {}) {
  await (library ??= startPlotly());
  const usual = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2430" },
    margin: { l: 66, r: 16, t: 40, b: 44 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    showlegend: true,
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", align: "left", font: { color: "#1c2430" } },
    width: $(id).clientWidth,
    height: $(id).clientHeight,
  };
  return Plotly.react(id, traces, { ...usual, ...layout }, { displayModeBar: false, showTips: false, ...config });
}

/** Listen to a chart, once, however often it is drawn. */
function listen(id, event, action) {
  $(id).removeAllListeners(event);
  $(id).on(event, action);
}

function opensGauges(id) {
  listen(id, "plotly_click", ({ points: [{ customdata: gauge }] }) => {
    if (gauge !== undefined) location.hash = linkTo(gauge);
  });
}

/** Durations in days where the steps are days, else as they are. */
function durations(units) {
  return units === "h" && page.stepHours >= 24 ? { per: 24, units: "d" } : { per: 1, units };
}

/** A measure against the lead, for each version. `summary` makes one value of all the gauges'. */
function drawByLead(id, column, title, summary) {
  const traces = versions.map((version) => {
    const y = page.leads.map((_, lead) => summary(column.values(version, lead)));
    const style = styled(version);
    return { ...style, marker: { ...style.marker, size: 6 }, x: page.leads, y, mode: "lines+markers", hovertemplate: "%{x}: %{y:.3~g}<extra></extra>" };
  });
  return draw(id, traces, { xaxis: axis(withUnits("Lead", page.leadUnits), { zeroline: false }), yaxis: axis(title) });
}
