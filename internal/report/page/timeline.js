// Alerts over time, in a lane for each severity, so that no colour is needed to tell them apart.

const MAX_TICKS = 5;

function showTimeline() {
  const { start, step, columns, counts } = report.timeline;
  byId("timeline").hidden = columns === 0;
  if (columns === 0) return;
  const minute = (/** @type {number} */ column) => when(new Date((start + column * step) * 1000).toISOString()).slice(0, 16);
  const tallest = Math.max(...Object.values(counts).flat());
  const chart = el("div.lanes");
  chart.style.setProperty("--columns", String(columns));

  for (const severity of SEVERITIES) {
    const lane = el(`div.lane.${severity}`);
    counts[severity]?.forEach((n, column) => {
      if (n === 0) return;
      const label = `${count(n, `${severity} alert`)} from ${minute(column)} to ${minute(column + 1)} UTC`;
      const period = { severity, from: (start + column * step) * 1000, to: (start + (column + 1) * step) * 1000, label };
      const bar = fill(button("bar", () => focusOn({ period }), el("span", number(n)), el("i")), { title: label, "aria-label": label }, []);
      bar.style.gridColumn = String(column + 1);
      bar.style.setProperty("--share", String(n / tallest));
      lane.append(bar);
    });
    chart.append(el("div.total", badge(severity), el("b", number(totalOf(severity)))), lane);
  }

  const axis = el("div.axis");
  const every = Math.ceil(columns / MAX_TICKS);
  for (let column = 0; column + every / 2 <= columns; column += every) {
    const tick = el("span", el("span", minute(column).slice(0, 10)), " ", step < 86400 && el("span", minute(column).slice(11)));
    tick.style.gridColumn = `${column + 1} / ${Math.min(column + every, columns) + 1}`;
    axis.append(tick);
  }
  chart.append(el("span"), axis);
  const width = step < 3600 ? count(step / 60, "minute") : step < 86400 ? count(step / 3600, "hour") : count(step / 86400, "day");
  byId("timeline").append(el("p.note", `Alerts by their first event, in columns of ${width}, UTC. Choose a bar to list its alerts.`), chart);
}
