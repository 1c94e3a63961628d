// Identity hygiene by account, and the foreign accounts.

const MFA_STATES = [["no", "No MFA"], ["yes", "MFA"], ["delegated", "Delegated"], ["unknown", "Unknown"], ["not_applicable", "Machine"]];

function showHygiene() {
  const { accounts, totalAccounts } = report;
  byId("hygiene").hidden = accounts.length === 0;
  const measured = accounts.filter((a) => a.logged || a.sessions > 0);
  const foreign = accounts.filter((a) => !a.logged);
  const name = (/** @type {Account} */ a) => el("span", a.where, " ", a.trusted && el("span.flag", "trusted"));
  fill(byId("hygiene"), {}, [
    el("p.note", "The last five columns count successful critical operations by MFA state; delegated means that an identity provider decides. Duplicates count once.",
      accounts.length < totalAccounts && ` Only ${number(accounts.length)} of ${count(totalAccounts, "account")} are listed, here and below.`),
    el("div.figures", table("Hygiene by account", ["Account", "Role sessions with a source identity", "Used from", ...MFA_STATES.map(([, label]) => label)], measured.map((a) => [
      name(a), share(a.identified, a.sessions), peers(a.callers),
      ...MFA_STATES.map(([state]) => el(!a.critical[state] ? "span.note" : state === "no" ? "b.weak" : "span", number(a.critical[state] ?? 0))),
    ]))),
    el("div.halves",
      el("div", el("h3", "Foreign accounts"),
        el("p.note", "These appear only at the other end of a call."),
        foreign.length === 0 ? el("p.empty", "None was seen.")
          : table("Foreign accounts", ["Account", "Came into", "Entered from"], foreign.map((a) => [name(a), peers(a.targets), peers(a.callers)]))),
      el("div", el("h3", "Accounts to trust"),
        el("p.note", "Review each line before you paste it: use between trusted accounts raises no cross-account alert. Foreign accounts are commented out."),
        snippet(report.trusted))),
  ]);
}

/** @param {number} part @param {number} whole */
function share(part, whole) {
  if (whole === 0) return el("span.note", "no sessions");
  const bar = el("span.share");
  bar.style.setProperty("--share", `${(100 * part) / whole}%`);
  return el("span", bar, `${Math.floor((100 * part) / whole)}% `, el("span.note", `(${number(part)} of ${number(whole)})`));
}

/** @param {Peers} accounts */
function peers({ first, total }) {
  if (total === 0) return el("span.note", "none");
  return el("div.peers", ...first.map((id) => el("div", id)), total > first.length && el("div.note", `and ${number(total - first.length)} more`));
}
