// The picture of who became whom: callers on the left, and the roles that they took on to the right.

const MAX_DRAWN_HOPS = 18;
const MAX_CALLERS_APART = 3;
const BOX = { width: 276, height: 48, across: 412, down: 62, margin: 4 };

/** @typedef {{identity: Identity, column: number, row: number}} Box */
/** @typedef {"start" | "end" | "direct"} Route */

function showHops() {
  const section = byId("hops");
  if (report.hops.length === 0) {
    section.append(el("p.empty", "These logs show no person or workload taking on a role or agency."));
    return;
  }
  const merged = mergeCallers(report.hops);
  const drawn = chooseHops(merged);
  const cap = drawn.length < merged.length || report.hops.length < report.totalHops
    ? ` Only ${drawn.length} arrows are drawn for ${count(report.totalHops, "hop")}: first those that lead to the worst alerts, then those across accounts or without MFA.` : "";
  const listed = report.hops.length < report.totalHops ? `The first ${number(report.hops.length)} of ${number(report.totalHops)} hops` : "Every hop";
  section.append(
    el("p.note", `Sessions are merged by role, and cloud services are left out. A dashed arrow crosses accounts, and a ring marks a hop without MFA. A role shows the worst alert that came through it.${cap}`),
    scrolling("Who became whom", drawHops(drawn)),
    disclosure(`${listed}, as a table`, () => [table("Hops", ["From", "To", "Sessions", "Without MFA", "Crosses accounts", "Worst alert"], report.hops.map((hop) => [
      el("div", hop.from.name, el("div.note", describe(hop.from))), el("div", hop.to.name, el("div.note", describe(hop.to))),
      number(hop.sessions), number(hop.noMFA), hop.cross ? "yes" : "no", hop.worst && badge(hop.worst),
    ]))]));
}

/** Makes one box of the callers, after the first few, that reach a role from one account in the same way. @param {Hop[]} hops */
function mergeCallers(hops) {
  /** @type {Map<string, Hop[]>} */
  const alike = new Map();
  for (const hop of hops) {
    const key = [keyOf(hop.to), hop.from.kind === "role" ? keyOf(hop.from) : hop.from.where, hop.noMFA > 0].join("\n");
    if (!alike.get(key)?.push(hop)) alike.set(key, [hop]);
  }
  return [...alike.values()].flatMap((same) => {
    if (same.length <= MAX_CALLERS_APART) return same;
    const rest = same.slice(MAX_CALLERS_APART - 1);
    const sum = (/** @type {"sessions" | "noMFA"} */ name) => rest.reduce((n, hop) => n + hop[name], 0);
    const from = { name: `${report.hops.length < report.totalHops ? "at least " : ""}${count(rest.length, "more caller")}`, kind: `to ${rest[0].to.name}`, where: rest[0].from.where };
    return [...same.slice(0, MAX_CALLERS_APART - 1), { ...rest[0], from, sessions: sum("sessions"), noMFA: sum("noMFA") }];
  });
}

/** Takes the first hops, each with a way back to an origin. @param {Hop[]} hops */
function chooseHops(hops) {
  const wayInto = new Map(hops.toReversed().map((hop) => [keyOf(hop.to), hop]));
  /** @type {Set<Hop>} */
  const chosen = new Set();
  for (const first of hops) {
    /** @type {Hop | undefined} */
    let hop = first;
    for (; hop && !chosen.has(hop) && chosen.size < MAX_DRAWN_HOPS; hop = wayInto.get(keyOf(hop.from))) chosen.add(hop);
  }
  return [...chosen];
}

/** Puts each box right of its callers, and keeps connected boxes in one band of rows. @param {Hop[]} hops */
function placeBoxes(hops) {
  /** @type {Map<string, Box>} */
  const boxes = new Map();
  /** @type {number[]} */
  let free = [];
  let top = 0;
  const entered = new Set();
  /** @param {Identity} identity */
  const place = (identity) => {
    const key = keyOf(identity);
    if (entered.has(key)) return; // It is placed already, or the hops run in a circle.
    entered.add(key);
    const callers = hops.filter((hop) => keyOf(hop.to) === key).map((hop) => hop.from);
    callers.forEach(place);
    const placed = callers.flatMap((caller) => boxes.get(keyOf(caller)) ?? []);
    const column = Math.max(-1, ...placed.map((box) => box.column)) + 1;
    const row = Math.max(free[column] ?? top, placed.length > 0 ? Math.min(...placed.map((box) => box.row)) : top);
    free[column] = row + 1;
    boxes.set(key, { identity, column, row });
  };
  for (const first of hops) {
    const band = new Set([first]);
    for (const hop of band) {
      place(hop.to);
      const ends = [keyOf(hop.from), keyOf(hop.to)];
      for (const other of hops) if (ends.includes(keyOf(other.from)) || ends.includes(keyOf(other.to))) band.add(other);
    }
    top = Math.max(top, ...free.filter(Boolean));
    free = [];
  }
  return boxes;
}

/** @param {Hop[]} hops */
function drawHops(hops) {
  const boxes = placeBoxes(hops);
  const boxOf = (/** @type {Identity} */ identity) => /** @type {Box} */ (boxes.get(keyOf(identity)));
  const all = [...boxes.values()];
  const back = hops.some((hop) => boxOf(hop.to).column <= boxOf(hop.from).column);
  const width = Math.max(...all.map((b) => b.column)) * BOX.across + BOX.width + 2 * BOX.margin + (back ? BOX.across - BOX.width : 0);
  const height = Math.max(...all.map((b) => b.row)) * BOX.down + BOX.height + 2 * BOX.margin + (back ? 10 : 0);
  const arrows = [...routeHops(hops, boxOf)].map(([hop, route]) => drawArrow(hop, boxOf(hop.from), boxOf(hop.to), route));
  const worstAt = (/** @type {Box} */ box) => SEVERITIES.find((s) => hops.some((hop) => hop.worst === s && boxOf(hop.to) === box));
  const picture = svg("svg", { class: "graph", viewBox: `${-BOX.margin} ${-BOX.margin} ${width} ${height}`, width, role: "img", "aria-label": "Callers and the roles that they took on. The table that follows says the same." },
    ...arrows.map((a) => a.line), ...all.map((box) => drawBox(box, worstAt(box))), ...arrows.map((a) => a.label));
  picture.style.setProperty("--least", `${width * 0.75}px`);
  return picture;
}

/**
 * An arrow has its level stretch, which bears its words, at the end that it shares with no other.
 * Arrows that would claim the same stretch run direct, and are told by their marks alone.
 * @param {Hop[]} hops @param {(identity: Identity) => Box} boxOf
 * @returns {Map<Hop, Route>}
 */
function routeHops(hops, boxOf) {
  const claims = hops.map((hop) => {
    const [from, to] = [boxOf(hop.from), boxOf(hop.to)];
    const atEnd = to.column === from.column + 1 && hops.some((other) => other !== hop && boxOf(other.from) === from);
    return { hop, atEnd, stretch: `${from.column} ${atEnd ? to.row : from.row}` };
  });
  return new Map(claims.map(({ hop, atEnd, stretch }) =>
    [hop, claims.filter((other) => other.stretch === stretch).length > 1 ? "direct" : atEnd ? "end" : "start"]));
}

/** @param {Hop} hop @param {Box} from @param {Box} to @param {Route} route */
function drawArrow(hop, from, to, route) {
  const gap = BOX.across - BOX.width;
  const [x1, y1] = [from.column * BOX.across + BOX.width, from.row * BOX.down + BOX.height / 2];
  const [x2, y2] = [to.column * BOX.across, to.row * BOX.down + BOX.height / 2];
  const forward = to.column > from.column;
  // Long arrows, and those that lead back, run in the space between two rows.
  const lane = y2 + BOX.down / 2;
  let path = `M${x1} ${y1} H${x1 + gap - 46} C${x1 + gap - 16} ${y1} ${x2 - 36} ${y2} ${x2 - 7} ${y2}`;
  let head = `M${x2} ${y2} l-8 -4.5 v9 z`;
  const [x, y] = route === "end" ? [x1 + 42, y2] : [x1 + 8, y1];
  let ring = { cx: x + 60, cy: y, r: 4 };
  if (route === "direct" && to.column === from.column + 1) {
    path = `M${x1} ${y1} H${x1 + 10} L${x2 - 18} ${y2} H${x2 - 7}`;
    ring = { cx: x1 + 10 + (gap - 28) * 0.7, cy: y1 + (y2 - y1) * 0.7, r: 4 };
  } else if (route === "end") {
    path = `M${x1} ${y1} C${x1 + 26} ${y1} ${x1 + 10} ${y2} ${x1 + 38} ${y2} H${x2 - 7}`;
  } else if (!forward) {
    path = `M${x1} ${y1} H${x1 + gap - 30} V${lane} H${x2 + 40} v-2`;
    head = `M${x2 + 40} ${y2 + BOX.height / 2} l-4.5 7 h9 z`;
  } else if (to.column > from.column + 1) {
    path = `M${x1} ${y1} H${x1 + gap - 30} V${lane} H${x2 - 40} Q${x2 - 30} ${y2} ${x2 - 7} ${y2}`;
  }
  const noMFA = hop.noMFA === hop.sessions ? "no MFA" : `no MFA: ${number(hop.noMFA)}`;
  return {
    line: svg("g", { class: `arrow${hop.cross ? " cross" : ""}${hop.noMFA > 0 ? " weak" : ""}` },
      svg("title", {}, `${hop.from.name} to ${hop.to.name}: ${count(hop.sessions, "session")}`),
      svg("path", { class: "line", d: path }), svg("path", { class: "head", d: head }), hop.noMFA > 0 && svg("circle", ring)),
    label: svg("g", { class: "label" },
      route !== "direct" && hop.cross && svg("text", { x, y: y - 8 }, "cross-account"),
      route !== "direct" && hop.noMFA > 0 && svg("text", { x, y: y + 17, class: "weak" }, noMFA)),
  };
}

/** @param {Box} box @param {Severity | undefined} worst */
function drawBox({ identity, column, row }, worst) {
  const isRole = identity.kind === "role";
  return svg("g", { class: `box ${isRole ? "role" : "caller"}`, transform: `translate(${column * BOX.across} ${row * BOX.down})` },
    svg("title", {}, `${identity.name}: ${describe(identity)}`),
    svg("rect", { width: BOX.width, height: BOX.height, rx: isRole ? 3 : 14 }),
    svg("text", { x: 12, y: 20, class: "name" }, shorten(identity.name, 32, 0.3)),
    svg("text", { x: 12, y: 37 }, shorten(identity.where, worst ? 33 : 41, 0.2)),
    worst && svg("text", { x: BOX.width - 12, y: 37, class: `worst ${worst}` }, worst));
}

/**
 * Cuts out the middle, as ids and role names often differ only near the end.
 * @param {string} text @param {number} limit @param {number} tail The share of the room that the end gets.
 */
function shorten(text, limit, tail) {
  const letters = [...text];
  const room = /[\u2e80-\uffff]/.test(text) ? Math.floor(limit * 0.6) : limit;
  const end = Math.round(room * tail);
  return letters.length <= room ? text : `${letters.slice(0, room - end - 1).join("")}…${letters.slice(-end).join("")}`;
}
