// Draws the report that the page carries. The fragment of the address says what is shown, so every view has a link.
// Names come from class files: they enter the document only as text nodes.
"use strict";

/**
 * @typedef {{kind: string, content: string, ipool?: number, stub?: number}} Slot
 * @typedef {{method: string, loop_offset?: number, bytes: number}} CompiledCode
 * @typedef {{id: number, name: string, actuals: string[], own_bytes: number, slots: Slot[], compiled: CompiledCode[]}} Ipool
 * @typedef {{index: number, text: string, slot?: number}} Quick
 * @typedef {{name: string, code: {offset: number, text: string, quick: Quick[]}[]}} Method
 * @typedef {{routine: string, kind: string, bytes: number, listing: string[]}} Stub
 * @typedef {object} Parameterized
 * @property {string} name
 * @property {string} kind
 * @property {string[]} parameters
 * @property {{class_file: number, quick_code: number}} shared_bytes
 * @property {{slot: string, kind: string, name: string}[]} layout
 * @property {Method[]} methods
 * @property {Ipool[]} instantiations
 * @typedef {{search?: string, class?: number, page?: number, ipool?: number, slot?: number, stub?: number}} View
 * @typedef {{position: number, owner: Parameterized, ipools: Ipool[]}} Match
 * @typedef {Node | string} Child
 */

// Only this much is ever in the document, which keeps the page quick whatever the size of the report.
const IPOOLS_PER_PAGE = 6;
const CLASSES_LISTED = 300;
const CLASSES_CHARTED = 40;

const searchBox = /** @type {HTMLInputElement} */ (byId("search"));
/** @type {{status: number, classes: Parameterized[], stubs: Stub[]}} */
const report = JSON.parse(byId("report").textContent ?? "");
/** The position of the class of each ipool, by the ipool's id. */
const classOfIpool = new Map(
  report.classes.flatMap((owner, position) => owner.instantiations.map((ipool) => [ipool.id, position])),
);

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} tag @param {string} className @param {Child[]} children */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** @param {View} view */
function fragment(view) {
  const entries = Object.entries(view).filter(([, value]) => value !== undefined && value !== "");
  return `#${new URLSearchParams(entries.map(([key, value]) => [key, String(value)]))}`;
}

/** @returns {View} */
function currentView() {
  const entries = [...new URLSearchParams(location.hash.slice(1))];
  return Object.fromEntries(entries.map(([key, value]) => [key, key === "search" ? value : Number(value)]));
}

/** @param {View} view @param {Child[]} children */
function link(view, ...children) {
  const anchor = element("a", "", ...children);
  anchor.setAttribute("href", fragment(view));
  return anchor;
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** A name without its packages, with the whole as a tooltip. @param {string} name */
function brief(name) {
  const shown = element("span", "", name.replace(/(?<![\w$.\]])(?:[a-z][a-z0-9_]*\.)+(?=[A-Z])/g, ""));
  shown.title = name;
  return shown;
}

/** The classes whose own name, or that of an instantiation, has every word. @param {string} search @returns {Match[]} */
function matches(search) {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  /** @param {{name: string}} named */
  const fits = ({ name }) => words.every((word) => name.toLowerCase().includes(word));
  const all = report.classes.map((owner, position) => {
    return { position, owner, ipools: fits(owner) ? owner.instantiations : owner.instantiations.filter(fits) };
  });
  return all.filter((match) => match.ipools.length > 0);
}

/** @param {Match[]} found @param {View} view */
function classList(found, view) {
  const entries = found.slice(0, CLASSES_LISTED).map(({ position, owner, ipools }) => {
    const count = element("span", "count", ipools.length.toLocaleString("en"));
    const entry = link({ search: view.search, class: position }, brief(owner.name), count);
    if (position === view.class) entry.setAttribute("aria-current", "page");
    return entry;
  });
  const hidden = found.length - entries.length;
  return hidden > 0 ? [...entries, element("p", "note", `${hidden} more: narrow the search.`)] : entries;
}

/** Two bars for each class, on one scale. @param {Match[]} found @param {View} view */
function byteChart(found, view) {
  const rows = found.map(({ position, owner, ipools }) => {
    const shared = owner.shared_bytes.class_file + owner.shared_bytes.quick_code;
    const own = ipools.reduce((sum, ipool) => sum + ipool.own_bytes, 0);
    return { position, owner, shared, own, count: ipools.length };
  });
  const largest = rows.sort((a, b) => b.shared + b.own - a.shared - a.own).slice(0, CLASSES_CHARTED);
  const scale = Math.max(...largest.flatMap((row) => [row.shared, row.own]));
  /** @param {string} kind @param {number} bytes @param {string} label */
  const bar = (kind, bytes, label) => {
    const filled = element("span", `bar ${kind}`);
    filled.style.width = `${(60 * bytes) / scale}%`;
    return element("div", "", filled, `${counted(bytes, "byte")} ${label}`);
  };
  const cells = largest.flatMap(({ position, owner, shared, own, count }) => [
    link({ search: view.search, class: position }, brief(owner.name)),
    element("div", "", bar("shared", shared, "shared"), bar("own", own, `in ${counted(count, "instantiation")}`)),
  ]);
  return element("div", "chart", ...cells);
}

/** @param {Match[]} found @param {View} view */
function overview(found, view) {
  const count = found.reduce((sum, match) => sum + match.ipools.length, 0);
  const heading = element("h1", "", counted(count, "instantiation") + (view.search ? " found" : ""));
  const status = element("p", "note", `The program ended with status ${report.status}.`);
  if (count === 0) return [heading, status];
  const extent = found.length > CLASSES_CHARTED ? `: the largest ${CLASSES_CHARTED}` : "";
  return [heading, status, element("h2", "", `Bytes shared and bytes of their own${extent}`), byteChart(found, view)];
}

/** @param {Slot} slot @param {View} view */
function slotContent(slot, view) {
  if (slot.content === "unresolved") return [element("span", "note", slot.content)];
  if (slot.stub !== undefined) {
    const kind = element("span", "tag", report.stubs[slot.stub].kind);
    return [link({ ...view, stub: slot.stub }, brief(slot.content)), " ", kind];
  }
  const owner = classOfIpool.get(slot.ipool ?? -1);
  return [owner === undefined ? brief(slot.content) : link({ class: owner, ipool: slot.ipool }, brief(slot.content))];
}

/** @param {CompiledCode} code */
function compiledCode({ method, loop_offset, bytes }) {
  const place = loop_offset === undefined ? "" : `, the loop at ${loop_offset}`;
  return element("div", "", brief(method), element("span", "note", `${place}: ${counted(bytes, "byte")}`));
}

/** A column for each ipool and a row for each slot. @param {Parameterized} owner @param {Ipool[]} ipools @param {View} view @param {number | undefined} chosen */
function ipoolTable(owner, ipools, view, chosen) {
  /** @param {Child[]} heading @param {(ipool: Ipool) => Child[]} cell */
  const row = (heading, cell, tag = "td") => {
    const cells = ipools.map((ipool) => element(tag, ipool.id === chosen ? "chosen" : "", ...cell(ipool)));
    return element("tr", "", element("th", "", ...heading), ...cells);
  };
  const actuals = owner.parameters.map((name, position) => row([name], (ipool) => [brief(ipool.actuals[position])]));
  const slots = owner.layout.map(({ slot, kind, name }, position) => {
    const heading = [element("span", "tag", `${slot} ${kind}`), " ", link({ ...view, slot: position }, brief(name))];
    return row(heading, (ipool) => slotContent(ipool.slots[position], view));
  });
  const totals = [
    row(["compiled"], ({ compiled }) => (compiled.length ? compiled.map(compiledCode) : [element("span", "note", "no")])),
    row(["own bytes"], (ipool) => [ipool.own_bytes.toLocaleString("en")]),
  ];
  const head = element("thead", "", row([], (ipool) => [brief(ipool.name)], "th"));
  return element("div", "wide", element("table", "ipools", head, element("tbody", "", ...actuals, ...slots, ...totals)));
}

/** @param {number} count @param {View & {page: number}} view */
function pager(count, view) {
  const last = Math.ceil(count / IPOOLS_PER_PAGE) - 1;
  /** @param {string} label @param {number} page */
  const step = (label, page) =>
    page < 0 || page > last || page === view.page ? element("span", "note", label) : link({ ...view, page }, label);
  const place = element("span", "", `page ${view.page + 1} of ${last + 1}`);
  const steps = [step("first", 0), step("previous", view.page - 1), place, step("next", view.page + 1), step("last", last)];
  return last === 0 ? "" : element("p", "pager", ...steps);
}

/** A method's instructions are drawn only once it is opened. @param {Parameterized} owner @param {Method} method @param {number | undefined} chosen */
function methodCode(owner, method, chosen) {
  /** @param {Quick} instruction */
  const quickLine = ({ index, text, slot }) => {
    const used = slot === undefined ? [] : [" ", element("span", "tag", owner.layout[slot].slot)];
    const className = slot !== undefined && slot === chosen ? "chosen target" : "";
    return element("div", className, element("span", "offset", `@${index}`), text, ...used);
  };
  const details = /** @type {HTMLDetailsElement} */ (element("details", "", element("summary", "", brief(method.name))));
  const fill = () => {
    if (!details.open || details.childElementCount > 1) return;
    const table = element("table", "code", element("tr", "", element("th", "", "bytecode"), element("th", "", "quick code")));
    for (const { offset, text, quick } of method.code) {
      const bytecode = element("td", "", element("span", "offset", String(offset)), text);
      table.append(element("tr", "", bytecode, element("td", "", ...quick.map(quickLine))));
    }
    details.append(table);
  };
  details.addEventListener("toggle", fill);
  details.open = chosen !== undefined && method.code.some((row) => row.quick.some(({ slot }) => slot === chosen));
  fill();
  return details;
}

/** @param {Ipool[]} ipools @param {number | undefined} chosen */
function stubListings(ipools, chosen) {
  const positions = new Set(ipools.flatMap((ipool) => ipool.slots.flatMap((slot) => slot.stub ?? [])));
  const listings = [...positions].map((position) => {
    const { routine, kind, bytes, listing } = report.stubs[position];
    const caption = element("figcaption", "", brief(routine), " ", element("span", "tag", `${kind}, ${bytes} bytes`));
    return element("figure", position === chosen ? "chosen target" : "", caption, element("pre", "", listing.join("\n")));
  });
  return listings.length ? [element("h2", "", "Stubs"), element("div", "stubs", ...listings)] : [];
}

/** @param {Match} match @param {View} asked */
function classPage(match, asked) {
  const { owner, ipools } = match;
  const chosen = ipools.findIndex((ipool) => ipool.id === asked.ipool);
  const wanted = chosen >= 0 ? chosen / IPOOLS_PER_PAGE : asked.page || 0;
  const page = Math.floor(Math.max(0, Math.min(wanted, (ipools.length - 1) / IPOOLS_PER_PAGE)));
  const view = { search: asked.search, class: asked.class, page };
  const shown = ipools.slice(page * IPOOLS_PER_PAGE, (page + 1) * IPOOLS_PER_PAGE);
  const methods = owner.methods.map((method) => methodCode(owner, method, asked.slot));
  return [
    element("h1", "", element("span", "note", `${owner.kind} `), owner.name),
    byteChart([match], view),
    element("h2", "", "Ipools"),
    pager(ipools.length, view),
    ipoolTable(owner, shown, view, asked.ipool),
    ...stubListings(shown, asked.stub),
    element("h2", "", "Code that they all share"),
    element("div", "", ...(methods.length ? methods : [element("p", "note", "None of it has run.")])),
  ];
}

function draw() {
  const view = currentView();
  const search = view.search ?? "";
  if (searchBox.value !== search) searchBox.value = search;
  const found = matches(search);
  const match = found.find(({ position }) => position === view.class);
  byId("classes").replaceChildren(...classList(found, view));
  const main = byId("main");
  main.replaceChildren(...(match ? classPage(match, view) : overview(found, view)));
  main.scrollTop = 0;
  (main.querySelector(".target") ?? main.querySelector("th.chosen"))?.scrollIntoView({ block: "center" });
}

searchBox.addEventListener("input", () => {
  history.replaceState(null, "", fragment({ search: searchBox.value, class: currentView().class }));
  draw();
});
addEventListener("hashchange", draw);
draw();
