// SPDX-License-Identifier: GPL-2.0-or-later
// The broker's API. EventSource cannot send a token, so the stream is read by fetch().

const SILENCE_MS = 6000; // three of the broker's signs of life
const RETRY_MS = 1000;

export const setToken = (token) => sessionStorage.setItem("token", token);
export const hasToken = () => Boolean(sessionStorage.getItem("token"));

async function request(path, options) {
  const headers = { Authorization: `Bearer ${sessionStorage.getItem("token")}`, "Content-Type": "application/json" };
  const response = await fetch(`api/v1${path}`, { headers, ...options }).catch(() => {
    throw new Error("The broker cannot be reached.");
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(body.error), { status: response.status });
}

export async function get(path, query = {}) {
  return (await request(`${path}?${new URLSearchParams(query)}`)).json();
}

export async function send(method, path, body) {
  return (await request(path, { method, body: body && JSON.stringify(body) })).json();
}

async function readStream(onMessage) {
  const abort = new AbortController();
  let watchdog;
  const expectMore = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => abort.abort(), SILENCE_MS);
  };
  expectMore();
  const response = await request("/stream", { signal: abort.signal });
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
}

// Follows the stream through any outage. Returns when the token is refused.
export async function follow(onMessage, onOutage) {
  for (;;) {
    const failure = await readStream(onMessage).catch((error) => error);
    if (failure?.status === 401) return;
    onOutage();
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}
