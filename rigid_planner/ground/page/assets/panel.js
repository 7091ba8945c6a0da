// The figures beside the map.

import { age, byId, capital, clock, element, roundUp, svg, tell, update } from "./dom.js";

const PHASES = {
  waiting: "Waiting for your start",
  sweeping: "Sweeping for a signal",
  locating: "Locating",
  closing: "Closing in",
  found: "Caller found",
  ended: "Search ended",
};
const CHART = { left: 50, right: 354, top: 8, bottom: 84 };

const percent = (share) => `${Math.round(share * 100)}%`;

export class Panel {
  // `askOrder` is null where no UAV can be commanded.
  constructor(setup, askOrder) {
    this.setup = setup;
    document.title = byId("name").textContent = setup.name;
    byId("simulated").hidden = !setup.simulated;
    byId("listen-only").hidden = !setup.listen_only;
    this.cards = setup.fleet.map(({ name, color }) => {
      const card = element("div", "", "uav");
      card.dataset.uav = name;
      card.style.setProperty("--color", color);
      card.append(element("h3"), element("p"));
      card.children[0].append(element("b", name));
      if (askOrder) card.append(Object.assign(element("button", "Orders"), { onclick: () => askOrder(name) }));
      return card;
    });
    byId("fleet").replaceChildren(...this.cards);
  }

  draw(frame, trail) {
    const { estimate } = frame;
    byId("clock").textContent = clock(frame.time_s) + (frame.utc && !this.setup.simulated ? `  ·  ${frame.utc} UTC` : "");
    byId("phase").textContent = PHASES[frame.phase];
    byId("phase").dataset.phase = frame.phase;
    byId("unheard").hidden = Boolean(estimate);
    byId("estimate").hidden = !estimate;
    byId("cleared").textContent = percent(frame.area_cleared);
    byId("cleared-bar").value = frame.area_cleared;
    byId("readings").textContent = frame.readings;
    if (estimate) drawEstimate(estimate);
    update(byId("warnings"), [
      ...frame.alarms.map((text) => element("li", text, "alarm")),
      ...frame.warnings.map((text) => element("li", capital(text))),
    ]);
    frame.fleet.forEach((uav, index) => this.drawUav(this.cards[index], uav));
    drawChart(trail.radii.filter(([time_s]) => time_s <= frame.time_s));
  }

  drawUav(card, uav) {
    const fact = (value, text, bad) => (value ?? null) !== null && element("span", text(value), bad ? "bad" : "");
    const state = element("span", uav.state + (uav.pending && !uav.silent ? `, told to ${uav.pending}` : ""), uav.silent ? "bad" : "");
    update(card.children[0], [element("b", uav.name), state, element("small", uav.at ? `${uav.up_m} m up` : "")]);
    const facts = [
      fact(uav.battery, (share) => `battery ${percent(share)}`, uav.battery_low),
      fact(uav.link_age_s, (seconds) => `link ${seconds < 10 ? `${seconds.toFixed(1)} s` : age(seconds)}`, uav.silent),
      "rss_dbm" in uav && element("span", uav.rss_dbm === null ? "no signal" : `${uav.rss_dbm} dBm`),
    ].filter(Boolean);
    if (this.setup.listen_only && !uav.silent && uav.steer_deg !== null) {
      facts.unshift(element("span", `Advised heading ${String(uav.steer_deg).padStart(3, "0")}° true`, "advice"));
    }
    update(card.children[1], facts);
  }
}

function drawEstimate({ radius80_m, radius95_m, age_s, text, alternatives }) {
  byId("radius").textContent = `${Math.round(radius80_m)} m`;
  byId("detail").textContent = `${Math.round(radius95_m)} m at 95% · heard ${age_s < 1.5 ? "just now" : `${age(age_s)} ago`}`;
  drawCopyButtons(byId("coordinates"), Object.entries(text));
  drawCopyButtons(byId("alternatives"), alternatives.map((other) => [`Or, ${percent(other.probability)}`, other.text.Degrees]));
}

// The buttons stay while their text changes, so that a tap across an update still counts.
function drawCopyButtons(parent, rows) {
  while (parent.children.length > rows.length) parent.lastChild.remove();
  rows.forEach(([label, text], index) => {
    const button = parent.children[index] ?? parent.appendChild(copyButton());
    button.children[0].textContent = label;
    button.children[1].textContent = text;
  });
}

function copyButton() {
  const button = element("button", "", "copy");
  button.title = "Copy";
  button.append(element("small"), element("span"));
  button.onclick = async () => {
    const text = button.children[1].textContent;
    const copied = await copy(text);
    tell(copied ? `Copied ${text}` : `The browser refused to copy ${text}`, !copied);
  };
  return button;
}

async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Over plain HTTP, a tablet has only the older way.
    const field = Object.assign(element("textarea"), { value: text, readOnly: true });
    Object.assign(field.style, { position: "fixed", top: 0, opacity: 0 });
    document.body.append(field);
    field.select();
    field.setSelectionRange(0, text.length);
    const copied = document.execCommand("copy");
    field.remove();
    return copied;
  }
}

// The scale is logarithmic, so that the last tens of metres show beside the first hundreds.
function drawChart(radii) {
  byId("radius-plot").hidden = radii.length < 2;
  if (radii.length < 2) return;
  const { left, right, top, bottom } = CHART;
  const [first_s, last_s] = [radii[0][0], radii.at(-1)[0]];
  const most_m = roundUp(radii.reduce((most, [, radius_m]) => Math.max(most, radius_m), 10));
  const least_m = 10 ** Math.floor(Math.log10(radii.reduce((least, [, radius_m]) => Math.min(least, radius_m), most_m / 2) || 1));
  const x = (time_s) => left + ((right - left) * (time_s - first_s)) / (last_s - first_s);
  const y = (metres) => bottom - ((bottom - top) * Math.log(Math.max(metres, least_m) / least_m)) / Math.log(most_m / least_m);
  const levels_m = [least_m, least_m * 10, least_m * 100].filter((metres) => y(metres) - top > 14);
  byId("chart").replaceChildren(
    ...[...levels_m, most_m].flatMap((metres) => [
      svg("line", { x1: left, x2: right, y1: y(metres), y2: y(metres) }),
      svg("text", { x: left - 4, y: y(metres) + 4, "text-anchor": "end" }, `${metres} m`),
    ]),
    svg("text", { x: left, y: bottom + 16 }, clock(first_s)),
    svg("text", { x: right, y: bottom + 16, "text-anchor": "end" }, clock(last_s)),
    svg("polyline", { points: radii.map(([time_s, metres]) => `${x(time_s).toFixed(1)},${y(metres).toFixed(1)}`).join(" ") }),
  );
}
