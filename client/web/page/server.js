// Calls to the server that sent this page. See docs/reference/http.md.

export class ServerError extends Error {
  /** @param {{code: number, message: string}} error */
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

// It is kept for this visit only.
let token = "";

/** @param {string} text */
export function useToken(text) {
  token = text.trim();
}

export function hasToken() {
  return token !== "";
}

/**
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {string} [body] With it, the request is a POST.
 */
export async function fetchText(path, signal, body) {
  if (/[^!-~]/.test(token)) throw new Error("A token is printable ASCII, without spaces.");
  const headers = new Headers({ "Content-Type": "application/json" });
  if (hasToken()) headers.set("Authorization", `Bearer ${token}`);
  const response = await fetch(path, {
    method: body ? "POST" : "GET",
    headers,
    body,
    signal,
  }).catch((cause) => {
    throw new Error("The server does not answer.", { cause });
  });
  if (response.ok) return response.text();
  // A proxy's errors are not in our form.
  const { error } = await response.json().catch(() => ({}));
  throw new ServerError(error ?? { code: response.status, message: `HTTP ${response.status}` });
}

/**
 * Sends the requests as lines, and returns the responses.
 * @param {string} rpc
 * @param {object[]} requests
 * @param {AbortSignal} signal
 * @returns {Promise<any[]>}
 */
export async function call(rpc, requests, signal) {
  const body = requests.map((request) => JSON.stringify(request)).join("\n");
  const lines = (await fetchText(`v1/${rpc}`, signal, body)).trim().split("\n");
  const responses = lines.map((line) => JSON.parse(line));
  const { error } = responses[responses.length - 1];
  if (error) throw new ServerError(error);
  return responses;
}
