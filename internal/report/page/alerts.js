// The list of alerts, with its search and filters. Rows are built a page at a time, and details when opened.

const ORIGINS_A_PAGE = 25;
const ALERTS_A_PAGE = 8;

/** @typedef {{origin?: Identity, period?: {severity: Severity, from: number, to: number, label: string}}} Focus */

/** What was chosen on the first screen. @type {Focus} */
let chosen = {};

/** @type {Map<Alert, string>} */
const searchTexts = new Map();

const control = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (byId(id));
const CONTROLS = ["search", "severity", "rule", "account"];

function showAlerts() {
  byId("alerts").hidden = report.alerts.length === 0;
  const offer = (/** @type {string} */ id, /** @type {string[][]} */ options) => fill(byId(id), {}, options.map(([value, label]) => new Option(label, value)));
  offer("severity", SEVERITIES.filter((s) => totalOf(s) > 0).map((s) => [s, s]));
  offer("rule", Object.entries(report.rules).map(([id, rule]) => [id, rule.title]).sort((a, b) => a[1].localeCompare(b[1])));
  offer("account", [...new Set(report.alerts.flatMap((a) => [a.where, a.origin.where]))].sort().map((where) => [where, where]));
  byId("filters").addEventListener("input", listAlerts);
  byId("clear").addEventListener("click", () => reset({}));
  addEventListener("beforeprint", listForPrint);
  addEventListener("afterprint", () => byId("printed").replaceChildren());
  listAlerts();
}

/** @param {Focus} focus */
function reset(focus) {
  chosen = focus;
  for (const id of CONTROLS) control(id).value = "";
  listAlerts();
}

/** Lists only the alerts of an origin or a period, and goes there. @param {Focus} focus */
function focusOn(focus) {
  reset(focus);
  byId("alerts").scrollIntoView();
  byId("matches").focus({ preventScroll: true });
}

/** @param {Alert} alert */
function searchText(alert) {
  let text = searchTexts.get(alert);
  if (text === undefined) {
    text = [
      alert.id, alert.rule, report.rules[alert.rule].title, alert.message, alert.where, keyOf(alert.origin), ...alert.related,
      ...[...alert.chain, ...(alert.upstream ?? [])].flatMap((link) => [link.to, link.where, link.address]),
      ...alert.evidence.flatMap(Object.values),
    ].join("\n").toLowerCase();
    searchTexts.set(alert, text);
  }
  return text;
}

function matchingAlerts() {
  const [search, severity, rule, account] = CONTROLS.map((id) => control(id).value);
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  const { origin, period } = chosen;
  return report.alerts.filter((a) =>
    (!severity || a.severity === severity) && (!rule || a.rule === rule) &&
    (!account || a.where === account || a.origin.where === account) &&
    (!origin || keyOf(a.origin) === keyOf(origin)) &&
    (!period || (a.severity === period.severity && Date.parse(a.start) >= period.from && Date.parse(a.start) < period.to)) &&
    words.every((word) => searchText(a).includes(word)));
}

function listAlerts() {
  const alerts = matchingAlerts();
  const groups = byOrigin(alerts);
  const only = chosen.origin?.name ?? chosen.period?.label;
  byId("matches").textContent = [
    `${number(alerts.length)} of ${count(report.alerts.length, "alert")}, from ${count(groups.length, "origin")}.`,
    only && `Only ${only}; Clear shows all.`,
    report.alerts.length < report.totalAlerts && capNote(),
  ].filter(Boolean).join(" ");
  byId("groups").replaceChildren(alerts.length === 0 ? el("p.empty", "No alert matches.") : "");
  paged(byId("groups"), groups, ORIGINS_A_PAGE, "origin", (group) => {
    const element = el("div.group", groupHeading(group));
    paged(element, group.alerts, ALERTS_A_PAGE, "alert", alertRow);
    return element;
  });
}

/** @param {Group} group */
const groupHeading = ({ origin, alerts }) => el("div.heading", el("h3", origin.name), el("span.note", describe(origin)), tally(alerts));

/** @param {Alert} alert */
function alertRow(alert) {
  const row = el("details.alert", el("summary",
    badge(alert.severity), el("time", when(alert.start)),
    el("span.what", el("b", report.rules[alert.rule].title), el("span", alert.message)),
    el("span.note", count(alert.count, "event"))));
  row.addEventListener("toggle", () => row.append(alertDetail(alert)), { once: true });
  return row;
}

/** Paper has no paging and no filters, so it gets every alert in short, and each rule's advice once. */
function listForPrint() {
  const essentials = (/** @type {Alert} */ a) => el("div.essentials",
    el("div", badge(a.severity), " ", el("time", when(a.start)), " ", el("b", report.rules[a.rule].title)),
    el("div", a.message),
    el("div.note", dotted(count(a.count, "event"), `first at ${a.evidence[0].at}`, a.evidence[0].address && `from ${a.evidence[0].address}`)));
  byId("printed").replaceChildren();
  fill(byId("printed"), {}, [
    report.alerts.length < report.totalAlerts && el("p.note", capNote()),
    ...byOrigin(report.alerts).map((group) => fill(el("div", groupHeading(group)), {}, group.alerts.map(essentials))),
    el("h2", "What to do next"),
    table("Next steps", ["Rule", "Next steps", "Benign causes"], Object.values(report.rules).map((rule) => [rule.title, rule.next, rule.benign])),
  ]);
}
