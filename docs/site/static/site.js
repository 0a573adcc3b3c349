// Label the cells of each table that holds sentences, so that site.css can stack them on a phone.
for (const table of document.querySelectorAll("table.docutils:has(thead)")) {
  const labels = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
  const cells = [...table.querySelectorAll("td")];
  if (labels.length > 2 && cells.some((cell) => cell.textContent.length > 60)) {
    table.classList.add("cards");
    for (const cell of cells) cell.dataset.label = labels[cell.cellIndex];
  }
}
