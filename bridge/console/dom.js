// Building the page. Users' text only ever goes in as text, never as markup.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child != null && child !== false));
  return made;
}

export const button = (text, onclick, properties = {}) => element("button", { onclick, ...properties }, text);

/** Leaves the page alone if nothing has changed, so that the keyboard's focus is kept. */
export function refill(parent, data, build) {
  const key = JSON.stringify(data);
  if (parent.shown !== key) parent.replaceChildren(...build());
  parent.shown = key;
}

export function table(headings, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, String(cell))));
  return element("table", {}, line("th", headings), ...rows.map((row) => line("td", row)));
}

export function download(name, parts, type) {
  const href = URL.createObjectURL(new Blob(parts, { type }));
  element("a", { href, download: name.replace(/[^\p{L}\p{N}.-]+/gu, "-") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const percent = (share) => (share == null ? "-" : `${(100 * share).toFixed(1)}%`);
export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export function clock(seconds) {
  const tenths = Math.round(Math.abs(seconds) * 10);
  return `${seconds < 0 ? "-" : ""}${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

/** Runs some work, and shows what goes wrong in one place. */
export async function reporting(where, work) {
  where.textContent = "";
  try {
    return await work();
  } catch (error) {
    if (error.code !== "cancelled") where.textContent = error.message;
  }
}
