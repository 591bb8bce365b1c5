// The page's two kinds of plot, on Chart.js.

import { element } from "./elements.js";

/** @typedef {{x: number, y: number}} Point */
/** @typedef {import("./matrix.js").Complex} Complex */

// Okabe and Ito's colours, which colour-blind readers can tell apart. The dashes differ too.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"];
const DASHES = [[], [8, 4], [2, 3], [10, 3, 2, 3], [4, 4]];
const GREY = "#57606a";

/**
 * @param {string} id Of a canvas.
 * @param {import("chart.js").ChartDataset<"scatter", Point[]>[]} datasets
 * @param {import("chart.js").ChartOptions<"scatter">} options
 */
function plot(id, datasets, options) {
  const canvas = /** @type {HTMLCanvasElement} */ (element(id));
  Chart.getChart(canvas)?.destroy();
  new Chart(canvas, {
    type: "scatter",
    data: { datasets },
    options: { animation: false, maintainAspectRatio: false, ...options },
  });
}

/**
 * @param {string} id
 * @param {Complex[]} points
 * @param {number} reach The axes' half width.
 * @param {number} noise The radius of a circle about the origin.
 */
export function plotPoints(id, points, reach, noise) {
  const circle = Array.from({ length: 49 }, (_, k) => ({
    x: noise * Math.cos((k * Math.PI) / 24),
    y: noise * Math.sin((k * Math.PI) / 24),
  }));
  const axis = { min: -reach, max: reach, ticks: { display: false, count: 5 } };
  plot(
    id,
    [
      { data: circle, showLine: true, pointRadius: 0, borderColor: COLOURS[1], borderWidth: 1.5 },
      {
        data: points.map(({ re, im }) => ({ x: re, y: im })),
        backgroundColor: COLOURS[0],
        pointBorderWidth: 0,
        pointRadius: Math.max(1, Math.min(4, 35 / Math.sqrt(points.length))),
      },
    ],
    { events: [], plugins: { legend: { display: false } }, scales: { x: axis, y: axis } },
  );
}

/**
 * Whether a curve has gaps on both sides of this point, so that no line would show it.
 * @param {Point[]} data
 * @param {number} at
 */
function isAlone(data, at) {
  return [at - 1, at + 1].every((beside) => !Number.isFinite(data[beside]?.y));
}

/**
 * @param {string} id
 * @param {{label: string, data: Point[]}[]} curves
 * @param {{x: string, y?: string, min: number, max: number, mark?: number}} axes Their titles, the
 *     ends of x, and where to draw a vertical line.
 */
export function plotCurves(id, curves, { x, y, min, max, mark }) {
  const line = { showLine: true, pointHitRadius: 8 };
  const datasets = curves.map((curve, k) => ({
    ...curve,
    ...line,
    pointRadius: curve.data.map((_, at) => (isAlone(curve.data, at) ? 3 : 0)),
    backgroundColor: COLOURS[k],
    borderColor: COLOURS[k],
    borderDash: DASHES[k],
    borderWidth: k === 0 ? 3 : 2,
  }));
  if (mark !== undefined) {
    const top = Math.max(...curves.flatMap(({ data }) => data.map((point) => point.y)));
    const data = [0, top].map((height) => ({ x: mark, y: height }));
    const style = { backgroundColor: GREY, borderColor: GREY, borderDash: [], borderWidth: 1 };
    datasets.push({ ...line, ...style, label: "", data, pointRadius: [0, 0] });
  }
  plot(id, datasets, {
    plugins: {
      legend: { position: "bottom", labels: { boxHeight: 0, filter: ({ text }) => text !== "" } },
    },
    scales: {
      x: { min, max, title: { display: true, text: x } },
      y: { min: 0, title: { display: y !== undefined, text: y } },
    },
  });
}
