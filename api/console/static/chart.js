// Draws an index's series, with the other version of any restated day over them.

const holder = document.getElementById("chart");
if (holder) draw(holder, JSON.parse(document.getElementById("chart-data").textContent));

function draw(holder, data) {
  const colour = (name) => getComputedStyle(holder).getPropertyValue(`--${name}`).trim();
  const numbers = (texts) => texts.map((text) => text && Number(text.replaceAll(",", "")));
  const names = { capital: "Capital", gross: "Gross", gwi: "GWI" };
  const last = data.days.length - 1;
  const lines = [];

  function add(label, texts, style) {
    lines.push({
      values: numbers(texts),
      series: { label, value: (plot, value, series, at) => texts[at ?? last] ?? "–", ...style },
    });
  }

  for (const { name, shown } of data.series) {
    add(names[name], shown, { stroke: colour(name), width: 1.6, points: { show: last < 1 } });
  }
  for (const { name, overlay } of data.differs.length ? data.series : []) {
    add(`${names[name]}, ${holder.dataset.overlay}`, overlay, {
      stroke: colour(name),
      dash: [4, 3],
      points: { show: true, size: 8, width: 1.4, fill: "transparent", filter: () => data.differs },
    });
  }

  const size = () => ({ width: holder.clientWidth, height: holder.clientWidth < 600 ? 220 : 300 });
  const axis = {
    stroke: colour("dim"),
    font: `11px ${colour("sans")}`,
    grid: { stroke: colour("line"), width: 1 },
    ticks: { show: false },
  };
  const DAY = 86400;
  const plot = new uPlot(
    {
      ...size(),
      padding: [10, 14, 0, 0],
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
      cursor: { y: false, drag: { x: false, y: false } },
      axes: [
        {
          ...axis,
          size: 30,
          space: 80,
          incrs: [1, 2, 7, 15, 30, 60, 90, 180, 365, 730, 1825, 3650].map((days) => days * DAY),
          values: [[365 * DAY, "{YYYY}"], [28 * DAY, "{MMM} {YYYY}"], [1, "{D} {MMM}"]],
        },
        { ...axis, size: 56 },
      ],
      series: [
        { label: "Day", value: (plot, value, series, at) => data.days[at ?? last] },
        ...lines.map((line) => line.series),
      ],
    },
    [data.seconds, ...lines.map((line) => line.values)],
    holder,
  );
  new ResizeObserver(() => plot.setSize(size())).observe(holder);

  function explain(at) {
    if (!holder.dataset.day || at == null) return;
    const address = new URL(holder.dataset.day, location);
    address.searchParams.set("date", data.days[at]);
    location.assign(address);
  }

  plot.over.addEventListener("click", (event) => explain(plot.posToIdx(event.offsetX)));
  let chosen = last;
  holder.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, PageUp: -20, PageDown: 20, Home: -last, End: last };
    if (event.key === "Enter") explain(chosen);
    if (!(event.key in step)) return;
    event.preventDefault();
    chosen = Math.min(Math.max(chosen + step[event.key], 0), last);
    plot.setCursor({ left: plot.valToPos(data.seconds[chosen], "x"), top: 0 });
  });
}
