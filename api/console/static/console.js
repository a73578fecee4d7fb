// Conveniences. Every page works without them.

document.querySelector("[data-focus]")?.focus();

// An effect belongs to the values that it was worked out from.
document.querySelector("[data-previews]")?.addEventListener("input", () => {
  const preview = document.getElementById("preview");
  if (!preview) return;
  preview.classList.add("stale");
  preview.querySelector("h2").textContent = "You have changed the form. Show the effect again.";
  preview.querySelector("button").disabled = true;
});

const filter = document.querySelector("[data-filter]");
if (filter) {
  const rows = [...filter.closest("section").querySelectorAll("tbody tr")];
  filter.hidden = false;
  filter.addEventListener("input", () => {
    const wanted = filter.value.trim().toLowerCase();
    for (const row of rows) row.hidden = !row.textContent.toLowerCase().includes(wanted);
  });
  filter.addEventListener("keydown", (event) => {
    if (event.key === "Enter") rows.find((row) => !row.hidden)?.querySelector("a")?.click();
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && !event.target.matches("input, select")) {
      event.preventDefault();
      filter.focus();
    }
  });
}
