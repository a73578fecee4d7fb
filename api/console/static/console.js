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

// A date stays as text, year first. The browser's own field is only its picker.
for (const text of document.querySelectorAll("[data-date]")) {
  const [frame, picker] = ["span", "input"].map((name) => document.createElement(name));
  const hadFocus = text === document.activeElement;
  frame.className = "dated";
  Object.assign(picker, { type: "date", tabIndex: -1, title: "Pick a date" });
  picker.addEventListener("click", () => {
    picker.value = text.value || text.dataset.date;
    picker.showPicker();
  });
  picker.addEventListener("input", () => (text.value = picker.value));
  text.replaceWith(frame);
  frame.append(text, picker);
  if (hadFocus) text.focus();
}

// Under a ticker, the company's name.
for (const field of document.querySelectorAll("input[list=tickers]")) {
  const hint = field.parentElement.querySelector("small");
  const usual = hint.textContent;
  const name = () => {
    const known = [...field.list.options].find((each) => each.value === field.value.trim().toUpperCase());
    hint.textContent = known?.textContent || usual;
  };
  field.addEventListener("input", name);
  name();
}

const filter = document.querySelector("[data-filter]");
if (filter) {
  const rows = [...filter.closest("section").querySelectorAll("tbody tr")];
  filter.hidden = false;
  filter.addEventListener("input", () => {
    const wanted = filter.value.trim().toLowerCase();
    for (const row of rows) row.hidden = !row.textContent.toLowerCase().includes(wanted);
  });
  filter.addEventListener("keydown", (event) => {
    if (event.key === "Enter") rows.find((row) => !row.hidden && row.querySelector("a"))?.querySelector("a").click();
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && !event.target.matches("input, select, textarea")) {
      event.preventDefault();
      filter.focus();
    }
  });
}
