// The noiseless points that a receive antenna sees.

/** @typedef {import("./matrix.js").Complex} Complex */

const MOST_POINTS = 4096;

/**
 * @param {Complex[]} left
 * @param {Complex[]} right
 */
function dot(left, right) {
  const sum = { re: 0, im: 0 };
  left.forEach(({ re, im }, k) => {
    sum.re += re * right[k].re - im * right[k].im;
    sum.im += re * right[k].im + im * right[k].re;
  });
  return sum;
}

/**
 * Square QAM of unit mean energy.
 * @param {number} size
 * @returns {Complex[]}
 */
function qam(size) {
  const side = Math.sqrt(size);
  /** @param {number} index */
  const level = (index) => (2 * index - side + 1) * Math.sqrt(1.5 / (size - 1));
  return Array.from({ length: size }, (_, k) => ({
    re: level(k % side),
    im: level(Math.floor(k / side)),
  }));
}

/**
 * h G x for every vector x of QAM symbols, or for a random sample if they are too many.
 * @param {Complex[]} antenna h: that antenna's row of the channel.
 * @param {Complex[][]} precoder G.
 * @param {number} size Of the QAM.
 */
export function receivedPoints(antenna, precoder, size) {
  const gains = precoder[0].map((_, stream) =>
    dot(
      antenna,
      precoder.map((row) => row[stream]),
    ),
  );
  const symbols = qam(size);
  const vectors = size ** gains.length;
  return Array.from({ length: Math.min(vectors, MOST_POINTS) }, (_, point) => {
    const index = vectors > MOST_POINTS ? Math.floor(Math.random() * vectors) : point;
    return dot(
      gains,
      gains.map((_, stream) => symbols[Math.floor(index / size ** stream) % size]),
    );
  });
}
