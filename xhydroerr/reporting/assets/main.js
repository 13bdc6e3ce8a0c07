// From the address to the view.

const lone = page.gauges.length === 1;
const main = document.querySelector("main");
const reportTitle = document.title;
let turn = 0; // a view that a later one has overtaken stops drawing
let timer;
const before = { view: "", scroll: 0 };

function soon(action) {
  main.ariaBusy = "true";
  clearTimeout(timer);
  timer = setTimeout(action, 150);
}

function complain(message) {
  Object.assign($("trouble"), { textContent: message, hidden: !message });
}

/** Take the state from the address, and return the name of its view. */
function readAddress() {
  const query = new URLSearchParams(location.hash.slice(1));
  const unknown = [];
  const find = (name, labels, usual) => {
    const found = labels.map(String).indexOf(query.get(name));
    if (found < 0 && query.has(name)) unknown.push(`${name} “${query.get(name)}”`);
    return found < 0 ? usual : found;
  };
  state.version = find("version", page.versions, page.newest);
  state.lead = find("lead", page.leads, 0);
  state.gauge = find("gauge", page.gauges, lone ? 0 : null);
  complain(unknown.length ? `This report has no ${unknown.join(" and no ")}.` : "");
  return query.has("about") ? "about" : state.gauge === null ? "overview" : "gauge";
}

function switchTo(view) {
  if (before.view === "overview") before.scroll = scrollY;
  for (const id of ["overview", "gauge", "about"]) $(id).hidden = id !== view;
  const home = view === "overview" || (lone && view === "gauge");
  $("findings").hidden = !home;
  for (const list of $("findings").querySelectorAll("dl")) list.hidden = list.dataset.run !== `${state.lead}.${state.version}`;
  for (const one of $("findings").querySelectorAll("dl:not([hidden]) a")) one.href = link({ gauge: one.dataset.gauge });
  Object.assign($("to-overview"), { href: link(), ariaCurrent: home ? "page" : null });
  Object.assign($("to-about"), { href: link({ about: "" }), ariaCurrent: view === "about" ? "page" : null });
  $("version").selectedIndex = state.version;
  $("lead").selectedIndex = state.lead;
  document.title = view === "gauge" && !lone ? `${page.gauges[state.gauge]} · ${reportTitle}` : reportTitle;
  if (before.view && view !== before.view) {
    if (!home) $(`${view}-name`).focus({ preventScroll: true });
    scrollTo(0, view === "overview" ? before.scroll : 0);
  }
  before.view = view;
}

async function show() {
  const own = ++turn;
  main.ariaBusy = "true";
  const view = readAddress();
  switchTo(view);
  if (view === "overview") await showOverview();
  if (view === "gauge") await showGauge(() => own !== turn);
  if (own === turn) main.ariaBusy = "false";
}

async function start() {
  numbers = await unpack("numbers");
  $("version").append(...page.versions.map((label) => new Option(label)));
  $("lead").append(...page.leads.map((lead) => new Option(`${figure(lead)} ${page.leadUnits}`)));
  $("version").onchange = $("lead").onchange = () => {
    Object.assign(state, { version: $("version").selectedIndex, lead: $("lead").selectedIndex });
    location.hash = before.view === "about" ? link({ about: "" }) : before.view === "gauge" ? linkTo(state.gauge) : link();
  };
  setUpOverview();
  if (ground) await setUpMap();
  addEventListener("hashchange", show);
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth) soon(show); // a phone's height changes with every scroll
    width = innerWidth;
  });
  await show();
}

start().catch((error) => {
  complain(`The report could not be shown (${error.message}). It needs a browser from 2023 or later.`);
  throw error;
});
