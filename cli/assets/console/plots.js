// A chart for each plotted member, on one time axis.
import { byId, colour, figure, h } from "./dom.js";

const MOST_POINTS = 32_000;
const LEAST_HEIGHT = 110;
const CAPTION_HEIGHT = 28;

/** @typedef {{signal: Signal, ticks: number[], values: (number | null)[], element: Element, reading: Element, chart: import("uplot")}} Plot */

/** @type {Map<string, Plot>} */
const plots = new Map();

/** @param {Signal} signal */
const keyOf = ({ channel, id, path }) => JSON.stringify([channel, id, path]);

export const plotted = () => [...plots.values()].map(({ signal }) => signal);

/** @param {Signal} signal */
export const isPlotted = (signal) => plots.has(keyOf(signal));

/**
 * @param {Signal} signal
 * @returns {Plot}
 */
function makePlot(signal) {
  const name = signal.path.join(".").replace(/\.(\d+)/g, "[$1]");
  const reading = h("strong");
  const close = h(
    "button",
    { type: "button", class: "quiet", "aria-label": `Close the plot of ${name}`, onclick: () => togglePlot(signal) },
    "✕",
  );
  const source = h("span", { class: "dim" }, signal.channel, signal.id > 0 && `, entry ${signal.id}`);
  const element = byId("plots").appendChild(
    h("figure", {}, h("figcaption", {}, h("span", {}, name), source, reading, close)),
  );
  const axis = {
    stroke: () => getComputedStyle(source).color,
    grid: { stroke: "#8893a333", width: 1 },
    ticks: { show: false },
    font: "11px system-ui",
  };
  /** @type {import("uplot").Options} */
  const options = {
    width: 300,
    height: LEAST_HEIGHT,
    padding: [6, 14, 0, 0],
    legend: { show: false },
    cursor: { y: false, sync: { key: "time" }, drag: { x: true } },
    scales: { x: { time: false } },
    axes: [
      { ...axis, size: 24, values: (_, times) => times.map((time) => `${time} s`) },
      { ...axis, size: 66, space: 24, values: (_, values) => values.map((value) => Number(value.toPrecision(6))) },
    ],
    series: [{}, { stroke: colour(plots.size), width: 1.5 }],
  };
  return {
    signal,
    ticks: [],
    values: [],
    element,
    reading,
    chart: new uPlot(options, [[], []], /** @type {HTMLElement} */ (element)),
  };
}

/** @param {Signal} signal */
export function togglePlot(signal) {
  const plot = plots.get(keyOf(signal));
  plot?.chart.destroy();
  plot?.element.remove();
  if (!plots.delete(keyOf(signal))) plots.set(keyOf(signal), makePlot(signal));
  localStorage.setItem("plots", JSON.stringify(plotted()));
}

/**
 * @param {FeedEntry} entry
 * @param {Sample} sample
 */
export function addSample(entry, sample) {
  for (const { signal, ticks, values } of plots.values()) {
    if (signal.channel !== entry.channel || signal.id !== entry.id) continue;
    // Time goes back when the simulation has started anew.
    const stale = sample.start < (ticks.at(-1) ?? 0) ? ticks.length : ticks.length > MOST_POINTS ? MOST_POINTS / 20 : 0;
    for (const list of [ticks, values]) list.splice(0, stale);
    const value = signal.path.reduce((part, member) => Reflect.get(Object(part), member), sample.data);
    ticks.push(sample.start);
    values.push(value == null ? null : Number(value));
  }
}

export function forgetSamples() {
  for (const plot of plots.values()) Object.assign(plot, { ticks: [], values: [] });
}

/** @param {number} granule */
export function showPlots(granule) {
  const [area, span] = [byId("plots"), Number(byId("plot-span").value)];
  const size = {
    width: area.clientWidth,
    height: Math.max(LEAST_HEIGHT, Math.floor(area.clientHeight / plots.size) - CAPTION_HEIGHT - 1),
  };
  const end = Math.max(span, ...[...plots.values()].map(({ ticks }) => (ticks.at(-1) ?? 0) * granule));
  for (const { ticks, values, chart, reading } of plots.values()) {
    if (chart.width !== size.width || chart.height !== size.height) chart.setSize(size);
    if (!byId("plot-pause").checked) {
      const first = ticks.findIndex((tick) => tick * granule >= end - span);
      chart.batch(() => {
        chart.setData([ticks.slice(first).map((tick) => tick * granule), values.slice(first)], false);
        chart.setScale("x", { min: end - span, max: end });
      });
    }
    const value = chart.data[1][chart.cursor.idx ?? chart.data[1].length - 1];
    reading.textContent = value == null ? "—" : figure(value);
  }
}

/** @param {Channel[]} channels */
export function restorePlots(channels) {
  /** @type {Signal[]} */
  const saved = JSON.parse(localStorage.getItem("plots") ?? "[]");
  for (const signal of saved) {
    if (!isPlotted(signal) && channels.some(({ name }) => name === signal.channel))
      plots.set(keyOf(signal), makePlot(signal));
  }
}
