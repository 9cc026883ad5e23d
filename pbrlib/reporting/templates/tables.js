// Sorting and a download for each table. The page is whole without this.
"use strict";
const text = (cell) => cell.textContent.trim();
const order = new Intl.Collator("en", { numeric: true }).compare;

function button(label, action) {
  const made = Object.assign(document.createElement("button"), { type: "button", textContent: label });
  made.addEventListener("click", action);
  return made;
}

// Up, then down, then as it was. A total stays last, and so does a cell with no figure.
function sortable(table) {
  const body = table.tBodies[0];
  const total = table.classList.contains("totalled") ? body.lastElementChild : null;
  const rows = [...body.rows].filter((row) => row !== total);
  const headings = [...table.tHead.rows[0].cells];
  if (rows.length < 2 || rows.some((row) => row.cells.length !== headings.length)) return;
  headings.forEach((heading, column) => {
    const sort = () => {
      const way = { ascending: -1, descending: 0 }[heading.getAttribute("aria-sort")] ?? 1;
      const compare = (first, second) => {
        const [a, b] = [first.cells[column], second.cells[column]];
        if (a.dataset.v && b.dataset.v) return way * (a.dataset.v - b.dataset.v);
        return !a.dataset.v - !b.dataset.v || way * order(text(a), text(b));
      };
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      if (way) heading.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
      for (const row of way ? [...rows].sort(compare) : rows) body.insertBefore(row, total);
    };
    if (text(heading)) heading.replaceChildren(button(text(heading), sort));
  });
}

// Figures keep every digit. Text that a spreadsheet would run is written after an apostrophe.
function download(table, name) {
  const field = (cell) =>
    cell.dataset.v ?? `"${text(cell).replace(/^(?=[=+\-@])/, "'").replaceAll('"', '""')}"`;
  const lines = [...table.rows].map((row) => [...row.cells].map(field).join(",") + "\r\n");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  link.download = `${name.replace(/[^\p{L}\p{N}]+/gu, " ").trim().slice(0, 80) || "table"}.csv`;
  link.click();
}

for (const table of document.querySelectorAll(".scroll > table")) {
  const name = table.getAttribute("aria-label") || "table";
  const save = button("Download CSV", () => download(table, name));
  save.className = "download";
  save.setAttribute("aria-label", `Download CSV: ${name}`);
  const caption = table.parentElement.nextElementSibling;
  (caption?.matches("figcaption") ? caption : table.parentElement).after(" ", save);
  if (table.tHead && table.tBodies.length) sortable(table);
}
