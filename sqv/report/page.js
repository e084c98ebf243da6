"use strict";
const table = document.getElementById("pairs");
const pairs = [...table.tBodies];
const headers = [...table.tHead.rows[0].cells];
const search = document.getElementById("search");
const menus = [...document.querySelectorAll("#filters select")];
const collator = new Intl.Collator(undefined, { numeric: true });

function filter() {
  const words = search.value.toLowerCase().split(/\s+/);
  for (const pair of pairs) {
    const text = pair.dataset.words.toLowerCase();
    pair.hidden = !(
      words.every((word) => text.includes(word)) &&
      menus.every((menu) => !menu.value || pair.dataset[menu.id] === menu.value)
    );
  }
  const shown = pairs.filter((pair) => !pair.hidden).length;
  document.getElementById("shown").textContent = `${shown} of ${pairs.length} shown`;
}

function sortBy(header) {
  const direction = header.ariaSort === "ascending" ? -1 : 1;
  for (const other of headers) other.ariaSort = null;
  header.ariaSort = direction > 0 ? "ascending" : "descending";
  const keyed = pairs.map((pair) => {
    const cell = pair.rows[0].cells[header.cellIndex];
    return { pair, key: "order" in cell.dataset ? Number(cell.dataset.order) : cell.textContent };
  });
  keyed.sort((a, b) => direction * (typeof a.key === "number" ? a.key - b.key : collator.compare(a.key, b.key)));
  const sorted = document.createDocumentFragment();
  for (const { pair } of keyed) sorted.append(pair);
  table.append(sorted);
}

table.addEventListener("click", ({ target }) => {
  if (target.closest("th")) return sortBy(target.closest("th"));
  const pair = target.closest("tbody");
  if (pair && !target.closest(".details")) {
    pair.querySelector("button").ariaExpanded = String(pair.classList.toggle("open"));
  }
});
document.getElementById("filters").addEventListener("input", filter);
document.getElementById("filters").hidden = false;
document.body.classList.add("scripted");
filter();
