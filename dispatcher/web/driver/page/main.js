// Following the route, and sending taps until each has been answered.

const PATIENCE = { route: 30000, tap: 15000 }; // milliseconds; the server answers a wait within 20 s
const PAUSE = 3000; // milliseconds between tries
const CHANGED = "Your route has changed.";
const SAID = {
  loaded: "Loaded", collected: "Collected", done: "Done", fail: "Failed", break: "Break", stranded: "Breakdown",
};

let route = store.route();
let signal = "connecting"; // then "good", "lost", or for good "withdrawn" or "ended"
let known = route ? stopsAfter(route, store.taps(route.owner)) : null; // the stops last drawn
let sending = false;
let interruption = new AbortController();

const unsent = () => (route ? store.taps(route.owner) : []);
const isOver = () => signal === "withdrawn" || signal === "ended";
const tapText = (tap) => [SAID[tap.type], Object.keys(tap.orders).join(", ")].join(" ").trim();

function noticeOf(taps) {
  const waiting = taps.length ? ` Tell the office what was not sent: ${taps.map(tapText).join("; ")}.` : "";
  if (signal === "withdrawn") return `This link is no longer valid. Ask the office for a new one.${waiting}`;
  if (signal === "ended") return `The day has ended.${waiting}`;
  const stranded = taps.some((tap) => tap.type === "stranded");
  return stranded ? "The office does not know of your breakdown yet." : route.notice;
}

function draw() {
  const taps = unsent();
  const waiting = taps.length ? `${taps.length} to send` : "";
  const word = { connecting: "Connecting", good: taps.length ? "" : "Up to date", lost: "No signal" }[signal];
  byId("signal").textContent = [word, waiting].filter(Boolean).join(" · ");
  byId("signal").className = signal === "lost" ? "lost" : "";
  drawAlerts(store.alerts(), dismiss);
  if (route) {
    document.title = byId("vehicle").textContent = route.vehicle;
    known = stopsAfter(route, taps);
  }
  if (route || isOver()) drawStops(route ?? {}, known ?? [], noticeOf(taps), actions);
  byId("tools").hidden = !route || isOver() || ["stranded", "off"].includes(route.state);
}

function warn(text) {
  const others = store.alerts().filter((old) => old !== text);
  const replaced = (old) => text.startsWith(CHANGED) && old.startsWith(CHANGED);
  store.keepAlerts([...others.filter((old) => !replaced(old)), text]);
  if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.([200, 100, 200]);
}

function dismiss(text) {
  store.keepAlerts(store.alerts().filter((old) => old !== text));
  draw();
}

function take(fresh) {
  if (fresh.ended) return finish("ended");
  if (route && fresh.version < route.version) return; // overtaken by a later answer
  route = fresh;
  store.keepRoute(route);
  const change = known && changeBetween(known, stopsAfter(route, unsent()), route);
  if (change && route.state !== "stranded") warn(`${CHANGED} ${change}`);
}

// Customers' addresses do not stay on the phone.
function finish(why) {
  signal = why;
  if (route) store.keepRoute((route = { ...route, stops: [], tag: "" }));
  store.keepAlerts(store.alerts().filter((text) => !text.startsWith(CHANGED)));
}

// Gives the status and body of the dispatcher's answer, or null if there was none to rely on.
async function call(path, patience, options = {}, interrupt = null) {
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), patience);
  interrupt?.addEventListener("abort", () => stop.abort(), { signal: stop.signal });
  try {
    const response = await fetch(`${LINK}/${path}`, { ...options, signal: stop.signal });
    const { status } = response;
    const body = await response.json();
    if (status === 401 || (status === 429 && body.error.includes("link is not valid"))) finish("withdrawn");
    else if (status === 410) finish("ended");
    else if (response.ok || ([400, 403, 413].includes(status) && body.error)) {
      if (!isOver()) signal = "good";
      return { status, body };
    }
  } catch {
    // No signal, or something else than the dispatcher has answered.
  } finally {
    clearTimeout(timer);
    stop.abort();
  }
  if (!isOver() && !interrupt?.aborted) signal = "lost";
  return null;
}

async function send() {
  if (sending) return;
  sending = true;
  for (let tap; !isOver() && (tap = unsent()[0]); draw()) {
    const { made, number, ...fields } = tap;
    const body = JSON.stringify({ ...fields, age: Math.max(0, Date.now() - made) / 1000 });
    const headers = { "Content-Type": "application/json" };
    const answer = await call("taps", PATIENCE.tap, { method: "POST", headers, body });
    if (!answer) break;
    store.forgetTap(route.owner, tap);
    const { error, result } = answer.body;
    if (error || result.status === "rejected") warn(`“${tapText(tap)}” was not taken: ${error ?? result.reason}.`);
    if (answer.body.route) take(answer.body.route);
  }
  sending = false;
  draw();
}

async function follow() {
  while (!isOver()) {
    const { signal: interrupt } = (interruption = new AbortController());
    const seen = signal === "good" && route ? route.tag : "";
    const answer = await call(`route?seen=${seen}`, PATIENCE.route, {}, interrupt);
    if (answer?.status === 200 && !isOver()) take(answer.body);
    draw();
    if (answer?.status === 200) send();
    else if (!interrupt.aborted) {
      await new Promise((done) => {
        setTimeout(done, PAUSE);
        interrupt.addEventListener("abort", done);
      });
    }
  }
}

function report(type, stops, more = {}) {
  const orders = Object.fromEntries(stops.map(({ id, proof }) => [id, proof]));
  store.keepTap(route.owner, { type, orders, ...more });
  draw();
  scrollTo(0, 0);
  send();
}

const actions = {
  done: (stop) => report("done", [stop]),
  collected: (stop) => report("collected", [stop]),
  noted: (stop) => ask("noting", titleOf(stop), ({ note }) => report("done", [stop], { text: note })),
  failed: (stop) =>
    ask("failing", titleOf(stop), ({ reason, note, minutes }) => {
      const text = [reason === "Other" && note ? "" : reason, note].filter(Boolean).join(": ");
      report("fail", [stop], { text, minutes: Number(minutes) || null });
    }),
  loaded(stop) {
    const parcels = stop.loads.filter(({ id }) => !unticked.has(id));
    if (parcels.length) {
      unticked.clear();
      report("loaded", parcels);
    } else {
      warn("Tick what you have loaded.");
      draw();
    }
  },
};

byId("take-break").onclick = () => {
  const taken = ({ minutes }) => report("break", [], { minutes: Number(minutes) });
  ask("resting", "The stops after this one are put back by that long.", taken, { minutes: route.break_length || 30 });
};

byId("break-down").onclick = () => {
  let place = null; // without it, the dispatcher goes by the plan
  if (route.on_earth) navigator.geolocation?.getCurrentPosition(({ coords }) => (place = [coords.latitude, coords.longitude]));
  ask("stranding", "Your stops and your load go to other vehicles.", () => report("stranded", [], { place }));
};

// A wait that began before the phone slept, or on another network, may never be answered.
function lookNow() {
  if (isOver() || document.hidden) return;
  if (signal === "good") signal = "connecting";
  interruption.abort();
}
for (const name of ["online", "offline"]) addEventListener(name, lookNow);
document.addEventListener("visibilitychange", lookNow);
setInterval(() => unsent().length && send(), PAUSE);

store.tidy();
navigator.serviceWorker?.register(`${LINK}/worker.js`, { scope: LINK }).catch(() => {});
draw();
follow();
