// The map. It is painted on a canvas, as thousands of gauges and rivers would be slow as elements.

const ground = page.map;
const map = { x: null, y: null, layers: [], groups: [], label: null, moved: null };

async function setUpMap() {
  const arrays = await unpack("ground");
  [map.x, map.y] = [arrays("x"), arrays("y")];
  map.layers = ground.layers.map((layer, i) => ({ ...layer, path: pathOf(arrays(`x.${i}`), arrays(`y.${i}`)) }));
  const canvas = $("map");
  let grip = null;
  canvas.onpointerdown = (event) => {
    grip = { x: event.offsetX, y: event.offsetY, from: viewpoint(), dragged: false };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = ({ offsetX, offsetY }) => {
    if (!grip) return pointAt(nearest(offsetX, offsetY), true);
    grip.dragged ||= Math.hypot(offsetX - grip.x, offsetY - grip.y) > 4;
    if (grip.dragged) pan(grip.x - offsetX, grip.y - offsetY, grip.from);
  };
  canvas.onpointerup = ({ offsetX, offsetY }) => {
    const gauge = grip && !grip.dragged ? nearest(offsetX, offsetY) : null;
    grip = null;
    if (gauge !== null) location.hash = linkTo(gauge);
  };
  canvas.onpointercancel = canvas.onpointerleave = () => pointAt((grip = null));
  canvas.onwheel = (event) => {
    if (!event.ctrlKey && document.activeElement !== canvas) return; // the reader is scrolling past
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2);
  };
  canvas.onkeydown = (event) => {
    const way = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] }[event.key];
    if (way) event.preventDefault();
    if (way) pan(...way);
  };
  $("zoom-in").onclick = () => zoom(2);
  $("zoom-out").onclick = () => zoom(0.5);
  $("zoom-reset").onclick = () => lookFrom(null);
}

/** Lines that NaN parts. */
function pathOf(x, y) {
  const path = new Path2D();
  for (let i = 1; i < x.length; i++) if (!Number.isNaN(x[i])) path[Number.isNaN(x[i - 1]) ? "moveTo" : "lineTo"](x[i], y[i]);
  return path;
}

/** The centre of the view, and the pixels in one unit of x. */
function viewpoint() {
  const [[west, east], [south, north]] = ground.view;
  const scale = Math.min($("map").clientWidth / (east - west), $("map").clientHeight / (north - south) / ground.stretch);
  return map.moved ?? { x: (west + east) / 2, y: (south + north) / 2, scale };
}

/** From positions to pixels. */
function projection() {
  const { x, y, scale } = viewpoint();
  const down = -scale * ground.stretch;
  return { a: scale, d: down, e: $("map").clientWidth / 2 - x * scale, f: $("map").clientHeight / 2 - y * down };
}

const pixelOf = (gauge, { a, d, e, f }) => [a * map.x[gauge] + e, d * map.y[gauge] + f];

/** Those of `gauges` that are in view; all, until the reader moves the map. */
function inView(gauges) {
  if (!map.moved) return gauges;
  const [onto, width, height] = [projection(), $("map").clientWidth, $("map").clientHeight];
  return gauges.filter((gauge) => {
    const [left, top] = pixelOf(gauge, onto);
    return left >= 0 && left <= width && top >= 0 && top <= height;
  });
}

function pan(right, down, { x, y, scale } = viewpoint()) {
  lookFrom({ x: x + right / scale, y: y - down / scale / ground.stretch, scale });
}

/** About a point that lies so many pixels from the centre. */
function zoom(factor, right = 0, down = 0) {
  const from = viewpoint();
  pan(right * (factor - 1), down * (factor - 1), { ...from, scale: from.scale * factor });
}

let frame;

function lookFrom(moved) {
  map.moved = moved;
  pointAt(null);
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(paint);
  soon(show);
}

function paint() {
  const canvas = $("map");
  [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
  canvas.style.background = ground.sea;
  const [pen, onto] = [canvas.getContext("2d"), projection()];
  pen.scale(devicePixelRatio, devicePixelRatio);
  for (const { path, colour, width, fill } of map.layers) {
    const projected = new Path2D();
    projected.addPath(path, onto);
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, fillStyle: fill ?? "#0000" });
    if (fill) pen.fill(projected);
    pen.stroke(projected);
  }
  const groups = map.groups.map((group) => ({ ...group, gauges: inView(group.gauges) }));
  const count = groups.reduce((sum, { gauges }) => sum + gauges.length, 0);
  const radius = Math.max(2.2, Math.min(6.5, 75 / count ** 0.38, canvas.clientWidth / 100));
  for (const { colour, small, gauges } of groups) {
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#333", lineWidth: radius > 4 ? 0.8 : 0.3 });
    for (const gauge of gauges) {
      pen.beginPath();
      pen.arc(...pixelOf(gauge, onto), small ? 0.65 * radius : radius, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
  }
}

/** The gauge under a pixel, or null. */
function nearest(left, top) {
  const onto = projection();
  let [found, least] = [null, 12];
  for (const gauge of map.groups.flatMap(({ gauges }) => gauges)) {
    const [x, y] = pixelOf(gauge, onto);
    const distance = Math.hypot(x - left, y - top);
    if (distance <= least) [found, least] = [gauge, distance];
  }
  return found;
}

/** Ring a gauge, or none; and name it. */
function pointAt(gauge, named = false) {
  $("ring").hidden = !ground || gauge === null || Number.isNaN(map.x[gauge] + map.y[gauge]);
  $("tip").hidden = $("ring").hidden || !named;
  $("map").style.cursor = $("tip").hidden ? "" : "pointer";
  if ($("ring").hidden) return;
  const [left, top] = pixelOf(gauge, projection());
  Object.assign($("ring").style, { left: `${left}px`, top: `${top}px` });
  $("tip").textContent = map.label(gauge);
}

/** The gauges in their classes, with those that have no value or a caveat apart. */
function classified(column, gauges) {
  const { classes, classOf } = classesOf(column);
  const values = column.values();
  const none = { label: column.key.startsWith("compare.verdict") ? "not judged" : "no value", colour: "#9aa3ad", urgency: -99, small: true };
  const doubted = { label: "under a caveat", colour: "#fff0", urgency: -98, small: true };
  const groups = [...classes, doubted, none].map((group) => ({ ...group, gauges: [] }));
  for (const gauge of gauges) {
    const known = Number.isFinite(values[gauge]);
    groups.at(!known ? -1 : column.caveats(gauge) ? -2 : classOf(values[gauge])).gauges.push(gauge);
  }
  return groups.filter((group) => group.gauges.length || !group.small);
}

function drawMap(column, gauges) {
  const placed = gauges.filter((gauge) => !Number.isNaN(map.x[gauge] + map.y[gauge]));
  const [groups, values] = [classified(column, placed), column.values()];
  map.groups = groups.toSorted((one, other) => one.urgency - other.urgency); // the worst on top
  map.label = (gauge) => `${nameOf(gauge)}: ${shown(column, values[gauge])}`;
  paint();
  $("legend-title").textContent = `${titleOf(column)} of ${page.versions[state.version]}${column.scale === "gain" ? ": blue is better" : ""}`;
  const entries = groups.map(({ label, colour, gauges }) => {
    const swatch = element("span", { class: "swatch", style: `background: ${colour}` });
    return element("li", {}, swatch, label, element("span", { class: "quiet" }, ` (${figure(gauges.length)})`));
  });
  const unplaced = gauges.length - placed.length;
  $("legend").replaceChildren(...entries, unplaced ? element("li", { class: "quiet" }, `${figure(unplaced)} with no position`) : "");
}
