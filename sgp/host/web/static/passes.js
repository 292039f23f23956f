// The table of stored passes, with replay and download.

import { get, post, Refusal, setText } from "./api.js";

const DISK_TIMEOUT_MS = 60000; // a disk may have to spin up

const table = document.getElementById("passes");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

async function replay(number) {
  setText("passes-problem", "");
  try {
    await post(`passes/${number}/replay`, DISK_TIMEOUT_MS);
  } catch (error) {
    const cause = error instanceof Refusal ? error.message : "the box does not answer";
    setText("passes-problem", `Cannot replay pass ${number}: ${cause}`);
  }
}

function addRow(number) {
  const replayButton = element("button", { ariaLabel: `Replay pass ${number}` }, "Replay");
  replayButton.addEventListener("click", () => replay(number));
  const link = { ariaLabel: `Download pass ${number}`, href: `api/passes/${number}.bits` };
  return table.tBodies[0].appendChild(element(
    "tr",
    { id: `pass-${number}` },
    element("th", { scope: "row" }, number),
    element("td"),
    element("td"),
    element("td", { className: "optional" }),
    element("td", {}, replayButton, element("a", link, "Download")),
  ));
}

const size = (bytes) => bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(2)} GB`;
const minutes = (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;

// Rows are updated in place, so that the focus stays on a button while the list is refreshed.
function showRows(passes) {
  const rows = passes.map(({ number, start, seconds, bytes, remark }) => {
    const row = document.getElementById(`pass-${number}`) ?? addRow(number);
    row.cells[1].textContent = start ?? "unknown";
    row.cells[2].replaceChildren(minutes(seconds), element("small", {}, remark));
    row.cells[3].textContent = size(bytes);
    row.querySelector("a").download = `pass-${start?.replace(" ", "T").replace(/[-:]/g, "") ?? number}.bits`;
    return row;
  });
  for (const row of [...table.tBodies[0].rows]) if (!rows.includes(row)) row.remove();
  table.hidden = !passes.length;
  document.getElementById("no-passes").hidden = !table.hidden;
}

export async function showPasses() {
  try {
    const { disk, free, passes } = await (await get("passes", DISK_TIMEOUT_MS)).json();
    showRows(passes);
    setText("passes-state", disk === "READY" ? `${size(free)} free` : disk);
  } catch (error) {
    if (error instanceof Refusal) setText("passes-state", error.message);
  }
}
