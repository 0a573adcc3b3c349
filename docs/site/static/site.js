// Label the cells of each table that holds sentences, so that site.css can stack them on a phone.
for (const table of document.querySelectorAll("table.docutils:has(thead)")) {
  const labels = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
  const cells = [...table.querySelectorAll("td")];
  if (labels.length > 2 && cells.some((cell) => cell.textContent.length > 60)) {
    table.classList.add("cards");
    for (const cell of cells) cell.dataset.label = labels[cell.cellIndex];
  }
}

// Keep a number such as 1e-5 or (7.01 ± 0.02)e-7 on one line. Browsers break at its hyphen or spaces.
const NUMBER = /(\(?\d[\d,.]* ± [\d,.]*\d(?:\)e-?\d+)?|\d[\d.]*e-\d+)/;
for (const element of document.querySelectorAll("article :not(pre, pre *, .math, .math *, script)")) {
  for (const node of [...element.childNodes]) {
    if (node.nodeType !== Node.TEXT_NODE || !NUMBER.test(node.data)) continue;
    const parts = node.data.split(NUMBER).map((textContent, place) => {
      const className = place % 2 ? "number" : ""; // every second part is a match
      return Object.assign(document.createElement("span"), { textContent, className });
    });
    node.replaceWith(...parts);
  }
}
