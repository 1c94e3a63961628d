// What an alert opens to.

/** @type {Record<string, string>} */
const GAPS = {
  missing: "The logs do not hold the grant of this session, so who is behind it is unknown.",
  ambiguous: "More than one grant fits this session, so who is behind it is unknown.",
  circular: "The grants of this session run in a circle, so who is behind it is unknown.",
  foreign: "The logs name only the caller's account. That account's own logs would name the caller.",
};

/** @param {Alert} alert */
function alertDetail(alert) {
  const rule = report.rules[alert.rule];
  const partial = alert.evidence.length < alert.count;
  const events = partial ? `${alert.evidence.length} of ${count(alert.count, "event")}, up to ${when(alert.end)} UTC` : count(alert.count, "event");
  return el("div.detail",
    el("div",
      el("h4", "Chain"), chain(alert), alert.gap && el("p.note", GAPS[alert.gap] ?? alert.gap),
      alert.madeBy && el("p.note", `The key was made by ${dotted(alert.madeBy.to, alert.madeBy.where, circumstances(alert.madeBy))}`),
      el("h4", `Evidence: ${events}`), ...alert.evidence.map(evidence)),
    el("div",
      el("h4", "What to do next"), el("p", rule.next || "Ask the caller whether this was expected."),
      el("h4", "Why it was raised"), el("p", rule.description || rule.title),
      rule.benign && el("h4", "Benign causes"), rule.benign && el("p", rule.benign),
      el("h4", "If it is expected"),
      ...exception(alert, partial),
      el("p.note", dotted(...rule.attack, `Alert ${alert.id}`))));
}

/**
 * @param {Alert} alert
 * @param {boolean} partial whether the alert has more events than its evidence
 */
function exception(alert, partial) {
  if (!alert.exception) {
    return [el("p.note", "The evidence does not name the caller exactly, so no exception is offered. Write one by hand.")];
  }
  return [
    el("p.note", "Give a reason, and add this to the configuration's exceptions.", partial && " It is made from the evidence shown; events that it does not match still alert."),
    snippet(alert.exception),
  ];
}

/** @param {Alert} alert */
function chain(alert) {
  return el("ol.chain",
    ...(alert.upstream ?? []).map((link) => el("li",
      el("b", link.to), " ", el("span.note", link.where), " ", link.likely && el("span.flag", "likely became the next"),
      el("div.note", circumstances(link)))),
    el("li", el("b", alert.origin.name), " ", el("span.note", describe(alert.origin))),
    ...alert.chain.map((link) => el("li",
      el("b", link.to), " ", el("span.note", link.where), " ",
      link.cross && el("span.flag", "cross-account"), " ", link.mfa === "no" && el("span.flag.weak", "no MFA"),
      " ", link.likely && el("span.flag", "likely"),
      el("div.note", circumstances(link)))));
}

/** @param {Link} link */
function circumstances(link) {
  return dotted(link.time && when(link.time), link.action, link.address && `from ${link.address}`);
}

/** @param {Evidence} event */
function evidence(event) {
  const resources = [...(event.resources ?? []), ...(event.moreResources ? [`and ${number(event.moreResources)} more`] : [])];
  const facts = [
    ["Record", event.at], ["Event id", event.id],
    ["Call", dotted(event.action, event.error, `MFA ${event.mfa.replace("_", " ")}`, event.key)],
    ["From", dotted(event.address, event.agent)], ["Resource", resources.join(", ")],
  ];
  return el("div.event",
    el("p", el("time", when(event.time)), " ", event.summary),
    el("dl.facts", ...facts.flatMap(([label, value]) => (value ? [el("dt", label), el("dd", value)] : []))));
}
