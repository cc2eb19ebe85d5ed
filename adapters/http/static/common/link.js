// The page's link to dockd: a stream of views that reconnects by itself.

const SILENCE_MS = 12000; // Wi-Fi that fades away closes nothing, and dockd says something every few seconds
const OPENING_MS = 6000;
const RETRY_MS = 1000;

export class Link {
  view = null;
  login = { role: null, required: false };
  /** Why there is no link, or null while there is one. */
  trouble = null;
  #address = null;
  #attempt = null;
  #changed;
  #merge;

  /** `merge(view, news)` gives the next view, for a stream that sends only what has changed. */
  constructor(changed, merge = (_view, news) => news) {
    this.#changed = changed;
    this.#merge = merge;
    addEventListener("offline", () => this.#attempt?.abort());
  }

  /** Follow this address, or with null, none. */
  async watch(address) {
    this.#attempt?.abort();
    const mine = (this.#address = { address });
    while (address && this.#address === mine) {
      const trouble = await this.#listen(address).catch(() => "No connection");
      if (this.#address !== mine) return;
      this.trouble = trouble;
      this.#changed();
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }

  /** Gives why it ended. A WebSocket comes first, as it takes none of the browser's six connections to dockd. */
  async #listen(address) {
    const attempt = (this.#attempt = new AbortController());
    const { signal } = attempt;
    let watchdog;
    let text = "";
    const hear = (more) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => attempt.abort(), SILENCE_MS);
      const messages = (text + more).split("\n\n");
      text = messages.pop();
      for (const message of messages) this.#take(message);
    };
    hear("");
    if (await overSocket(address, signal, hear)) return "No connection";
    // Either a proxy passes no WebSocket on, or dockd refused it, and only a plain request is told why.
    const response = await fetch(address, { signal, cache: "no-store" });
    if (response.status === 401) location.reload(); // which brings up the login
    if (!response.ok) return `dockd is not ready: ${(await response.json()).reason}`;
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) hear(chunk.value);
    return "No connection";
  }

  #take(message) {
    const body = () => JSON.parse(message.slice(message.indexOf("{")));
    if (message.startsWith("event: login")) this.login = body();
    else if (message.startsWith("data:")) {
      this.view = this.#merge(this.view, body());
      this.trouble = null;
      queueMicrotask(this.#changed); // so that a fault in drawing is reported, and not taken for a lost link
    }
  }
}

/** Resolves once it has closed, with whether it ever said anything. */
function overSocket(address, signal, hear) {
  return new Promise((ended) => {
    const socket = new WebSocket(new URL(address, location).href.replace(/^http/, "ws"));
    let spoke = false;
    const end = () => {
      socket.onmessage = null;
      socket.close(); // which may take long on a dead link, so nothing waits for it
      ended(spoke);
    };
    setTimeout(() => spoke || end(), OPENING_MS);
    signal.addEventListener("abort", end);
    socket.onclose = end;
    socket.onmessage = ({ data }) => {
      spoke = true;
      hear(data);
    };
  }).catch(() => false);
}

/** Looks something up. If that fails, the error's message is for a person. */
export async function get(address, query = {}, signal = undefined) {
  const response = await fetch(`${address}?${new URLSearchParams(query)}`, { signal }).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (!response?.ok || !answer || answer.reason) throw new Error(answer?.reason ?? "no answer from dockd");
  return answer;
}

/** As `get`, for an answer that takes long. `progress` is told the share that is done. */
export async function getSlowly(address, progress, signal) {
  const response = await fetch(address, { signal }).catch(() => null);
  if (!response?.ok) throw new Error((await response?.json().catch(() => null))?.reason ?? "no answer from dockd");
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  const next = () => reader.read().catch(() => ({ done: true }));
  let text = "";
  for (let chunk = await next(); !chunk.done; chunk = await next()) {
    const lines = (text + chunk.value).split("\n");
    text = lines.pop();
    for (const news of lines.map((line) => JSON.parse(line))) {
      if (news.reason) throw new Error(news.reason);
      if (news.answer) return news.answer;
      progress(news.done);
    }
  }
  throw new Error("no answer from dockd");
}

export function post(address, body, signal) {
  const headers = { "Content-Type": "application/json" };
  return fetch(address, { method: "POST", headers, body: JSON.stringify(body), signal });
}

export async function logOut() {
  await post("logout", {});
  location.reload();
}
