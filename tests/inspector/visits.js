// What tests/ipool.rs does in the inspector's page, as a user would. Each visit returns what it saw.
/* exported followLinks, readNames, searchMany, finish */
"use strict";

/** @param {string} selector */
function texts(selector) {
  return [...document.querySelectorAll(selector)].map((found) => found.textContent ?? "");
}

/** Clicks the link with this text, and waits for the page to follow it. @param {string} selector @param {string} text */
function follow(selector, text) {
  const links = /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);
  const wanted = links.find((candidate) => candidate.firstChild?.textContent === text);
  if (!wanted) throw new Error(`no link ${text} among ${texts(selector)}`);
  wanted.click();
  return new Promise((resolve) => addEventListener("hashchange", resolve, { once: true }));
}

async function followLinks() {
  const charted = texts(".chart > a").length;
  await follow("nav a", "Cage[T]");
  const columns = texts("thead th");
  await follow("tbody th a", "int T.hashCode()");
  const [opened, instruction] = [texts("details[open] summary"), texts(".code .chosen")[0].match(/Call\S+/)?.[0]];
  await follow("td a", "int.hashCode");
  const stub = texts("figure.chosen figcaption")[0];
  await follow("td a", "Crates.of[int]");
  return { charted, columns, opened, instruction, stub, followed: texts("th.chosen")[0] };
}

async function readNames() {
  await follow("nav a", "Box[T]");
  return { title: document.title, images: document.images.length, text: texts("thead th")[1] };
}

async function searchMany() {
  await follow("nav a", "Duo[A,B]");
  const [pager, elements] = [texts(".pager span:not(.note)")[0], document.querySelectorAll("*").length];
  const box = /** @type {HTMLInputElement} */ (document.querySelector("input"));
  box.value = "duo[wrap[wrap[long]], ,wrap[int]]";
  box.dispatchEvent(new Event("input"));
  return { pager, elements, found: texts("thead th") };
}

/** Leaves the result in the document, for the test to read. @param {() => Promise<object>} visit */
async function finish(visit) {
  const seen = await visit().catch((error) => ({ error: String(error) }));
  const text = JSON.stringify(seen).replaceAll("<", "\\u003c");
  document.body.append(Object.assign(document.createElement("script"), { id: "result", type: "text/plain", text }));
}
