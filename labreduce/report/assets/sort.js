// A click on a header sorts by that column: numbers by value, then the rest as text.
const numberIn = (text) => {
  const match = text.replaceAll("−", "-").match(/^\(?(-?\d+\.?\d*)(?: ± [\d.]+\)?)?(?:×10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+))?(?: |$)/);
  const power = [...(match?.[2] ?? "⁰")].map((c) => "-0123456789"["⁻⁰¹²³⁴⁵⁶⁷⁸⁹".indexOf(c)]).join("");
  return match ? Number(match[1]) * 10 ** Number(power) : NaN;
};
for (const header of document.querySelectorAll("table.sortable th")) {
  const sort = () => {
    const way = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentNode.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
    const body = header.closest("table").tBodies[0];
    const keyed = [...body.rows].map((row) => {
      const text = row.cells[header.cellIndex].textContent;
      return { row, text, number: numberIn(text) };
    });
    keyed.sort((a, b) =>
      isNaN(a.number) - isNaN(b.number) ||
      way * (a.number - b.number || a.text.localeCompare(b.text, undefined, { numeric: true })));
    body.append(...keyed.map((item) => item.row));
  };
  header.tabIndex = 0;
  header.addEventListener("click", sort);
  header.addEventListener("keydown", (event) => event.key === "Enter" && sort());
}
