// The hydrograph and the duration curves.

const OBSERVED = { name: "observed", line: { color: "#000", width: 1.3 }, marker: { color: "#000" } };
const MOST_DRAWN = 600; // pairs of extremes in a line; zooming brings out the rest
let places; // of every step, along the axis of time

const dated = page.curves?.axis === "date";
// Dates go to Plotly as text, which it takes as it is. Numbers it would move to the reader's zone.
const onAxis = (place) => (dated ? new Date(Math.round(place)).toISOString().slice(0, -5) : place);
const fromAxis = (value) => (dated ? Date.parse(`${value.length > 10 ? value.replace(" ", "T") + (value.length === 13 ? ":00" : "") : `${value}T00:00`}Z`) : value);
const flowTitle = () => withUnits("Flow", page.flowUnits);

/** The part of a series between two places, with the extremes of each stretch if it is long. */
function visible({ x, y }, [from, to]) {
  const start = Math.max(x.findIndex((place) => place >= from) - 1, 0);
  const stop = Math.min(x.findLastIndex((place) => place <= to) + 2, x.length);
  const stretch = stop - start > 2 * MOST_DRAWN ? (to - from) / MOST_DRAWN : 0;
  const kept = [];
  for (let first = start, next; first < stop; first = next) {
    let [lowest, highest] = [first, first];
    for (next = first + 1; next < stop && x[next] < x[first] + stretch; next++) {
      if (y[next] < y[lowest] || Number.isNaN(y[lowest])) lowest = next;
      if (y[next] > y[highest] || Number.isNaN(y[highest])) highest = next;
    }
    kept.push(...new Set([Math.min(lowest, highest), Math.max(lowest, highest)]));
  }
  const known = (i) => Number.isFinite(y[kept[i]]);
  const alone = kept.filter((_, i) => known(i) && !known(i - 1) && !known(i + 1)).length;
  // A line would not show values that have no neighbour, such as weekly forecasts of one lead.
  const mode = 4 * alone > kept.filter((_, i) => known(i)).length ? "lines+markers" : "lines";
  return { x: kept.map((i) => onAxis(x[i])), y: kept.map((i) => y[i]), mode };
}

async function drawHydrograph(curves) {
  places ??= summed((await unpack("axis"))("spacings"));
  const seriesOf = (name) => ({ x: summed(curves(`steps.${name}`)).map((step) => places[step]), y: curves(`flows.${name}`) });
  const lines = versions.map((version) => {
    const wanted = page.versions.length <= 3 || version === state.version || version === baseline;
    return [seriesOf(`${state.lead}.${version}`), { ...styled(version, 1.1), visible: wanted || "legendonly" }];
  });
  const observed = seriesOf(`${state.lead % page.curves.observedLeads}.obs`);
  lines.push([observed, { ...OBSERVED, legendrank: 0 }]);
  const whole = [observed.x[observed.y.findIndex(Number.isFinite)] ?? places[0], observed.x[observed.y.findLastIndex(Number.isFinite)] ?? places.at(-1)];
  let span = whole;

  const redraw = async (wanted = span) => {
    span = wanted;
    const traces = lines.map(([series, style]) => ({ ...style, marker: { color: style.marker.color, size: 4 }, ...visible(series, span), yhoverformat: ".3~r" }));
    const scale = $("logarithmic").checked ? { type: "log", dtick: 1 } : { type: "linear", rangemode: "tozero" };
    const xaxis = axis(dated ? "" : page.curves.axis, { type: dated ? "date" : "linear", range: span.map(onAxis), hoverformat: dated ? (page.stepHours >= 24 ? "%Y-%m-%d" : "%Y-%m-%d %H:%M") : "" });
    const layout = { xaxis, yaxis: axis(flowTitle(), { ...scale, fixedrange: true }), hovermode: "x unified", legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", uirevision: state.gauge } };
    await draw("hydrograph", traces, layout, { doubleClick: "autosize" });
    listen("hydrograph", "plotly_relayout", (change) => redraw(change["xaxis.autorange"] ? whole : $("hydrograph").layout.xaxis.range.map(fromAxis)));
  };
  const button = (label, wanted) => Object.assign(element("button", {}, label), { onclick: () => redraw(wanted) });
  const reach = page.stepHours >= 24 ? 30 : page.curves.around;
  const floods = [...curves(`floods.${state.lead}`)].map((step) => {
    const label = dated ? onAxis(places[step]).slice(0, 10) : String(round(places[step], 6));
    return button(label, [places[Math.max(step - reach, 0)], places[Math.min(step + reach, places.length - 1)]]);
  });
  $("floods").replaceChildren(floods.length ? "Largest floods:" : "", ...floods, button("Whole record", whole));
  $("logarithmic").onchange = () => redraw();
  await redraw();
}

function hydrographNote(gauge) {
  if (!page.curves) return "This report was made without the flows, so it has no hydrographs or duration curves.";
  if (!withCurves.has(gauge)) return "This gauge keeps its numbers, but not its curves. In a large network those are kept for the worst gauges, the most changed and those that were asked for.";
  const { width, around, observedLeads } = page.curves;
  return [
    "Drag across the chart to zoom.",
    width > 1 && `Of every ${figure(width)} steps the highest and the lowest are kept, and within ${around} steps of the largest floods all are.`,
    page.members && "The simulation is the median of the members.",
    observedLeads > 1 && "The observations came by lead too, so the dates are those of the file, which may be of issue.",
  ].filter(Boolean).join(" ");
}

const EXCEEDANCES = { 0.1: -3.09, 1: -2.326, 10: -1.282, 50: 0, 90: 1.282, 99: 2.326, 99.9: 3.09 };

function drawDuration(curves) {
  const trace = (name, style) => ({ ...style, x: page.curves.scores, y: [...curves(`duration.${state.lead}.${name}`)], mode: "lines", yhoverformat: ".3~r", hoverinfo: "y+name" });
  const traces = [trace("obs", { ...OBSERVED, line: { color: "#000", width: 2.2 } }), ...versions.map((version) => trace(version, styled(version)))];
  const xaxis = axis("Share of the time with more flow (%)", { tickvals: Object.values(EXCEEDANCES), ticktext: Object.keys(EXCEEDANCES), zeroline: false });
  const positive = ascending(traces.flatMap(({ y }) => y)).filter((flow) => flow > 0);
  const [least, most] = [Math.log10(positive[0]), Math.log10(positive.at(-1))];
  const scale = most - least > 1 ? { type: "log", dtick: 1, range: [Math.max(least, most - 7) - 0.1, most + 0.1] } : {};
  const dry = scale.type && traces.some(({ y }) => y.some((flow) => flow <= 0));
  $("duration-note").textContent = `On the steps that all series have.${dry ? " A curve ends where its flow is zero." : ""}`;
  return draw("duration", traces, { xaxis, yaxis: axis(flowTitle(), scale) });
}
