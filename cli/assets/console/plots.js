// A chart for each plotted member, on one time axis.
import { byId, colour, figure, h } from "./dom.js";

const MOST_POINTS = 32_000;
const LEAST_HEIGHT = 110;
const CAPTION_HEIGHT = 28;
const LARGEST_DRAWN = 1e300;

/**
 * A plot keeps to one entry, also when another takes its id.
 * @typedef {object} Plot
 * @property {Signal} signal
 * @property {number} [formerCreation] That of its entry before the feed broke off.
 * @property {number[]} ticks
 * @property {(number | bigint | null)[]} values
 * @property {(number | bigint | null)[]} drawn The values of the chart's points, before rounding.
 * @property {Element} element
 * @property {Element} reading
 * @property {HTMLElement | SVGElement} ended It is shown once the entry has gone.
 * @property {import("uplot")} chart
 */

/** @type {Set<Plot>} */
const plots = new Set();

/**
 * Whether both can be of the same entry. What one of them does not know is left out.
 * @param {Omit<Signal, "path">} one
 * @param {Omit<Signal, "path">} other
 */
const isSameEntry = (one, other) =>
  /** @type {const} */ (["channel", "id", "label", "creation"]).every(
    (key) => one[key] === undefined || other[key] === undefined || one[key] === other[key],
  );

/** @param {Signal} wanted */
const plotOf = (wanted) =>
  [...plots].find(({ signal }) => isSameEntry(signal, wanted) && signal.path.join() === wanted.path.join());

export const plotted = () => [...plots].map(({ signal }) => signal);

/** @param {Signal} signal */
export const isPlotted = (signal) => Boolean(plotOf(signal));

/**
 * @param {Signal} signal
 */
function addPlot(signal) {
  const name = signal.path.join(".").replace(/\.(\d+)/g, "[$1]");
  const reading = h("strong");
  const close = h(
    "button",
    { type: "button", class: "quiet", "aria-label": `Close the plot of ${name}`, onclick: () => removePlot(plot) },
    "✕",
  );
  const origin = [signal.label, signal.channel, signal.id > 0 && `entry ${signal.id}`].filter(Boolean).join(", ");
  const source = h("span", { class: "dim", title: origin }, origin);
  const ended = h("span", { hidden: true }, "ended");
  const element = byId("plots").appendChild(
    h("figure", {}, h("figcaption", {}, h("span", {}, name), source, ended, reading, close)),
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
  const chart = new uPlot(options, [[], []], /** @type {HTMLElement} */ (element));
  /** @type {Plot} */
  const plot = { signal: { ...signal }, ticks: [], values: [], drawn: [], element, reading, ended, chart };
  plots.add(plot);
}

function savePlots() {
  localStorage.setItem("plots", JSON.stringify(plotted().map((signal) => ({ ...signal, creation: undefined }))));
}

/** @param {Plot} plot */
function removePlot(plot) {
  plot.chart.destroy();
  plot.element.remove();
  plots.delete(plot);
  savePlots();
}

/** @param {Signal} signal */
export function togglePlot(signal) {
  const plot = plotOf(signal);
  if (plot) return removePlot(plot);
  addPlot(signal);
  savePlots();
}

/** After a break, the simulation may be a new one, so each plot looks for its entry again. */
export function releasePlots() {
  for (const plot of plots) {
    plot.formerCreation = plot.signal.creation ?? plot.formerCreation;
    plot.signal.creation = undefined;
  }
}

/**
 * Tells the plots of an entry that has come or gone.
 * @param {FeedEntry} entry
 */
export function noteEntry(entry) {
  for (const plot of plots) {
    const { signal } = plot;
    if (signal.channel !== entry.channel || signal.id !== entry.id) continue;
    const isOwn = isSameEntry(signal, entry);
    if (isOwn && signal.creation === undefined) {
      if (plot.formerCreation !== entry.creation) Object.assign(plot, { ticks: [], values: [] });
      Object.assign(signal, { label: entry.label, creation: entry.creation });
    }
    // If another entry has its id, its own has gone.
    if (isOwn || !entry.isGone) plot.ended.toggleAttribute("hidden", isOwn && !entry.isGone);
  }
}

/**
 * @param {FeedEntry} entry
 * @param {Sample} sample
 */
export function addSample(entry, sample) {
  for (const { signal, ticks, values } of plots) {
    if (!isSameEntry(signal, entry) || signal.creation !== entry.creation) continue;
    // Time goes back when the simulation has started anew.
    const stale = sample.start < (ticks.at(-1) ?? 0) ? ticks.length : ticks.length > MOST_POINTS ? MOST_POINTS / 20 : 0;
    for (const list of [ticks, values]) list.splice(0, stale);
    const value = signal.path.reduce((part, member) => Reflect.get(Object(part), member), sample.data);
    ticks.push(sample.start);
    values.push(value == null ? null : typeof value === "bigint" ? value : Number(value));
  }
}

/**
 * NaN, the infinities and numbers beyond the reach of an axis are gaps in the line.
 * @param {number | bigint | null} value
 */
const drawable = (value) => (value !== null && Math.abs(Number(value)) <= LARGEST_DRAWN ? Number(value) : null);

export function forgetSamples() {
  for (const plot of plots) Object.assign(plot, { ticks: [], values: [] });
}

/** @param {number} granule */
export function showPlots(granule) {
  const [area, span] = [byId("plots"), Number(byId("plot-span").value)];
  const size = {
    width: area.clientWidth,
    height: Math.max(LEAST_HEIGHT, Math.floor(area.clientHeight / plots.size) - CAPTION_HEIGHT - 1),
  };
  const end = Math.max(span, ...[...plots].map(({ ticks }) => (ticks.at(-1) ?? 0) * granule));
  for (const plot of plots) {
    const { ticks, values, chart, reading } = plot;
    if (chart.width !== size.width || chart.height !== size.height) chart.setSize(size);
    if (!byId("plot-pause").checked) {
      const first = ticks.findIndex((tick) => tick * granule >= end - span);
      plot.drawn = values.slice(first);
      chart.batch(() => {
        chart.setData([ticks.slice(first).map((tick) => tick * granule), plot.drawn.map(drawable)], false);
        chart.setScale("x", { min: end - span, max: end });
      });
    }
    const value = plot.drawn.at(chart.cursor.idx ?? -1);
    reading.textContent = value == null ? "—" : figure(value);
  }
}

/** @param {Channel[]} channels */
export function restorePlots(channels) {
  /** @type {Signal[]} */
  const saved = JSON.parse(localStorage.getItem("plots") ?? "[]");
  for (const signal of saved) {
    if (!isPlotted(signal) && channels.some(({ name }) => name === signal.channel)) addPlot(signal);
  }
}
