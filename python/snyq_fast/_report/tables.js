// Sorts, filters and pages the report's tables. Cells are only ever read as text.
"use strict";
const PAGE_SIZES = [25, 100, 1000];
const MOST_PRINTED = 300;
const FEWEST_FILTERED = 11;
const natural = new Intl.Collator("en", { numeric: true }).compare;
const spelled = (count) => count.toLocaleString("en");

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

function numberIn(text) {
  return parseFloat(text.replace(/[,≥\s]/g, "").replace("−", "-").replace("∞", "Infinity"));
}

// A column of numbers takes "5", ">5" or "<=5". Anything else is looked for as text.
function testFor(head, typed) {
  if (head.classList.contains("choice")) return (text) => text === typed;
  const [, sign, rest] = typed.match(/^\s*([<>]?=?)(.*)$/s);
  const limit = numberIn(rest);
  if (!head.classList.contains("number") || Number.isNaN(limit)) {
    return (text) => text.toLowerCase().includes(typed.trim().toLowerCase());
  }
  return (text) => {
    const value = numberIn(text);
    if (value === limit) return sign !== "<" && sign !== ">";
    return sign[0] === "<" ? value < limit : sign[0] === ">" && value > limit;
  };
}

// Empty cells come last either way.
function sortedBy(rows, column, numeric, direction) {
  const keyed = rows.map((row) => [numeric ? numberIn(row.texts[column]) : row.texts[column], row]);
  const isEmpty = ([key]) => key === "" || Number.isNaN(key);
  const compare = numeric ? (a, b) => (a > b) - (a < b) : natural;
  const filled = keyed.filter((pair) => !isEmpty(pair));
  filled.sort(([a], [b]) => direction * compare(a, b));
  return filled.concat(keyed.filter(isEmpty)).map(([, row]) => row);
}

function filterFor(head, values) {
  const ariaLabel = `Filter by ${head.textContent}`;
  if (!head.classList.contains("choice")) {
    const placeholder = head.classList.contains("number") ? ">0" : "contains";
    return element("input", { ariaLabel, placeholder, size: 1 });
  }
  const choices = [...new Set(values)].filter(Boolean).sort(natural);
  const options = choices.map((text) => new Option(text, text));
  return element("select", { ariaLabel }, new Option("all", ""), ...options);
}

function enliven(table) {
  const heads = [...table.tHead.rows[0].cells];
  const titles = heads.map((head) => head.textContent);
  const all = Array.from(table.querySelectorAll("tbody tr"), (node) => ({
    node,
    texts: Array.from(node.cells, (cell) => cell.textContent),
  }));
  table.tBodies[1]?.remove();
  const search = element("input", { type: "search", placeholder: "Search", ariaLabel: "Search" });
  const filters = heads.map((head, k) => filterFor(head, all.map((row) => row.texts[k])));
  const sizes = PAGE_SIZES.map((rows) => new Option(`${spelled(rows)} rows`, rows));
  const size = element("select", { ariaLabel: "Rows on a page" }, ...sizes);
  const [previous, next] = ["Previous", "Next"].map((text) => element("button", {}, text));
  const status = element("span", { role: "status" });
  let [ordered, chosen, start, conditions] = [all, all, 0, ""];

  function show(from, count) {
    const rows = chosen.slice(from, from + count);
    table.tBodies[0].replaceChildren(...rows.map((row) => row.node));
    const span = rows.length ? `Rows ${spelled(from + 1)} to ${spelled(from + rows.length)}` : "None";
    const among = conditions && ` that match ${conditions}, among ${spelled(all.length)}`;
    status.textContent = `${span} of ${spelled(chosen.length)}${among}`;
    previous.disabled = from === 0;
    next.disabled = from + count >= chosen.length;
  }

  function turnTo(row) {
    start = Math.max(row, 0);
    show(start, Number(size.value));
  }

  function choose() {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const used = [...filters.keys()].filter((k) => filters[k].value);
    const tests = used.map((k) => [k, testFor(heads[k], filters[k].value)]);
    conditions = [...words, ...used.map((k) => `${titles[k]}: ${filters[k].value}`)]
      .map((text) => `“${text}”`)
      .join(" and ");
    chosen = ordered.filter((row) => {
      row.whole ??= row.texts.join("\n").toLowerCase();
      return words.every((word) => row.whole.includes(word)) &&
        tests.every(([k, test]) => test(row.texts[k]));
    });
    turnTo(0);
  }

  heads.forEach((head, k) => {
    head.replaceChildren(element("button", { title: "Sort" }, titles[k]));
    head.onclick = () => {
      const direction = head.ariaSort === "ascending" ? -1 : 1;
      for (const other of heads) other.ariaSort = null;
      head.ariaSort = direction > 0 ? "ascending" : "descending";
      ordered = sortedBy(all, k, head.classList.contains("number"), direction);
      choose();
    };
  });
  if (all.length < FEWEST_FILTERED && !titles.includes("Verdict")) return;

  const paging = all.length > PAGE_SIZES[0] ? [previous, next, size] : [];
  table.parentElement.before(element("div", { className: "tools" }, search, ...paging, status));
  const cells = filters.map((filter) => element("td", {}, filter));
  table.tHead.append(element("tr", { className: "filters" }, ...cells));
  for (const control of [search, ...filters, size]) control.oninput = choose;
  previous.onclick = () => turnTo(start - Number(size.value));
  next.onclick = () => turnTo(start + Number(size.value));
  addEventListener("beforeprint", () => {
    const count = Math.max(MOST_PRINTED, Number(size.value));
    show(chosen.length > count ? start : 0, count);
  });
  addEventListener("afterprint", () => turnTo(start));
  turnTo(0);
}

document.querySelectorAll("table").forEach(enliven);
