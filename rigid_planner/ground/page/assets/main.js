// Keeps the connection to the server, and says at once when what is shown is old.

import { age, byId } from "./dom.js";
import { SearchMap } from "./map.js";
import { Orders } from "./orders.js";
import { Panel } from "./panel.js";
import { startPlayer } from "./player.js";

const RETRY_MS = 1000;
// A network that drops says nothing, so a connection this quiet is given up for a new one.
const GIVE_UP_S = 8;
const WATCH_MS = 250;

const now_s = () => performance.now() / 1000;
const trail = { radii: [], tracks: new Map() };
let setup, views, orders, socket, pulse, heard_s, epoch_s, undrawn;

function connect() {
  const address = new URL("feed", location.href);
  address.protocol = "ws:";
  socket = new WebSocket(address);
  heard_s = now_s();
  socket.onmessage = (event) => receive(JSON.parse(event.data));
  socket.onclose = reconnect;
}

function reconnect() {
  socket.onmessage = socket.onclose = null;
  socket.close();
  socket = undefined;
  if (setup?.times_s) return;
  setTimeout(connect, RETRY_MS);
  watch();
}

function receive(message) {
  heard_s = now_s();
  if (message.setup && setup) {
    // After a restart the same search goes on. Another search starts on a clean page.
    if (message.setup.search !== setup.search) location.reload();
  } else if (message.setup) {
    begin(message.setup);
  }
  if (message.trail) extendTrail(message.trail);
  if (message.pulse) {
    pulse = { ...message.pulse, socket };
    epoch_s = heard_s - pulse.age_s;
  }
  if (message.frame) {
    // A slow or hidden page draws only the newest of the frames that have piled up.
    if (!undrawn) requestAnimationFrame(() => draw(undrawn));
    undrawn = message.frame;
  }
  watch();
}

function begin(first) {
  setup = first;
  if (!setup.times_s && !setup.listen_only) orders = new Orders(() => ({ search: setup.search, clock_s: pulse?.clock_s ?? 0 }));
  if (setup.times_s) startPlayer(setup.times_s, draw);
  views = [new Panel(setup, orders && ((uav) => orders.choose(uav))), new SearchMap(setup)];
}

function extendTrail({ radii, tracks }) {
  const extended = (rows, more) => rows.concat(more.filter(([time_s]) => !rows.length || time_s > rows.at(-1)[0]));
  trail.radii = extended(trail.radii, radii);
  for (const [uav, rows] of Object.entries(tracks)) trail.tracks.set(uav, extended(trail.tracks.get(uav) ?? [], rows));
}

function draw(frame) {
  undrawn = undefined;
  for (const view of views) view.draw(frame, trail);
}

function linkState() {
  if (setup?.times_s) return ["playback", "Playback"];
  if (!pulse) return ["connecting", "Connecting"];
  if (pulse.closed) return ["closed", "Stopped", "The server has stopped. This is the last state that it sent."];
  const old_s = now_s() - epoch_s;
  if (pulse.socket === socket && old_s < setup.stale_after_s) return ["live", "Live"];
  const answers = pulse.socket === socket && now_s() - heard_s < setup.stale_after_s;
  const cause = answers ? "The server answers, but the search is not advancing." : "No connection to the server; retrying.";
  return ["stale", "Stale", `STALE: this is ${age(old_s)} old. ${cause}`];
}

function watch() {
  if (socket && now_s() - heard_s > GIVE_UP_S) return reconnect();
  const [state, badge, banner = ""] = linkState();
  document.body.dataset.link = state;
  if (byId("link").textContent !== badge) byId("link").textContent = badge;
  if (byId("stale").textContent !== banner) Object.assign(byId("stale"), { textContent: banner, hidden: !banner });
  orders?.setLive(state === "live");
}

connect();
setInterval(watch, WATCH_MS);
