"use strict";
// Pans and zooms the map, whose unit is the decimetre, and ties the shapes and the notes to it.
const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const map = byId("map");
const whole = map.getAttribute("viewBox").split(" ").map(Number);
let view = whole;

function show(box) {
  view = box;
  map.setAttribute("viewBox", box.join(" "));
  const pixelsPerMetre = 10 * map.getScreenCTM().a;
  const decade = 10 ** Math.floor(Math.log10(140 / pixelsPerMetre));
  const metres = decade * [5, 2, 1].find((n) => n * decade * pixelsPerMetre <= 140.01);
  byId("scale").style.width = `${metres * pixelsPerMetre}px`;
  byId("scale").textContent = metres >= 1000 ? `${metres / 1000} km` : `${+metres.toFixed(2)} m`;
  map.style.setProperty("--outline", `${Math.min(1.2, 0.25 + 0.5 * pixelsPerMetre)}px`);
}

function zoom(factor, x = view[0] + view[2] / 2, y = view[1] + view[3] / 2) {
  const span = Math.max(view[2], view[3]) * factor;
  if (span < 50 || span > 4 * Math.max(whole[2], whole[3], 1000)) return;
  show([x + (view[0] - x) * factor, y + (view[1] - y) * factor, view[2] * factor, view[3] * factor]);
}

const pointAt = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
let held = null;
map.onpointerdown = (event) => {
  held = pointAt(event);
  map.setPointerCapture(event.pointerId);
};
map.onpointerup = map.onpointercancel = () => (held = null);
map.onpointermove = (event) => {
  if (!held) return;
  const now = pointAt(event);
  show([view[0] + held.x - now.x, view[1] + held.y - now.y, view[2], view[3]]);
};
map.onwheel = (event) => {
  event.preventDefault();
  const { x, y } = pointAt(event);
  zoom(event.deltaY > 0 ? 1.25 : 0.8, x, y);
};
byId("nearer").onclick = () => zoom(0.5);
byId("further").onclick = () => zoom(2);
byId("whole").onclick = () => show(whole);
window.onresize = () => show(view);

byId("shapes").onclick = (event) => {
  const card = event.target.closest("button");
  if (!card) return;
  const chosen = card.getAttribute("aria-pressed") === "true" ? null : card.dataset.shape;
  for (const other of all("#shapes button")) other.setAttribute("aria-pressed", other.dataset.shape === chosen);
  for (const path of all("#map path")) path.classList.toggle("faded", chosen !== null && path.dataset.shape !== chosen);
  map.scrollIntoView({ block: "nearest" });
};

byId("notes").onclick = (event) => {
  const bounds = event.target.dataset.bounds;
  if (!bounds) return;
  const [left, top, right, bottom] = bounds.split(" ").map(Number);
  const around = (margin) => [left - margin, top - margin, right - left + 2 * margin, bottom - top + 2 * margin];
  ["x", "y", "width", "height"].forEach((name, i) => byId("mark").setAttribute(name, around(15)[i]));
  show(around(400));
  map.scrollIntoView({ block: "nearest" });
};

byId("filter").oninput = (event) => {
  const wanted = event.target.value.toLowerCase();
  for (const row of all("#notes tbody tr")) row.hidden = !row.textContent.toLowerCase().includes(wanted);
  if (wanted) for (const list of all("#notes details")) list.open = !!list.querySelector("tbody tr:not([hidden])");
};

show(whole);
