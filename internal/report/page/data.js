// The page's data, as report.go writes it. page.go joins the scripts of this folder into one module.

/**
 * @typedef {"critical" | "high" | "medium" | "low"} Severity
 * @typedef {{name: string, kind: string, where: string}} Identity
 * @typedef {{from: Identity, to: Identity, sessions: number, noMFA: number, cross: boolean, worst: Severity | ""}} Hop
 * @typedef {{to: string, where: string, time?: string, action?: string, address?: string, mfa?: string, cross?: boolean,
 *   likely?: boolean}} Link
 * @typedef {{id?: string, time: string, summary: string, action: string, error?: string, mfa: string, key?: string,
 *   address?: string, agent?: string, resources?: string[], moreResources?: number, at: string}} Evidence
 * @typedef {{id: string, rule: string, severity: Severity, message: string, origin: Identity, where: string,
 *   start: string, end: string, count: number, related: string[], chain: Link[], gap?: string,
 *   upstream?: Link[], madeBy?: Link, evidence: Evidence[], exception: string}} Alert
 * @typedef {{title: string, description: string, next: string, benign: string, attack: string[]}} Rule
 * @typedef {{first: string[], total: number}} Peers
 * @typedef {{where: string, logged: boolean, trusted: boolean, sessions: number, identified: number,
 *   critical: Record<string, number>, callers: Peers, targets: Peers}} Account
 * @typedef {{start: number, step: number, columns: number, counts: Record<string, number[]>}} Timeline
 * @typedef {{origin: Identity, alerts: Alert[], rules: number}} Group
 */

/**
 * @type {{version: string, facts: [string, string][], problems: string[], rejected: number, rejections: string[],
 *   timeline: Timeline, rules: Record<string, Rule>, alerts: Alert[], totalAlerts: number,
 *   hops: Hop[], totalHops: number, accounts: Account[], totalAccounts: number, trusted: string}}
 */
const report = JSON.parse(byId("data").textContent ?? "");

/** @type {Severity[]} */
const SEVERITIES = ["critical", "high", "medium", "low"];

/** @param {Identity} identity */
const keyOf = (identity) => `${identity.where}\n${identity.kind}\n${identity.name}`;

/** Counts all alerts of a severity, listed or not. @param {Severity} severity */
const totalOf = (severity) => (report.timeline.counts[severity] ?? []).reduce((a, b) => a + b, 0);

/**
 * Groups alerts that are worst first. Origins come by their worst alert, then by how many rules they set off.
 * @param {Alert[]} alerts
 * @returns {Group[]}
 */
function byOrigin(alerts) {
  /** @type {Map<string, Group>} */
  const groups = new Map();
  for (const alert of alerts) {
    const key = keyOf(alert.origin);
    const group = groups.get(key) ?? { origin: alert.origin, alerts: [], rules: 0 };
    group.alerts.push(alert);
    groups.set(key, group);
  }
  for (const group of groups.values()) group.rules = new Set(group.alerts.map((a) => a.rule)).size;
  const worst = (/** @type {Group} */ g) => SEVERITIES.indexOf(g.alerts[0].severity);
  return [...groups.values()].sort((a, b) => worst(a) - worst(b) || b.rules - a.rules || b.alerts.length - a.alerts.length);
}
