// The first screen: how bad it is, what is missing, whom to look at, and what was scanned.

const MAX_FIRST = 4;

function showOverview() {
  const groups = byOrigin(report.alerts);
  byId("verdict").textContent = verdict(groups.length);
  byId("facts").append(...report.facts.flatMap(([label, value]) => [el("dt", label), el("dd", value)]));
  showProblems();
  if (groups.length === 0) byId("first-title").textContent = "Result";
  fill(byId("first"), {}, [
    groups.length > 0 ? el("ol.first", ...groups.slice(0, MAX_FIRST).map(suspect))
      : el("p.empty", "No rule raised an alert on the events that were read. That says nothing of activity that these logs or rules do not cover."),
    groups.length > MAX_FIRST && el("p.note", `The first ${MAX_FIRST} of ${count(groups.length, "origin")}, by worst alert and then by the number of rules set off.`),
    report.alerts.length < report.totalAlerts && el("p.note", capNote()),
  ]);
}

/** @param {number} origins */
function verdict(origins) {
  if (report.totalAlerts === 0) return report.problems.length > 0 ? "No alerts, but the scan is incomplete" : "No alerts";
  const from = `${report.alerts.length < report.totalAlerts ? "at least " : ""}${count(origins, "origin")}`;
  const worst = SEVERITIES.filter((s) => totalOf(s) > 0).slice(0, 2).map((s) => `${number(totalOf(s))} ${s}`);
  return `${count(report.totalAlerts, "alert")} from ${from}, with ${worst.join(" and ")}`;
}

function capNote() {
  return `This page lists only the worst ${number(report.alerts.length)} of ${count(report.totalAlerts, "alert")}; --format ndjson gives them all.`;
}

function showProblems() {
  const { problems, rejections, rejected } = report;
  const list = (/** @type {string[]} */ items) => el("ul", ...items.map((item) => el("li", item)));
  const label = rejections.length < rejected ? `The first ${rejections.length} rejections (--rejected FILE saves them all)` : "What was rejected";
  fill(byId("problems"), {}, [
    el("b", "This result is incomplete"),
    list(problems),
    rejected > 0 && el("details.more", el("summary", label), list(rejections)),
  ]).hidden = problems.length === 0;
}

/** @param {Group} group */
function suspect({ origin, alerts }) {
  return el("li",
    el("div.heading", button("link", () => focusOn({ origin }), origin.name), el("span.note", describe(origin)), tally(alerts)),
    el("p", alerts[0].message));
}
