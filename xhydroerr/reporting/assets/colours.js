// Classes of values, and their colours: Okabe and Ito's, and ColorBrewer's that suit colour-blind eyes.

const OKABE_ITO = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"];
const BAD_TO_GOOD = ["#b2182b", "#f4824d", "#fee090", "#abd9e9", "#5a9bca", "#28458f"];
const LOSS_TO_GAIN = ["#b2182b", "#ef8a62", "#fddbc7", "#f2f2f2", "#d1e5f0", "#67a9cf", "#2166ac"];
const LOW_TO_HIGH = ["#8c510a", "#d8b365", "#f6e8c3", "#f2f2f2", "#c7eae5", "#5ab4ac", "#01665e"];
const PLAIN = ["#fde725", "#7ad151", "#22a884", "#2a788e", "#414487", "#440154"];
const OF_WORDS = { worse: "#D55E00", unclear: "#f2f2f2", better: "#0072B2", "none needed": "#f2f2f2" };

const colourOf = (version) => OKABE_ITO[version % OKABE_ITO.length];
const distinct = (values) => [...new Set(values.filter(Number.isFinite))];
const round = (value, digits) => Number(value.toPrecision(digits));

/** The classes of a measure, in the order of the legend, and the class of a value. */
function classesOf(column) {
  if (column.scale === "category") {
    const classes = column.words.map((label, i) => {
      return { label, colour: OF_WORDS[label] ?? OKABE_ITO[i], urgency: label === "worse" ? 2 : +!(OF_WORDS[label] === "#f2f2f2") };
    });
    return { classes, classOf: (value) => value };
  }
  // All versions share the classes, so that a change of version shows as a change of colour.
  const values = versionsOf(column).flatMap((version) => [...column.values(version)]);
  const { breaks, colours, urgency } = ["signed", "gain"].includes(column.scale) ? around(column, values) : along(column, values);
  const classes = colours.map((colour, i) => ({ colour, label: between(breaks[i - 1], breaks[i]), urgency: urgency(i) }));
  return { classes, classOf: (value) => breaks.filter((edge) => value >= edge).length };
}

function around(column, values) {
  const centre = column.scale === "gain" ? 0 : column.best;
  const sizes = ascending(values.map((value) => Math.abs(value - centre))).filter((size) => size > 0);
  // Rounded down, so that a lag of one step falls outside the class of no lag.
  const floor = (size) => { const unit = 10 ** Math.floor(Math.log10(size)); return round(Math.floor(size / unit - 1e-6) * unit || 0.9 * unit, 1); };
  const reaches = distinct([0.2, 0.55, 0.85].map((share) => floor(quantile(sizes, share))));
  const breaks = [...reaches.map((reach) => centre - reach).reverse(), ...reaches.map((reach) => centre + reach)];
  const ramp = column.scale === "gain" ? LOSS_TO_GAIN : LOW_TO_HIGH;
  const picks = [[3], [0, 3, 6], [0, 1, 3, 5, 6], [0, 1, 2, 3, 4, 5, 6]][reaches.length];
  return { breaks: breaks.map((edge) => round(edge, 9)), colours: picks.map((i) => ramp[i]), urgency: (i) => Math.abs(i - reaches.length - 0.1) };
}

function along(column, values) {
  const sorted = ascending(values);
  const own = distinct([0.1, 0.3, 0.5, 0.7, 0.9].map((share) => round(quantile(sorted, share), 2)));
  const breaks = column.breaks.length ? column.breaks : own.filter((edge) => edge > sorted[0]);
  const falls = column.scale === "score" && column.best <= quantile(sorted, 0.5) && column.best !== 1;
  const ramp = column.scale === "plain" ? PLAIN : falls ? BAD_TO_GOOD.toReversed() : BAD_TO_GOOD;
  const colours = [...breaks, 0].map((_, i) => ramp[breaks.length ? Math.round((i * 5) / breaks.length) : 3]);
  return { breaks, colours, urgency: (i) => (column.scale === "score" && !falls ? -i : i) };
}

function between(low, high) {
  const edge = (value) => String(value).replace("-", "−");
  if (low === undefined) return high === undefined ? "all" : `below ${edge(high)}`;
  return high === undefined ? `${edge(low)} or more` : `${edge(low)} to ${edge(high)}`;
}
