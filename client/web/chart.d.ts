// chart.min.js defines this.
declare const Chart: typeof import("chart.js").Chart;
