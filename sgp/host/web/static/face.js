// The display, the lamps and the keypad. Nothing here knows what a key means: the box does.

import { post, setText } from "./api.js";
import { drawDisplay } from "./lcd.js";

const SHORTCUTS = { Enter: "ENTER", Backspace: "CLEAR", Delete: "CLEAR", Escape: "CLEAR", M: "MODE", m: "MODE" };
const SPEAK_AFTER_MS = 700;
const KEY_DOWN_MS = 110;
const MOST_PASTED_KEYS = 16;

const face = document.getElementById("face");
const dots = document.getElementById("dots");
let shown = [];
let keysSent = Promise.resolve();
let speaking;

// A screen reader gets the display after a key or new words, but not each time that a count ticks.
const wordsOf = (lines) => lines.join().replace(/[\d\s]/g, "");

function speakDisplaySoon() {
  clearTimeout(speaking);
  speaking = setTimeout(() => setText("spoken", shown.join(". ")), SPEAK_AFTER_MS);
}

function showLamp(lamp, isLit) {
  if (lamp.classList.contains("lit") === isLit) return;
  const label = lamp.getAttribute("aria-label").replace(/\w+$/, isLit ? "on" : "off");
  lamp.classList.toggle("lit", isLit);
  lamp.setAttribute("aria-label", label);
}

export function showFace({ display = [], lamps = {}, note = "" }) {
  if (display.join("\n") !== shown.join("\n")) {
    if (wordsOf(display) !== wordsOf(shown)) speakDisplaySoon();
    shown = display;
    setText("display", shown.join("\n"));
    drawDisplay(dots, shown);
  }
  for (const lamp of face.querySelectorAll("[data-lamp]")) {
    showLamp(lamp, Boolean(lamps[lamp.dataset.lamp]));
  }
  setText("note", note);
}

function press(key) {
  const button = face.querySelector(`[data-key="${key}"]`);
  button.classList.add("down");
  setTimeout(() => button.classList.remove("down"), KEY_DOWN_MS);
  // One request at a time keeps the order. A key that finds the box gone is lost, as on a real one.
  keysSent = keysSent.then(() => post(`keys/${key}`)).then(speakDisplaySoon, () => {});
}

// Typing takes the focus off any button, so that the Enter that follows is the box's Enter.
function type(key) {
  face.focus({ preventScroll: true });
  press(key);
}

function onKeyDown(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  if (event.key === "Enter" && event.target.closest("button, a")) return;
  const key = /^[0-9a-f]$/i.test(event.key) ? event.key.toUpperCase() : SHORTCUTS[event.key];
  if (!key) return;
  event.preventDefault();
  type(key);
}

function onPaste(event) {
  const digits = event.clipboardData.getData("text").replace(/[\s-]/g, "").toUpperCase();
  if (/^[0-9A-F]+$/.test(digits) && digits.length <= MOST_PASTED_KEYS) [...digits].forEach(type);
}

for (const button of face.querySelectorAll("[data-key]")) {
  // A click that came from the keyboard has no detail, and leaves the focus where it is.
  button.addEventListener("click", (event) => (event.detail ? type : press)(button.dataset.key));
}
document.addEventListener("keydown", onKeyDown);
document.addEventListener("paste", onPaste);
new ResizeObserver(() => drawDisplay(dots, shown)).observe(dots);
