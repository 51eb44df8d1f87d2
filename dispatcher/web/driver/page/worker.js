// Keeps the page, so that it opens without signal. Browsers run this for secure addresses only.
const page = self.registration.scope;
const PATIENCE = 4000; // milliseconds for the network, before the kept page is used

async function fetched() {
  const response = await fetch(page);
  const cache = await caches.open("page");
  if (response.ok) await cache.put(page, response.clone());
  return response;
}

async function opened() {
  const kept = await caches.match(page);
  if (!kept) return fetched();
  // Also for a link that was withdrawn, since the page then lists the taps that were not sent.
  const fresh = fetched().then((response) => (response.ok ? response : kept), () => kept);
  return Promise.race([fresh, new Promise((done) => setTimeout(done, PATIENCE, kept))]);
}

self.addEventListener("install", (event) => event.waitUntil(fetched().then(() => self.skipWaiting())));
self.addEventListener("fetch", (event) => {
  if (event.request.mode === "navigate") event.respondWith(opened());
});
