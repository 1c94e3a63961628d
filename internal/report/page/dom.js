// Builds elements. Strings only ever become text nodes: the page's policy forbids parsing them as HTML.

/**
 * @typedef {Node | string | false | undefined} Child
 * @typedef {Record<string, string | number>} Attributes
 */

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @template {Element} T
 * @param {T} element @param {Attributes} attributes @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) if (child) element.append(child);
  return element;
}

/** @param {string} name A tag, with classes after dots. @param {Child[]} children */
function el(name, ...children) {
  const [tag, ...classes] = name.split(".");
  return fill(document.createElement(tag), classes.length ? { class: classes.join(" ") } : {}, children);
}

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {string} name @param {() => void} action @param {Child[]} children */
function button(name, action, ...children) {
  const element = fill(el(`button.${name}`), { type: "button" }, children);
  element.addEventListener("click", action);
  return element;
}

const numberFormat = new Intl.NumberFormat("en");

/** @param {number} n */
const number = (n) => numberFormat.format(n);

/** @param {number} n @param {string} noun */
const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;

/** @param {string} time RFC 3339, in UTC. */
const when = (time) => time.slice(0, 19).replace("T", " ");

/** @param {Child[]} parts */
const dotted = (...parts) => parts.filter(Boolean).join(" · ");

/** @param {Identity} identity */
const describe = (identity) => dotted(identity.kind === "sso" ? "single sign-on" : identity.kind, identity.where);

/** A severity, told by shape and word as well as colour. @param {Severity} severity */
const badge = (severity, label = String(severity)) => el(`span.badge.${severity}`, label);

/** @param {Alert[]} alerts */
function tally(alerts) {
  return el("span.tally", ...SEVERITIES.map((severity) => {
    const n = alerts.filter((a) => a.severity === severity).length;
    return n > 0 && badge(severity, `${number(n)} ${severity}`);
  }));
}

/** Wraps what may be wider than the screen, so that a keyboard can scroll it. @param {string} label @param {Element} content */
const scrolling = (label, content) => fill(el("div.scroll"), { tabindex: 0, role: "group", "aria-label": label }, [content]);

/** @param {string} label @param {string[]} headings @param {Child[][]} rows */
function table(label, headings, rows) {
  const body = fill(el("tbody"), {}, rows.map((cells) => el("tr", ...cells.map((cell) => el("td", cell)))));
  return scrolling(label, el("table", el("thead", el("tr", ...headings.map((h) => el("th", h)))), body));
}

/** @param {string} label @param {() => Child[]} content Built when first opened. */
function disclosure(label, content) {
  const details = el("details.more", el("summary", label));
  details.addEventListener("toggle", () => fill(details, {}, content()), { once: true });
  return details;
}

/** YAML with a button that copies it, or selects it where the clipboard is closed. @param {string} yaml */
function snippet(yaml) {
  const text = el("pre", yaml);
  const copy = button("copy", async () => {
    try {
      await navigator.clipboard.writeText(yaml);
      copy.textContent = "Copied";
    } catch {
      getSelection()?.selectAllChildren(text);
      copy.textContent = "Selected";
    }
  }, "Copy");
  copy.addEventListener("blur", () => (copy.textContent = "Copy"));
  return el("div.snippet", fill(copy, { "aria-live": "polite" }, []), text);
}

/**
 * Appends items a page at a time, with a button that says how many are left.
 * @template T
 * @param {HTMLElement} parent @param {T[]} items @param {number} size @param {string} noun @param {(item: T) => HTMLElement} build
 */
function paged(parent, items, size, noun, build) {
  const page = items.slice(0, size).map(build);
  const rest = items.slice(size);
  parent.append(...page);
  if (rest.length > 0) {
    const next = Math.min(rest.length, Math.max(size, 50));
    const more = button("next", () => {
      more.remove();
      paged(parent, rest, next, noun, build)[0].querySelector("summary")?.focus();
    }, `Show ${count(next, `more ${noun}`)}${rest.length > next ? ` of ${number(rest.length)}` : ""}`);
    parent.append(more);
  }
  return page;
}
