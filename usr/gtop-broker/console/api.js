// SPDX-License-Identifier: GPL-2.0-or-later
// The broker's API. EventSource cannot send a token, so the stream is read by fetch().

const SILENCE_MS = 6000; // three of the broker's signs of life
const RETRY_MS = 1000;

// Ends with the stream, and takes along the questions that would wait for ever.
let session = new AbortController();

export const setToken = (token) => sessionStorage.setItem("token", token.trim().replace(/[^!-~]/g, "?"));
export const hasToken = () => Boolean(sessionStorage.getItem("token"));
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// An error has a status if the broker has refused.
async function request(path, options) {
  const headers = { Authorization: `Bearer ${sessionStorage.getItem("token")}`, "Content-Type": "application/json" };
  const response = await fetch(`api/v1${path}`, { headers, ...options }).catch(() => {
    throw new Error(options.method ? "The broker did not answer, so this may or may not have been done." : "The broker cannot be reached.");
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(body.error), { status: response.status });
}

export async function get(path, query = {}) {
  return (await request(`${path}?${new URLSearchParams(query)}`, { signal: session.signal })).json();
}

export async function send(method, path, body) {
  return (await request(path, { method, body: body && JSON.stringify(body) })).json();
}

async function readStream(onMessage) {
  let watchdog;
  const expectMore = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => session.abort(), SILENCE_MS);
  };
  try {
    expectMore();
    const response = await request("/stream", { signal: session.signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = "", chunk; !(chunk = await reader.read()).done;) {
      expectMore();
      const messages = (rest + chunk.value).split("\n\n");
      rest = messages.pop();
      for (const message of messages) {
        const [, name, data] = /^event: (\w+)\ndata: (.*)$/s.exec(message);
        onMessage(name, JSON.parse(data));
      }
    }
  } finally {
    clearTimeout(watchdog);
    session.abort();
    session = new AbortController();
  }
}

// Follows the stream through any outage. Returns when the token is refused.
export async function follow(onMessage, onOutage) {
  for (;;) {
    while (document.hidden) await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
    const failure = await readStream(onMessage).catch((error) => error);
    if (failure?.status === 401) return;
    if (document.hidden) continue;
    onOutage(failure?.status && failure.message);
    await sleep(RETRY_MS);
  }
}

// A browser opens six connections to a server at most, so unseen tabs give theirs up.
document.addEventListener("visibilitychange", () => document.hidden && session.abort());
