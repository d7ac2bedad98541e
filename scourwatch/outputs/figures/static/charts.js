// Draws every element with a data-chart attribute, as levels.py makes them.
"use strict";
window.scourwatchCharts = (() => {
  const charts = new Map();
  const DAY = 86400;

  function formatter(zone, options) {
    let format;
    try {
      format = new Intl.DateTimeFormat("en-GB", { ...options, timeZone: zone });
    } catch {
      format = new Intl.DateTimeFormat("en-GB", { ...options, timeZone: "UTC", timeZoneName: "short" });
    }
    return time => format.format(time * 1000);
  }

  function inZone(zone) {
    try {
      uPlot.tzDate(new Date(), zone);
    } catch {
      zone = "UTC";
    }
    return time => uPlot.tzDate(new Date(time * 1000), zone);
  }

  function timeLabels(zone) {
    const clock = formatter(zone, { hour: "2-digit", minute: "2-digit" });
    const day = formatter(zone, { day: "numeric", month: "short" });
    const month = formatter(zone, { month: "short" });
    const year = formatter(zone, { year: "numeric" });
    return (plot, times, axis, space, step) => {
      if (step >= 360 * DAY) return times.map(year);
      const [fine, coarse] = step < DAY ? [clock, day] : [step < 28 * DAY ? day : month, year];
      return times.map((time, i) =>
        i && coarse(time) === coarse(times[i - 1]) ? fine(time) : `${fine(time)}\n${coarse(time)}`);
    };
  }

  // Closures are tinted under a solid bar and gaps are hatched, so they differ without colour.
  function shade(plot, data, colour) {
    const { ctx, bbox } = plot, px = uPlot.pxRatio;
    const box = ([start, end]) => {
      const left = plot.valToPos(start, "x", true);
      return [left, bbox.top, Math.max(plot.valToPos(end, "x", true) - left, 2 * px), bbox.height];
    };
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    for (const [left, top, width, height] of data.closed.map(box)) {
      ctx.fillStyle = colour("closed-tint");
      ctx.fillRect(left, top, width, height);
      ctx.fillStyle = colour("marker");
      ctx.fillRect(left, top, width, 5 * px);
    }
    ctx.beginPath();
    for (const gap of data.gaps) ctx.rect(...box(gap));
    ctx.clip();
    ctx.beginPath();
    for (let x = bbox.left - bbox.height; x < bbox.left + bbox.width; x += 8 * px) {
      ctx.moveTo(x, bbox.top + bbox.height);
      ctx.lineTo(x + bbox.height, bbox.top);
    }
    ctx.strokeStyle = colour("hatch");
    ctx.lineWidth = px;
    ctx.stroke();
    ctx.restore();
  }

  // A level with a gap on both sides makes no line, so it gets a dot.
  const alone = levels => levels.flatMap((level, i) =>
    level != null && levels[i - 1] == null && levels[i + 1] == null ? [i] : []);

  function build(figure, holder, width, zoom) {
    const data = JSON.parse(figure.dataset.chart), style = getComputedStyle(figure);
    const colour = name => style.getPropertyValue(`--fig-${name}`).trim();
    const line = (name, more) => ({ stroke: colour(name), width: 2, points: { show: false }, ...more });
    const axis = {
      stroke: colour("ink"), font: "12px system-ui, sans-serif",
      grid: { stroke: colour("grid"), width: 1 }, ticks: { show: false },
    };
    const when = formatter(data.zone, {
      day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", timeZoneName: "short",
    });
    const length = value => value == null ? "unknown" : `${value.toFixed(2)} ${data.unit}`;
    const readout = figure.querySelector(".fig-readout"), dots = alone(data.level);
    const first = data.time[0], last = data.time.at(-1);
    const plot = new uPlot({
      width, height: holder.clientHeight, padding: [8, 18, 0, 0],
      tzDate: inZone(data.zone), legend: { show: false },
      cursor: { y: false, points: { show: false } },
      scales: {
        x: { range: (_, min, max) => first === last ? [first - 1800, last + 1800] : [min, max] },
        y: { range: (_, min, max) => uPlot.rangeNum(min, max, 0.08, true) },
      },
      axes: [
        { ...axis, size: 40, space: 64, values: timeLabels(data.zone) },
        { ...axis, size: 56, values: (_, ticks) => ticks.map(tick => `${tick} ${data.unit}`) },
      ],
      series: [
        {},
        line("soffit", { dash: [2, 3] }),
        line("marker", { width: 2.5, paths: uPlot.paths.stepped({ align: 1 }) }),
        line("fixed", { dash: [8, 6], width: 1.5 }),
        line("level", {
          fill: colour("level-tint"), fillTo: chart => chart.scales.y.min,
          points: { show: false, size: 5, fill: colour("level"), filter: () => dots.length ? dots : null },
        }),
      ],
      hooks: {
        drawClear: [chart => shade(chart, data, colour)],
        setCursor: [({ cursor: { idx } }) => {
          readout.textContent = idx == null ? "" :
            `${when(data.time[idx])}: water ${length(data.level[idx])}, marker ${length(data.marker[idx])}`;
        }],
      },
    }, [
      data.time, data.time.map(() => data.soffit), data.marker, data.time.map(() => data.fixed), data.level,
    ], holder);
    if (zoom) plot.setScale("x", zoom);
    return plot;
  }

  function zoomOf(plot) {
    const { min, max } = plot.scales.x, times = plot.data[0];
    return min != null && (min > times[0] || max < times.at(-1)) ? { min, max } : null;
  }

  function draw() {
    for (const [figure, { plot }] of charts) {
      if (figure.isConnected) continue;
      plot.destroy();
      sizes.unobserve(figure);
      charts.delete(figure);
    }
    for (const figure of document.querySelectorAll("[data-chart]")) {
      const holder = figure.querySelector(".fig-plot"), old = charts.get(figure);
      const width = holder.clientWidth, source = figure.dataset.chart;
      const ink = getComputedStyle(figure).getPropertyValue("--fig-ink");
      if (!old) sizes.observe(figure);
      const same = old && old.width === width && old.source === source && old.ink === ink;
      if (!width || (same && holder.contains(old.plot.root))) continue;
      const zoom = old && zoomOf(old.plot);
      old?.plot.destroy();
      holder.replaceChildren();
      charts.set(figure, { plot: build(figure, holder, width, zoom), width, source, ink });
    }
  }

  const sizes = new ResizeObserver(() => requestAnimationFrame(draw));
  function start() {
    new MutationObserver(changes => {
      if (changes.some(({ target }) => !target.closest(".uplot, .fig-readout"))) draw();
    }).observe(document.documentElement, {
      childList: true, subtree: true, attributeFilter: ["data-chart"],
    });
    for (const query of ["(prefers-color-scheme: dark)", "print"]) {
      matchMedia(query).addEventListener("change", draw);
    }
    draw();
  }
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
  else start();
  return { draw };
})();
