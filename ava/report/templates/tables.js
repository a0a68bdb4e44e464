// Sorts and folds the page's tables. Without it, each table shows in full.
for (const table of document.querySelectorAll("table")) {
  const body = table.tBodies[0];
  const rows = [...body.rows];
  const headings = [...table.tHead.rows[0].cells];

  // Each cell carries its rank in its column. A blank has none, and always comes last.
  function sortBy(column, sign) {
    const rank = (row) => sign * Number(row.cells[column].dataset.rank ?? sign * rows.length);
    body.append(...[...rows].sort((first, second) => rank(first) - rank(second)));
  }

  for (const [column, heading] of rows.length > 1 ? headings.entries() : []) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    button.title = "Sort by this column";
    heading.append(button);
    button.addEventListener("click", () => {
      const before = heading.getAttribute("aria-sort");
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      if (before === "descending") {
        body.append(...rows);
      } else {
        heading.setAttribute("aria-sort", before ? "descending" : "ascending");
        sortBy(column, before ? -1 : 1);
      }
    });
  }

  if (table.classList.contains("long")) {
    const toggle = document.createElement("button");
    toggle.className = "fold";
    const fold = (isFolded) => {
      table.classList.toggle("folded", isFolded);
      toggle.setAttribute("aria-expanded", !isFolded);
      toggle.textContent = isFolded
        ? `Show all ${rows.length.toLocaleString("en")} rows`
        : "Show fewer rows";
    };
    toggle.addEventListener("click", () => {
      const isFolding = !table.classList.contains("folded");
      fold(isFolding);
      if (isFolding) toggle.scrollIntoView({ block: "nearest" });
    });
    fold(true);
    table.parentElement.after(toggle);
  }
}
