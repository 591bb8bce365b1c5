// The view in which a link is designed for, anew at every change to the form.

import { plotCurves, plotPoints } from "./charts.js";
import { control, element, showError } from "./elements.js";
import { adaptRequest, modulationName, scoredRequest, streamsOf } from "./link.js";
import { drawRayleigh, formatRows, fromArray, parseMatrix } from "./matrix.js";
import { receivedPoints } from "./points.js";
import { call } from "./server.js";
import { snippets } from "./snippets.js";

/** @typedef {import("./link.js").Link} Link */

const METHODS = {
  auto: "auto (ours)",
  none: "none",
  diagonalize: "diagonalize (SVD)",
  "water-filling": "water-filling",
  "max-diversity": "max-diversity",
};
const SNRS_DB = Array.from({ length: 21 }, (_, k) => -10 + 2.5 * k);

// The curves do not depend on the form's SNR, so they outlast a change to it.
let known = { link: "", curves: /** @type {Parameters<typeof plotCurves>[1]} */ ([]) };

/** @returns {Link} */
function readForm() {
  return {
    channel: parseMatrix(control("channel").value),
    qam: Number(control("modulation").value),
    receiver: control("receiver").value,
    snrDb: Number(control("snr").value),
  };
}

/**
 * @param {object[]} requests
 * @param {AbortSignal} signal
 */
async function designAll(requests, signal) {
  const news = await call(
    "StreamDesigns",
    requests.map((chunk) => ({ chunk })),
    signal,
  );
  return news.flatMap(({ result }) => result ?? []);
}

/**
 * @param {Link} link
 * @param {AbortSignal} signal
 */
async function showDesign(link, signal) {
  const designs = await designAll(
    [scoredRequest(link, "none"), scoredRequest(link, "auto")],
    signal,
  );
  const [plain, precoded] = designs.map(({ precoders }) =>
    receivedPoints(link.channel[0], fromArray(precoders), link.qam),
  );
  const noise = Math.sqrt(designs[0].noiseVariance);
  const parts = [...plain, ...precoded].map(({ re, im }) => Math.max(Math.abs(re), Math.abs(im)));
  const reach = 1.1 * Math.max(noise, ...parts);
  plotPoints("plain", plain, reach, noise);
  plotPoints("precoded", precoded, reach, noise);
  const [before, after] = designs.map(({ rate }) => rate.bits.toFixed(2));
  element("summary").textContent =
    `${link.channel.length}×${link.channel[0].length}, with ${layers(streamsOf(link), link.qam)}: ` +
    `${after} bits a channel use with the design, and ${before} without.`;
}

/**
 * @param {number} streams
 * @param {number} qam
 */
function layers(streams, qam) {
  return `${streams} stream${streams > 1 ? "s" : ""} of ${modulationName(qam).toUpperCase()}`;
}

/**
 * @param {Link} link
 * @param {AbortSignal} signal
 */
async function showChoice(link, signal) {
  const [{ choice }] = await call("AdaptLink", [adaptRequest(link)], signal);
  element("choice").textContent = choice.meetsTarget
    ? `Free to adapt, a 5G radio should take rank ${choice.streams} and MCS ${choice.mcs} of the ` +
      `256QAM table: ${layers(choice.streams, 2 ** choice.bitsPerSymbol)} at code rate ` +
      `${choice.codeRate.toFixed(2)}, which deliver ${choice.throughput.toFixed(2)} bits.`
    : "At this SNR, no MCS of 5G's 256QAM table gets nine blocks in ten through.";
}

/**
 * @param {Link} link
 * @param {AbortSignal} signal
 */
async function showRates(link, signal) {
  const key = JSON.stringify({ ...link, snrDb: 0 });
  if (known.link !== key) {
    const curves = Object.entries(METHODS).map(async ([method, label]) => {
      const requests = SNRS_DB.map((snrDb) => scoredRequest({ ...link, snrDb }, method));
      const designs = await designAll(requests, signal);
      return { label, data: designs.map(({ rate }, k) => ({ x: SNRS_DB[k], y: rate.bits })) };
    });
    known = { link: key, curves: await Promise.all(curves) };
  }
  plotCurves("rates", known.curves, {
    x: "SNR, dB",
    y: "Bits a channel use",
    min: Math.min(...SNRS_DB),
    max: Math.max(...SNRS_DB),
    mark: link.snrDb,
  });
}

/** @param {AbortSignal} signal Aborted when the form changes, which cancels the server's work. */
export async function showDesignView(signal) {
  const view = element("design-view");
  element("snr-text").textContent = control("snr").value;
  view.dataset.state = "busy";
  try {
    const link = readForm();
    for (const [id, lines] of Object.entries(snippets(link)))
      element(id).textContent = lines.join("\n");
    await showDesign(link, signal);
    showError(null);
    await Promise.all([showChoice(link, signal), showRates(link, signal)]);
    if (!signal.aborted) view.dataset.state = "ready";
  } catch (error) {
    if (signal.aborted) return;
    element("summary").textContent = element("choice").textContent = "";
    view.dataset.state = "failed";
    showError(error);
  }
}

export function drawChannel() {
  const [rx, tx] = control("size").value.split("×").map(Number);
  control("channel").value = formatRows(drawRayleigh(rx, tx)).join("\n");
}
