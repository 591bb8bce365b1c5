// Complex matrices: as people write them, and as the API carries them.

/** @typedef {{re: number, im: number}} Complex */
/** @typedef {Complex[][]} Matrix */
/** @typedef {{shape: number[], values: number[]}} ComplexArray */

const MOST_ANTENNAS = 16;
const LONGEST_TEXT = 20000;
const NUMBER = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?`;
const ENTRY = new RegExp(`^(?:([+-]?${NUMBER})(?=[+-]|$))?(?:([+-]?)(${NUMBER})?[ij])?$`, "i");
// Not a spreadsheet's error, such as #DIV/0! or #N/A.
const COMMENT = /(%|#(?![A-Z/0]+[!?]|N\/A|#+(?:[,;\t]|$))).*/gm;
// The spaces within 1 + 2i and NumPy's 1. +2.j. In MATLAB's [1 +2i], they part two entries.
const SPACED_SIGN = new RegExp(
  `(?<=[\\d.]) *([+-]) +(?=(?:${NUMBER})?[ij])|(?<=[\\d.]) +([+-])(?=${NUMBER} *j)`,
  "gi",
);

/**
 * Reads rows of numbers such as 0.4-0.9j, also as NumPy, MATLAB or a spreadsheet gives them.
 * @param {string} text
 * @returns {Matrix}
 */
export function parseMatrix(text) {
  if (text.length > LONGEST_TEXT) throw tooLarge();
  const rows = splitRows(text).map((row, index) => splitEntries(row, index + 1));
  if (rows.length === 0) throw new Error("The channel is empty. Write a row such as 1, 0.4-0.9j.");
  const odd = rows.findIndex((row) => row.length !== rows[0].length);
  if (odd >= 0) {
    throw new Error(
      `Row ${odd + 1} of the channel has ${rows[odd].length} entries, ` +
        `but row 1 has ${rows[0].length}.`,
    );
  }
  if (Math.max(rows.length, rows[0].length) > MOST_ANTENNAS) throw tooLarge();
  return rows;
}

function tooLarge() {
  return new Error(`This page takes one matrix, with up to ${MOST_ANTENNAS} antennas on a side.`);
}

/** @param {string} text */
function splitRows(text) {
  const plain = text
    .replaceAll("\u2212", "-")
    .replaceAll("\u00a0", " ")
    .replace(/\r\n?/g, "\n")
    .replace(COMMENT, "")
    .trim()
    .replace(/^(\w+\s*=\s*)?(np\.)?(array)?|,\s*dtype=[\w.]+/g, "");
  const [bracketed] = new RegExp(`\\(${NUMBER}\\)`, "i").exec(plain) ?? [];
  if (bracketed)
    throw new Error(`The channel's ${bracketed} could be negative. Write it without brackets.`);
  // NumPy wraps a long row, so only its brackets end one.
  if (/^\(?\[\s*\[/.test(plain)) return nonBlank(plain.replaceAll("\n", " ").split(/\]\s*,?/));
  // A spreadsheet parts its cells by these where commas are decimal.
  if (/\d,\d/.test(plain) && !plain.includes("[") && /[;\t][ \t]*[^\s]/.test(plain))
    throw new Error("The channel's commas could be decimal. Write 0.5, and a row on each line.");
  const isOneLine = !plain.includes("\n");
  return nonBlank(plain.split(isOneLine || plain.includes("[") ? /[;\n]/ : "\n"));
}

/** @param {string[]} rows */
function nonBlank(rows) {
  return rows.map((row) => row.replace(/[[\]()"]/g, "")).filter((row) => /[^\s,;]/.test(row));
}

/**
 * @param {string} row
 * @param {number} rowNumber
 * @returns {Complex[]}
 */
function splitEntries(row, rowNumber) {
  const joined = row.replace(SPACED_SIGN, "$1$2").replace(/(?<=[\d.]) +(?=j)/gi, "");
  return joined
    .replace(/[\s,;]+$|^ +/g, "")
    .split(/\s*[,;]\s*| *\t *| +/)
    .map((entry) => {
      const [whole, re = "0", sign, im = "1"] = ENTRY.exec(entry) ?? [];
      const value = { re: Number(re), im: sign === undefined ? 0 : Number(sign + im) };
      if (whole && Number.isFinite(Math.hypot(value.re, value.im))) return value;
      throw new Error(
        `Row ${rowNumber} of the channel has "${entry.slice(0, 40)}", ` +
          "which is not a number such as 0.4-0.9j.",
      );
    });
}

/** @param {Matrix} matrix */
export function formatRows(matrix) {
  /** @param {Complex} entry */
  const format = ({ re, im }) => (im === 0 ? `${re}` : `${re}${im > 0 ? "+" : ""}${im}j`);
  return matrix.map((row) => row.map(format).join(", "));
}

/**
 * Independent Rayleigh fading of unit mean gain, to two decimals.
 * @param {number} rx
 * @param {number} tx
 * @returns {Matrix}
 */
export function drawRayleigh(rx, tx) {
  /** @param {number} part */
  const round = (part) => Math.round(100 * part) / 100;
  const draw = () => {
    const radius = Math.sqrt(-Math.log(1 - Math.random()));
    const phase = 2 * Math.PI * Math.random();
    return { re: round(radius * Math.cos(phase)), im: round(radius * Math.sin(phase)) };
  };
  return Array.from({ length: rx }, () => Array.from({ length: tx }, draw));
}

/**
 * @param {Matrix} matrix
 * @returns {ComplexArray}
 */
export function toArray(matrix) {
  const values = matrix.flat().flatMap(({ re, im }) => [re, im]);
  return { shape: [matrix.length, matrix[0].length], values };
}

/**
 * @param {ComplexArray} array
 * @returns {Matrix}
 */
export function fromArray({ shape: [rows, columns], values }) {
  /** @param {number} index */
  const entry = (index) => ({ re: values[2 * index], im: values[2 * index + 1] });
  return Array.from({ length: rows }, (_, row) =>
    Array.from({ length: columns }, (_, column) => entry(row * columns + column)),
  );
}
