// The page of one gauge.

const of = (key, version) => valuesOf(key, version)?.[state.gauge] ?? NaN;

async function showGauge(stale) {
  const { gauge } = state;
  $("gauge-name").textContent = nameOf(gauge);
  const facts = page.facts.filter(({ values }) => values[gauge]);
  $("gauge-facts").textContent = facts.map(({ name, units, values }) => `${name} ${values[gauge]} ${units}`.trim()).join(" · ");
  const row = table.rows.indexOf(gauge);
  for (const [id, step] of [["previous-gauge", -1], ["next-gauge", 1]]) {
    $(id).hidden = row < 0 || table.rows[row + step] === undefined;
    if (!$(id).hidden) $(id).href = linkTo(table.rows[row + step]);
  }
  writeCaveats();
  $("gauge-tables").replaceChildren(...page.parts.map(([part, title]) => tableOf(part, title)));
  $("curves-note").textContent = hydrographNote(gauge);

  const [curves, clouds] = await Promise.all([
    withCurves.has(gauge) && unpack(`curves-${gauge}`),
    page.cloud && unpack(`clouds-${Math.floor(gauge / page.cloud.together)}`),
  ]);
  const charts = [
    ["hydrograph", curves, () => drawHydrograph(curves)],
    ["duration", curves, () => drawDuration(curves)],
    ["polar", columns.has("diagnostic_efficiency.de"), drawPolar],
    ["cloud", clouds, () => drawCloud(clouds("shades"))],
    ["timescales", numbers("timescale.0"), drawTimescales],
    ["leads", page.leads.length > 1, drawLeads],
  ];
  if (stale()) return;
  for (const [id, wanted] of charts) {
    $(`${id}-figure`).hidden = !wanted;
    $(id).hidden = false;
  }
  for (const [id, wanted, drawing] of charts) {
    if (wanted && !stale()) await drawing();
    if (wanted && id === "hydrograph") await painted();
  }
}

/** In place of a chart, why there is none. */
function withheld(id, reason) {
  $(id).hidden = true;
  $(`${id}-note`).textContent = reason;
}

function writeCaveats() {
  const lines = page.caveats.flatMap(([flag, , words]) => {
    const parts = page.parts.filter(([part]) => caveatsOf(part, state.gauge) & flag).map(([, title]) => `“${title}”`);
    const sentence = `${words[0].toUpperCase()}${words.slice(1)}.`;
    return parts.length ? [element("li", {}, element("b", {}, sentence), ` That bears on ${parts.join(", ")}.`)] : [];
  });
  $("gauge-caveats").replaceChildren(...lines);
}

function tableOf(part, title) {
  const rows = page.columns.filter((column) => column.part === part && !(part === "signatures" && column.key.endsWith("_error")));
  const observed = rows.some(({ key }) => numbers(`observed:${key}`));
  const rivals = rows.length ? versionsOf(rows[0]) : [];
  const headings = ["", ...(observed ? ["observed"] : []), ...rivals.map((version) => page.versions[version])];
  const lines = rows.map((column) => {
    const truth = numbers(`observed:${column.key}`) ? cell(column, of(`observed:${column.key}`)) : element("td");
    const cells = rivals.map((version) => cell(column, of(column.key, version), caveatsOf(column.key, state.gauge, version)));
    return element("tr", { "data-key": column.key }, element("th", { scope: "row" }, titleOf(column)), observed ? truth : "", ...cells);
  });
  const head = element("thead", {}, element("tr", {}, ...headings.map((text) => element("th", { scope: "col" }, text))));
  const scrolling = element("div", { class: "scrolls" }, element("table", {}, head, element("tbody", {}, ...lines)));
  const rival = page.rivals[part];
  return element("div", { class: "card" }, element("h3", {}, rival ? `Against ${rival}` : title), scrolling);
}

function drawPolar() {
  const term = (name, version) => of(`diagnostic_efficiency.${name}`, version);
  const kinds = columns.get("diagnostic_efficiency.diagnosis").words;
  const traces = versions.filter((version) => Number.isFinite(term("diagnosis", version))).map((version) => {
    const [de, kind] = [term("de", version), kinds[term("diagnosis", version)]];
    const angle = (Math.atan2(term("b_rel_mean", version), term("b_slope", version)) * 180) / Math.PI;
    // An error of timing alone has no direction.
    const ends = kind === "timing only" ? { r: [de, 0, de], theta: [0, 0, 180] } : { r: [0, de], theta: [angle, angle] };
    const style = styled(version, 1.2);
    const marker = { ...style.marker, size: ends.r.map((radius) => (radius ? 13 : 0)), opacity: 1 };
    const hovertext = `DE ${figure(de)}, r ${figure(term("r", version))}: ${kind}`;
    return { ...style, ...ends, marker, type: "scatterpolar", mode: "lines+markers", hovertext, hoverinfo: "text" };
  });
  if (!traces.length) {
    const reasons = inWords(caveatsOf("diagnostic_efficiency", state.gauge));
    return withheld("polar", `There is no diagnosis: ${reasons.join("; ") || "the record gives none"}.`);
  }
  $("polar-note").textContent = "The centre is perfect. The distance from it is DE, and the direction is the kind of error.";
  const ticktext = ["High flows<br>too low,<br>low flows<br>too high", "Constant error: flows too high", "High flows<br>too high,<br>low flows<br>too low", "Constant error: flows too low"];
  const radialaxis = { range: [0, 1.2 * Math.max(0.2, ...traces.flatMap(({ r }) => r))], nticks: 4, angle: 60, tickangle: 60, showline: false, ticks: "", gridcolor: GRID, tickfont: { size: 10 } };
  const polar = { radialaxis, angularaxis: { tickvals: [0, 90, 180, 270], ticktext, gridcolor: "#c5ccd4", linecolor: "#8a939e" } };
  return draw("polar", traces, { polar, dragmode: false, margin: { l: 75, r: 75, t: 50, b: 32 }, legend: { orientation: "h", x: 0, y: 1, xref: "container", yref: "container", yanchor: "top", bgcolor: "#fff0" } });
}

function drawCloud(shades) {
  const { timingEdges, timingUnits, magnitudes, limbs, together } = page.cloud;
  const [nTimes, nSizes] = [timingEdges.length - 1, magnitudes.length];
  const run = ((state.gauge % together) * page.leads.length + state.lead) * versions.length + state.version;
  const shade = (limb, time, size) => shades[((run * limbs.length + limb) * nTimes + time) * nSizes + size];
  const { per, units } = durations(timingUnits);
  const times = timingEdges.slice(1).map((_, time) => time);
  const inked = times.filter((time) => limbs.some((_, limb) => magnitudes.some((_, size) => shade(limb, time, size) > 1)));
  if (!inked.length) return withheld("cloud", "No event was matched, so there is no cloud.");
  const reach = Math.max(-timingEdges[Math.min(inked[0], nTimes / 2 - 3.5)], timingEdges[inked.at(-1) + 1]) / per;
  const panels = [[1, "Rising limbs", "#D55E00"], [-1, "Falling limbs", "#00694d"]];
  const traces = panels.map(([limb, , colour], panel) => ({
    type: "heatmap",
    x: timingEdges.map((edge) => edge / per),
    y: magnitudes,
    z: magnitudes.map((_, size) => times.map((time) => shade(limbs.indexOf(limb), time, size) || null)),
    zmin: 0,
    zmax: page.cloud.shades,
    colorscale: [[0, "#fff"], [1, colour]],
    showscale: false,
    hoverinfo: "skip",
    xaxis: panel ? "x2" : "x",
  }));
  const across = (domain) => axis(withUnits("Timing error", units), { domain, range: [-reach, reach], showgrid: false, zeroline: false, showline: true, mirror: true, linecolor: GRID });
  const line = { type: "line", line: { color: "#555", width: 0.8 } };
  const cross = ["x", "x2"].flatMap((x) => [
    { ...line, xref: x, x0: 0, x1: 0, yref: "paper", y0: 0, y1: 1 },
    { ...line, xref: `${x} domain`, x0: 0, x1: 1, y0: 0, y1: 0 },
  ]);
  const annotations = panels.map(([, text], panel) => ({ text, xref: panel ? "x2 domain" : "x domain", x: 0.5, yref: "paper", y: 1, yanchor: "bottom", showarrow: false }));
  $("cloud-note").textContent = `Where the errors of ${page.versions[state.version]} in events gather: late is to the right, and too high is up. A magnitude error of 0.67 is twice the flow.`;
  const yaxis = axis("Magnitude error", { range: [-2.07, 2.07], showgrid: false, zeroline: false });
  return draw("cloud", traces, { xaxis: across([0, 0.48]), xaxis2: across([0.52, 1]), yaxis, shapes: cross, annotations, showlegend: false });
}

function drawTimescales() {
  const { per, units } = durations(columns.get("wavelet_timing.lag").units);
  const ranks = [];
  while (numbers(`timescale.${ranks.length}`)) ranks.push(ranks.length);
  const traces = versions.map((version) => {
    const at = (name, rank) => of(`${name}.${rank}`, version);
    const known = ranks.filter((rank) => Number.isFinite(at("timing_error_median", rank)));
    const offset = (name, sign) => known.map((rank) => (sign * (at(name, rank) - at("timing_error_median", rank))) / per);
    return {
      ...styled(version),
      mode: "markers",
      x: known.map((rank) => (at("timescale", rank) / per) * 1.02 ** (version - (versions.length - 1) / 2)),
      y: known.map((rank) => at("timing_error_median", rank) / per),
      error_y: { array: offset("timing_error_max", 1), arrayminus: offset("timing_error_min", -1), symmetric: false, color: `${colourOf(version)}88`, thickness: 1.2, width: 0 },
      hovertext: known.map((rank) => `${figure(at("timing_error_median", rank) / per, true)} ${units} at ${figure(at("timescale", rank) / per)} ${units}; ${figure(100 * at("hit_rate", rank))} % of ${figure(at("n_clusters", rank))} events were hits`),
      hoverinfo: "text",
    };
  });
  const scales = ascending(traces.flatMap(({ x }) => x));
  if (!scales.length) return withheld("timescales", "No event stands out in both flows at any timescale.");
  $("timescales-note").textContent = "The median and the range of the timing errors, at the timescales on which the observed events are strongest. Late is up.";
  const range = [Math.log10(scales[0] / 1.6), Math.log10(scales.at(-1) * 1.6)];
  const tickvals = [0.01, 0.1, 1, 10, 100, 1000].flatMap((decade) => [1, 2, 3, 5, 7].map((digit) => round(digit * decade, 1)));
  return draw("timescales", traces, { xaxis: axis(withUnits("Timescale", units), { type: "log", range, tickvals }), yaxis: axis(withUnits("Timing error", units), { rangemode: "tozero" }) });
}

function drawLeads() {
  const column = coloured().scale === "category" ? measure(page.main) : coloured();
  return drawByLead("leads", column, titleOf(column), (values) => values[state.gauge]);
}
