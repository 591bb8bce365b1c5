// The view of the server's load: its metrics, read once a second.

import { plotCurves } from "./charts.js";
import { element, showError } from "./elements.js";
import { fetchText, ServerError } from "./server.js";

const WINDOW_SECONDS = 120;

/**
 * @typedef {object} Scrape
 * @property {number} seconds
 * @property {(prefix: string, label?: string) => number} sum Of the series that start so, and have
 *     that label.
 */

/**
 * @param {AbortSignal} signal
 * @returns {Promise<Scrape>}
 */
async function scrape(signal) {
  const lines = (await fetchText("metrics", signal)).split("\n");
  return {
    seconds: performance.now() / 1000,
    sum: (prefix, label = "") =>
      lines
        .filter((line) => line.startsWith(prefix) && line.includes(label))
        .reduce((total, line) => total + Number(line.slice(line.lastIndexOf(" "))), 0),
  };
}

/**
 * @param {Scrape} before
 * @param {Scrape} now
 */
function ratesBetween(before, now) {
  // A counter falls when the server restarts.
  /** @type {Scrape["sum"]} */
  const rate = (...series) =>
    Math.max(0, now.sum(...series) - before.sum(...series)) / (now.seconds - before.seconds);
  const calls = rate("precoder_requests_total");
  return {
    seconds: now.seconds,
    calls,
    failures: Math.max(0, calls - rate("precoder_requests_total", 'status="OK"')),
    precoders: rate("precoder_precoders_designed_total"),
    cores: rate("process_cpu_seconds_total"),
    // Without calls these are NaN, which leaves a gap in the curve.
    totalMs: (1000 * rate("precoder_request_duration_seconds_sum")) / calls,
    queueMs: (1000 * rate("precoder_queue_duration_seconds_sum")) / calls,
  };
}

/** @typedef {ReturnType<typeof ratesBetween>} Rates */

/**
 * @param {Scrape} now
 * @param {Rates} rates
 */
function showReadings(now, rates) {
  /** @param {string} name */
  const mebibytes = (name) => Math.round(now.sum(name) / 2 ** 20);
  const readings = {
    "Calls so far": now.sum("precoder_requests_total"),
    "Precoders a second": rates.precoders.toFixed(0),
    "Waiting calls": now.sum("precoder_queued_requests"),
    "Busy cores": `${rates.cores.toFixed(1)} of ${now.sum("precoder_threads")}`,
    "Budget in use, MiB": `${mebibytes("precoder_reserved_bytes")} of ${mebibytes("precoder_memory_budget_bytes")}`,
    "Cache, MiB": mebibytes("precoder_cache_bytes"),
    "Resident, MiB": mebibytes("process_resident_memory_bytes"),
  };
  const tiles = Object.entries(readings).map(([name, value]) => {
    const tile = document.createElement("div");
    tile.appendChild(document.createElement("dt")).textContent = name;
    tile.appendChild(document.createElement("dd")).textContent = String(value);
    return tile;
  });
  element("readings").replaceChildren(...tiles);
}

/** @param {Rates[]} history */
function showHistory(history) {
  const now = history[history.length - 1].seconds;
  /**
   * @param {string} label
   * @param {keyof Rates} name
   */
  const curve = (label, name) => ({
    label,
    data: history.map((rates) => ({ x: rates.seconds - now, y: rates[name] })),
  });
  const axes = { x: "Seconds", min: -WINDOW_SECONDS, max: 0 };
  plotCurves("calls", [curve("All", "calls"), curve("Failed", "failures")], axes);
  plotCurves("times", [curve("In all", "totalMs"), curve("In a queue", "queueMs")], axes);
}

/** @param {AbortSignal} signal Ends it. */
export async function showLoadView(signal) {
  /** @type {Rates[]} */
  let history = [];
  /** @type {Scrape | undefined} */
  let before;
  while (!signal.aborted) {
    try {
      const now = await scrape(signal);
      const rates = ratesBetween(before ?? { ...now, seconds: now.seconds - 1 }, now);
      before = now;
      history = [...history, rates].slice(-WINDOW_SECONDS);
      showError(null);
      showReadings(now, rates);
      showHistory(history);
    } catch (error) {
      if (signal.aborted) return;
      showError(error);
      if (error instanceof ServerError && error.code === 401) return;
    }
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}
