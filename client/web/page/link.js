// The link on the form, as requests.

import { toArray } from "./matrix.js";

/**
 * @typedef {object} Link
 * @property {import("./matrix.js").Matrix} channel
 * @property {number} qam The constellation's size.
 * @property {string} receiver As on the command line.
 * @property {number} snrDb
 */

/** @param {Link} link Up to four, which every receiver's rate is quick for. */
export function streamsOf({ channel }) {
  return Math.min(channel.length, channel[0].length, 4);
}

/** @param {number} size */
export function modulationName(size) {
  return size === 4 ? "qpsk" : `${size}qam`;
}

/**
 * @param {string} type
 * @param {string} name As on the command line.
 */
function enumValue(type, name) {
  return `${type}_${name.toUpperCase().replaceAll("-", "_")}`;
}

/** @param {Link} link */
export function designRequest(link) {
  return {
    link: {
      channel: toArray(link.channel),
      modulations: [{ qam: link.qam }],
      noise: { snrDb: link.snrDb },
      streams: streamsOf(link),
    },
    receiver: enumValue("RECEIVER", link.receiver),
  };
}

/**
 * A design whose rate is measured, in the same way for every method.
 * @param {Link} link
 * @param {string} method
 */
export function scoredRequest(link, method) {
  const precision = link.receiver === "mmse" ? {} : { tolerance: 0.02 };
  return {
    ...designRequest(link),
    ...precision,
    method: enumValue("METHOD", method),
    evaluate: true,
  };
}

/** @param {Link} link */
export function adaptRequest(link) {
  return {
    link: { channel: toArray(link.channel), noise: { snrDb: link.snrDb } },
    receiver: enumValue("RECEIVER", link.receiver),
    maxRank: streamsOf(link),
    transport: { mcsTable: "MCS_TABLE_NAME_NR_256QAM" },
  };
}
