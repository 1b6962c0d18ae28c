// Calls to the server that served this page.

const TOKEN = "gmfa-token";
// A request this young is about to be answered. To cancel it at every move would show nothing during a drag.
const PATIENCE_MS = 150;
// So the last move of a drag seldom waits for the answer to an earlier one.
const AT_ONCE = 2;
const OUT_OF_REACH = "this page cannot reach its server. Check your connection, and that `gmfa web` still runs.";

export class Failure extends Error {
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

// In this tab alone, and never in the address, which gets shared.
let held = stored((storage) => storage.getItem(TOKEN));
export const token = () => held;

export function setToken(text) {
  held = text;
  stored((storage) => storage.setItem(TOKEN, text));
}

/** A browser that blocks cookies blocks this too. The token then lasts until the page is left. */
function stored(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

export async function request(path, { headers, ...options } = {}) {
  const authorization = token() && { authorization: `Bearer ${token()}` };
  const response = await reaching(fetch(path, { ...options, headers: { ...headers, ...authorization } }));
  if (response.ok) return response;
  const error = await response.json().catch(() => null);
  throw new Failure(error?.code ? error : { code: "unavailable", message: OUT_OF_REACH });
}

export async function call(method, fields = {}) {
  const options = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(fields) };
  return reaching((await request(`gmfa.v1.GmfaService/${method}`, options)).json());
}

async function* lines(path, signal) {
  const reader = (await request(path, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", piece; !(piece = await reaching(reader.read())).done; ) {
    const whole = (rest + piece.value).split("\n");
    rest = whole.pop();
    for (const line of whole.map((text) => JSON.parse(text))) {
      if (line.error) throw new Failure(line.error);
      yield line;
    }
  }
}

const reaching = (promise) =>
  promise.catch(() => Promise.reject(new Failure({ code: "unavailable", message: OUT_OF_REACH })));

/** Follows the stream that was last asked for. A stale one is cancelled, and its search with it. */
export class Latest {
  #handlers;
  #wanted = null;
  // The oldest is first.
  #running = [];
  // The last request to begin, unless it was cancelled or failed.
  #newest = null;

  /** `handlers` are `onLine(line, isWanted)`, `onFailure(failure)` and, if wanted, `onBusy(isBusy)`. */
  constructor(handlers) {
    this.#handlers = handlers;
  }

  /** `null` asks for nothing. */
  ask(path) {
    if (path === this.#wanted) return;
    this.#wanted = path;
    this.#review();
  }

  #isWanted(request) {
    return request === this.#newest && request?.path === this.#wanted;
  }

  #review() {
    this.#cancel(this.#running.filter((each) => !this.#isWanted(each) && (each.isOld || this.#wanted === null)));
    if (this.#wanted === null) this.#newest = null;
    else if (!this.#isWanted(this.#newest) && this.#running.length < AT_ONCE) this.#follow(this.#wanted);
    if (!this.#running.length) this.#handlers.onBusy?.(false);
  }

  #cancel(requests) {
    for (const request of requests) {
      request.abort();
      this.#forget(request);
      if (request === this.#newest) this.#newest = null;
    }
  }

  #forget(request) {
    clearTimeout(request.patience);
    this.#running = this.#running.filter((each) => each !== request);
  }

  async #follow(path) {
    const request = (this.#newest = Object.assign(new AbortController(), { path }));
    request.patience = setTimeout(() => {
      request.isOld = true;
      this.#review();
    }, PATIENCE_MS);
    this.#running.push(request);
    this.#handlers.onBusy?.(true);
    try {
      for await (const line of lines(path, request.signal)) {
        if (request.signal.aborted) return;
        this.#cancel(this.#running.slice(0, this.#running.indexOf(request)));
        this.#handlers.onLine(line, this.#isWanted(request));
      }
    } catch (failure) {
      if (request === this.#newest) {
        this.#newest = null;
        if (path === this.#wanted) {
          this.#wanted = null;
          this.#handlers.onFailure(failure);
        }
      }
    }
    if (request.signal.aborted) return;
    this.#forget(request);
    this.#review();
  }
}
