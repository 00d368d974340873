"use strict";
for (const figure of document.querySelectorAll("figure.table")) {
  const body = figure.querySelector("tbody");
  const headers = [...figure.querySelectorAll("thead tr:last-child th")];

  figure.querySelector("input")?.addEventListener("input", (event) => {
    const wanted = event.target.value.toLowerCase().split(/\s+/);
    for (const row of body.rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !wanted.every((word) => text.includes(word));
    }
  });

  headers.forEach((header, column) => header.addEventListener("click", () => {
    const direction = header.ariaSort === "ascending" ? -1 : 1;
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.ariaSort = direction === 1 ? "ascending" : "descending";
    const order = (cell) => Number(cell.dataset.order.replace("inf", "Infinity"));
    const compare = (a, b) => {
      const [first, second] = [a, b].map((cell) => "order" in cell.dataset);
      if (first !== second) return first ? -1 : 1; // cells without a figure stay last
      if (first) return direction * (order(a) - order(b) || 0);
      return direction * a.textContent.localeCompare(b.textContent, undefined, { numeric: true });
    };
    body.append(...[...body.rows].sort((a, b) => compare(a.cells[column], b.cells[column])));
  }));
}

for (const image of document.images) image.addEventListener("click", () => image.classList.toggle("enlarged"));

addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
