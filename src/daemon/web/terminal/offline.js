// A service worker. It gives the terminal's own files from the cache while the daemon cannot be
// reached, and never touches the API.

const PATIENCE = 2000;
/** After one failure the page's other files do not each wait their turn to fail. */
let cachedUntil = 0;

/** @param {Request} request */
async function answer(request) {
  const cached = await caches.match(request);
  if (!cached) return fetch(request);
  if (request.mode !== "navigate" && Date.now() < cachedUntil) return cached;
  /** @type {Promise<undefined>} */
  const silence = new Promise((resolve) => setTimeout(resolve, PATIENCE));
  const fresh = await Promise.race([fetch(request).catch(() => undefined), silence]);
  cachedUntil = fresh?.ok ? 0 : Date.now() + 5 * PATIENCE;
  return fresh?.ok ? fresh : cached;
}

addEventListener("fetch", (event) => {
  const fetching =
    /** @type {Event & {request: Request, respondWith(answer: Promise<Response>): void}} */ (event);
  if (!new URL(fetching.request.url).pathname.startsWith("/api/"))
    fetching.respondWith(answer(fetching.request));
});
