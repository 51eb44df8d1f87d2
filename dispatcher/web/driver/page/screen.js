// Drawing. Customers' text only ever goes into text nodes.

const KINDS = {
  delivery: "Deliver", pickup: "Pick up", collection: "Collect",
  depot: "Return", break: "Break", end: "End of the route",
};
const SETTLE = 800; // milliseconds in which a new next stop takes no tap, which was meant for the last

const byId = (id) => document.getElementById(id);
const unfolded = new Set(); // the later stops that the driver has opened
const unticked = new Set(); // the parcels that stay at the depot
let shown = { stops: "", next: null, since: 0 };

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(Boolean));
  return element;
}

const button = (text, className, onclick) => make("button", { type: "button", className, onclick }, text);
const kindOf = (stop) => (stop.loads ? "Load" : KINDS[stop.kind]);
const titleOf = (stop) => nameOf(stop) || KINDS[stop.kind];
const captionOf = (stop) => (stop.details?.name ? `${kindOf(stop)} ${stop.id}` : kindOf(stop));
const etaSlot = () => make("span", { className: "eta" });

function linksOf(stop, route) {
  const links = [];
  const number = stop.details?.phone?.replace("(0)", "").match(/\+?\d[\d\s()./-]*\d/)?.[0];
  if (number) links.push(["Call", `tel:${number.replace(/[^\d+]/g, "")}`]);
  if (route.on_earth && stop.place) {
    const where = stop.place.map((degrees) => degrees.toFixed(6)).join(",");
    const apple = /iPhone|iPad|Macintosh/.test(navigator.userAgent);
    links.push(["Navigate", apple ? `maps://?daddr=${where}` : `geo:${where}?q=${where}`]);
  }
  const anchors = links.map(([text, href]) => make("a", { className: "button", href }, text));
  return anchors.length > 0 && make("div", { className: "row" }, ...anchors);
}

function factsOf(stop, route) {
  const { name, address, note, ...others } = stop.details ?? {};
  const facts = [
    ["window", stop.window],
    [stop.kind === "break" ? "length" : "amount", stop.amounts],
    ["take back", stop.take_back],
    ["place", !address && (isOrder(stop) || !route.on_earth) && stop.place?.join(", ")],
    ...Object.entries(others),
  ].filter(([, text]) => text);
  const cells = facts.flatMap(([label, text]) => [make("dt", {}, label), make("dd", { dir: "auto" }, text)]);
  return cells.length > 0 && make("dl", {}, ...cells);
}

function parcelsOf(stop, route) {
  const items = stop.loads.map(({ id, name, amounts }) => {
    const onchange = (event) => (event.target.checked ? unticked.delete(id) : unticked.add(id));
    const box = route.confirm && make("input", { type: "checkbox", checked: !unticked.has(id), onchange });
    const text = make("span", {}, make("b", {}, id), name && ` ${name}`, make("small", {}, amounts));
    return make("li", {}, make("label", { className: "choice" }, box, text));
  });
  const hint = route.confirm && make("small", {}, "Untick what stays at the depot.");
  return [make("ul", {}, ...items), hint];
}

function buttonsOf(stop, route, actions) {
  if (stop.loads) return [route.confirm && button("Loaded", "filled", () => actions.loaded(stop))];
  if (!isOrder(stop)) return [];
  const failed = button("Failed", "danger", () => actions.failed(stop));
  if (!route.confirm) return [failed];
  if (stop.kind === "collection") return [button("Collected", "filled", () => actions.collected(stop)), failed];
  const noted = button("Add a note", "", () => actions.noted(stop));
  return [button("Done", "filled", () => actions.done(stop)), make("div", { className: "row" }, noted, failed)];
}

function bodyOf(stop, route, actions) {
  const { address, note } = stop.details ?? {};
  return [
    address && make("p", { className: "address", dir: "auto" }, address),
    note && make("p", { className: "note", dir: "auto" }, note),
    factsOf(stop, route),
    ...(stop.loads ? parcelsOf(stop, route) : []),
    linksOf(stop, route),
    ...buttonsOf(stop, route, actions),
  ];
}

function nextCard(stop, route, actions) {
  const caption = make("p", { className: "kind" }, make("span", {}, `Next: ${captionOf(stop)}`), etaSlot());
  const title = make("h1", { dir: "auto" }, titleOf(stop));
  const card = make("section", { className: "card stop" }, caption, title, ...bodyOf(stop, route, actions));
  if (shown.next !== keyOf(stop)) {
    shown = { ...shown, next: keyOf(stop), since: shown.next === null ? -SETTLE : performance.now() };
  }
  const wait = shown.since + SETTLE - performance.now();
  for (const each of wait > 0 ? card.querySelectorAll("button") : []) {
    each.disabled = true;
    setTimeout(() => (each.disabled = false), wait);
  }
  return card;
}

function laterRow(stop, route, actions) {
  const key = keyOf(stop);
  const parcels = stop.loads && `${stop.loads.length} to load`;
  const about = [captionOf(stop), parcels, stop.details?.address, stop.window].filter(Boolean).join(" · ");
  const summary = make("summary", {}, etaSlot(), make("span", {}, make("b", {}, titleOf(stop)), make("small", {}, about)));
  const details = make("details", { open: unfolded.has(key) }, summary);
  const fill = () => details.append(make("div", { className: "stop" }, ...bodyOf(stop, route, actions)));
  if (details.open) fill();
  details.ontoggle = () => {
    if (details.open && details.children.length === 1) fill();
    details.open ? unfolded.add(key) : unfolded.delete(key);
  };
  return make("li", { className: "later" }, details);
}

function drawStops(route, stops, notice, actions) {
  // Drawing anew takes a button from under the finger, so times alone are changed in place.
  const content = JSON.stringify([stops.map(({ at, eta, late, ...rest }) => rest), notice, route.confirm]);
  if (content !== shown.stops) drawAnew(route, stops, notice, actions);
  shown.stops = content;
  document.querySelectorAll(".eta").forEach((slot, at) => {
    const text = stops[at].late ? `${stops[at].eta} late` : stops[at].eta;
    if (slot.textContent !== text) slot.textContent = text;
    slot.classList.toggle("late", Boolean(stops[at].late));
  });
}

function drawAnew(route, stops, notice, actions) {
  const [next, ...rest] = stops;
  const idle = !notice && make("section", { className: "card stop" },
    make("h1", {}, "No stops just now"), make("p", {}, "New ones show here by themselves."));
  const top = [notice && make("p", { className: "notice" }, notice), next ? nextCard(next, route, actions) : idle];
  byId("next").replaceChildren(...top.filter(Boolean));
  const rows = make("ol", {}, ...rest.map((stop) => laterRow(stop, route, actions)));
  byId("rest").replaceChildren(...(rest.length ? [make("h2", {}, "After that"), rows] : []));
}

function drawAlerts(alerts, dismiss) {
  const content = JSON.stringify(alerts);
  if (content === shown.alerts) return;
  shown.alerts = content;
  const rows = alerts.map((text) =>
    make("div", { className: "alert" }, make("span", {}, text), button("OK", "", () => dismiss(text))));
  byId("alerts").replaceChildren(...rows);
}

// Open a dialog, and pass on its fields if the driver confirms.
function ask(id, subject, confirmed, values = {}) {
  const dialog = byId(id);
  const form = dialog.querySelector("form");
  form.reset();
  for (const [name, value] of Object.entries(values)) form.elements[name].value = value;
  dialog.querySelector(".subject").textContent = subject;
  dialog.querySelector(".cancel").onclick = () => dialog.close();
  form.onsubmit = () => confirmed(Object.fromEntries(new FormData(form)));
  dialog.showModal();
}
