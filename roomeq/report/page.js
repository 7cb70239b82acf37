"use strict";

for (const box of document.querySelectorAll(".seats input")) {
  box.addEventListener("change", () => {
    for (const curve of box.closest("details, section").querySelectorAll(`[data-seat="${box.value}"]`)) {
      curve.classList.toggle("off", !box.checked);
    }
  });
}

// The height of a curve at x in the view box, or null where it has none.
function heightAt(curve, x, size) {
  const bars = curve.classList.contains("bars");
  // A bar is four points, of which the second and third are its top.
  const points = Array.from(curve.points).filter((_, k) => !bars || k % 4 === 1 || k % 4 === 2);
  const nearest = points.reduce((a, b) => (Math.abs(b.x - x) < Math.abs(a.x - x) ? b : a));
  return Math.abs(nearest.x - x) < size / 30 ? nearest.y : null;
}

for (const figure of document.querySelectorAll("figure")) {
  const [left, right, bottom, top] = figure.dataset.axes.split(" ").map(Number);
  const [plot, cursor, readout] = [".plot", ".cursor", ".readout"].map((s) => figure.querySelector(s));
  const size = figure.querySelector("svg").viewBox.baseVal.width;

  function row(text, colour) {
    const element = document.createElement("div");
    element.textContent = text;
    element.style.color = colour;
    return element;
  }

  function show(event) {
    const area = plot.getBoundingClientRect();
    const share = Math.min(1, Math.max(0, (event.clientX - area.left) / area.width));
    const x = figure.dataset.x === "Hz" ? left * (right / left) ** share : left + (right - left) * share;
    const rows = [row(`${x.toFixed(x < 100 ? 1 : 0)} ${figure.dataset.x}`, "")];
    for (const curve of figure.querySelectorAll("polyline:not(.area):not(.off)")) {
      const y = heightAt(curve, share * size, size);
      if (y === null) continue;
      const value = (top - ((top - bottom) * y) / size).toFixed(1);
      rows.push(row(`${curve.dataset.name}: ${value} ${figure.dataset.y}`, curve.getAttribute("color")));
    }
    readout.replaceChildren(...rows.slice(0, 16));
    cursor.style.left = `${100 * share}%`;
    Object.assign(readout.style, share > 0.5 ? { left: "4px", right: "" } : { left: "", right: "4px" });
    cursor.hidden = readout.hidden = false;
  }

  plot.addEventListener("pointermove", show);
  plot.addEventListener("pointerdown", show);
  plot.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "mouse") cursor.hidden = readout.hidden = true;
  });
}
