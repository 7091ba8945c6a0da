// The map: tiles or a metric grid, the belief, the boundaries, the estimate and the UAVs.

import { byId, element, roundUp, svg } from "./dom.js";

const BOUNDARIES = {
  area: { color: "#555", weight: 1.5, fill: false },
  fence: { color: "#000", weight: 3, dashArray: "12 8", fill: false },
  no_fly_zone: { color: "#b40000", weight: 3, fillOpacity: 0.15 },
};
const LEAST_GRID_PX = 70;
const LEAST_VIEW_M = 160;
// Only the newest part of a track is heavy, so that circling does not bury the estimate.
const RECENT_S = 15;
const ARROW = "M0 -16 L12 13 L0 6 L-12 13 Z";
const DOT = "M-9 0 a9 9 0 1 0 18 0 a9 9 0 1 0 -18 0";
const SIGHT = `${DOT} M-20 0 H-9 M9 0 H20 M0 -20 V-9 M0 9 V20`;
const DIAMOND = "M0 -9 L9 0 L0 9 L-9 0 Z";
const POINTER = "M0 -20 V-58 M-7 -48 L0 -58 L7 -48";

const icon = (...shapes) =>
  L.divIcon({ className: "symbol", iconSize: [2, 2], html: svg("svg", { width: 2, height: 2, viewBox: "-1 -1 2 2" }, ...shapes) });

// A white edge keeps a symbol visible on any ground.
const outlined = (d, color, more = {}) => [
  svg("path", { d, fill: "none", stroke: "#fff", "stroke-width": 7, ...more }),
  svg("path", { d, fill: "none", stroke: color, "stroke-width": 3, ...more }),
];

const labelled = (layer, text, direction, offset) =>
  layer.bindTooltip(element("span", text), { permanent: true, className: "label", direction, offset, opacity: 1 });

const marker = (at, shapes, options) => L.marker(at, { icon: icon(...shapes), interactive: false, keyboard: false, ...options });

export class SearchMap {
  constructor(setup) {
    this.setup = setup;
    this.map = L.map("map", { zoomSnap: 0.25, minZoom: 5, maxZoom: 21, attributionControl: false, fadeAnimation: false });
    this.whole = L.latLngBounds(setup.boundaries.filter(({ kind }) => kind !== "no_fly_zone").flatMap(({ ring }) => ring));
    this.fit(this.whole);
    this.map.createPane("grid").style.zIndex = 150;
    this.map.createPane("heat").style.zIndex = 300;
    this.grid = L.polyline([], { pane: "grid", color: "#b8b8b8", weight: 1, interactive: false }).addTo(this.map);
    if (setup.tiles) this.addTiles(setup.tiles);
    this.addBoundaries();
    this.tracks = new Map(
      setup.fleet.map(({ name, color }) => {
        const lines = [{ color, weight: 1.5, opacity: 0.7 }, { color: "#fff", weight: 6 }, { color, weight: 3 }];
        return [name, lines.map((style) => L.polyline([], { ...style, interactive: false }).addTo(this.map))];
      }),
    );
    this.moving = L.layerGroup().addTo(this.map);
    this.map.on("moveend", () => this.drawGrid());
    this.drawGrid();
    this.addViews();
  }

  addTiles({ zooms: [least, most], credit }) {
    // Far below its least zoom, a view would need thousands of tiles.
    L.tileLayer("tiles/{z}/{x}/{y}", { minZoom: least - 2, minNativeZoom: least, maxNativeZoom: most, maxZoom: 21 }).addTo(this.map);
    const text = new DOMParser().parseFromString(credit, "text/html").body.textContent;
    if (text) byId("legend").append(element("span", text));
  }

  addBoundaries() {
    const { boundaries, prior } = this.setup;
    for (const { kind, name, ring } of boundaries) {
      const outline = L.polygon(ring, { ...BOUNDARIES[kind], interactive: false, className: kind }).addTo(this.map);
      if (kind === "no_fly_zone") labelled(outline, name, "center", [0, 0]);
    }
    const dotted = { color: "#444", weight: 2, dashArray: "2 6", fill: false, interactive: false };
    if (prior) L.circle(prior.at, { radius: prior.radius_m, ...dotted }).addTo(this.map);
    byId("key-prior").hidden = !prior;
    byId("key-fence").hidden = !boundaries.some(({ kind }) => kind === "fence");
  }

  addViews() {
    const follow = (on) => byId("follow").setAttribute("aria-pressed", (this.following = on));
    follow(true);
    byId("follow").onclick = () => {
      follow(true);
      if (this.interest) this.fit(this.interest.pad(0.2));
    };
    byId("whole").onclick = () => {
      follow(false);
      this.fit(this.whole);
    };
    this.map.on("dragstart zoomstart", () => this.fitting || follow(false));
    new ResizeObserver(() => this.map.invalidateSize({ animate: false })).observe(byId("map"));
  }

  fit(bounds) {
    this.fitting = true;
    this.map.fitBounds(bounds, { animate: false, padding: [20, 30] });
    this.fitting = false;
  }

  drawGrid() {
    const { origin, degrees_per_m: scale, tiles } = this.setup;
    const view = this.map.getBounds().pad(0.5);
    const [south, west, north, east] = [view.getSouth(), view.getWest(), view.getNorth(), view.getEast()];
    const step_m = roundUp(((east - west) / scale[1] / Math.max(2 * this.map.getSize().x, 1)) * LEAST_GRID_PX || 1);
    const across = (axis, low, high) => {
      const step = step_m * scale[axis];
      const first = Math.ceil((low - origin[axis]) / step);
      return Array.from({ length: Math.min((high - low) / step + 1, 200) }, (_, index) => origin[axis] + (first + index) * step);
    };
    this.grid.setLatLngs([
      ...across(0, south, north).map((latitude) => [[latitude, west], [latitude, east]]),
      ...across(1, west, east).map((longitude) => [[south, longitude], [north, longitude]]),
    ]);
    const distance = step_m < 1000 ? `${step_m} m` : `${step_m / 1000} km`;
    byId("grid-step").textContent = tiles ? "" : `grid ${distance}`;
    if (tiles) this.scale ??= L.control.scale({ position: "topleft", imperial: false }).addTo(this.map);
  }

  draw(frame, trail) {
    const { url, bounds } = frame.heat;
    this.heat ??= L.imageOverlay(url, bounds, { pane: "heat", className: "heat" }).addTo(this.map);
    this.heat.setUrl(url).setBounds(L.latLngBounds(bounds));
    this.moving.clearLayers();
    for (const key of document.querySelectorAll("#legend .located")) key.hidden = !frame.estimate;
    const places = frame.fleet.filter(({ at }) => at).map(({ at }) => at);
    frame.fleet.forEach((uav, index) => {
      const flown = (trail.tracks.get(uav.name) ?? []).filter(([time_s]) => time_s < frame.time_s);
      if (uav.at) flown.push([frame.time_s, ...uav.at]);
      const recent = flown.filter(([time_s]) => time_s > frame.time_s - RECENT_S);
      this.tracks.get(uav.name).forEach((line, layer) => line.setLatLngs((layer ? recent : flown).map(([, ...at]) => at)));
      if (uav.at) this.drawUav(uav, this.setup.fleet[index].color);
    });
    this.keepInView(frame.estimate ? this.drawEstimate(frame.estimate) : L.latLngBounds([]).extend(this.whole), places);
  }

  drawUav({ name, at, silent, course_deg, steer_deg }, color) {
    const turned = (degrees) => ({ transform: `rotate(${degrees ?? 0})` });
    const body = { d: course_deg === null ? DOT : ARROW, "stroke-width": 2.5, ...turned(course_deg) };
    const shapes = [
      ...(steer_deg === null || silent ? [] : outlined(POINTER, color, turned(steer_deg))),
      svg("path", { ...body, fill: silent ? "#fff" : color, stroke: silent ? color : "#fff" }),
    ];
    // The name goes on the side away from the pointer.
    const ahead_deg = steer_deg ?? course_deg ?? 180;
    const [side, offset] = ahead_deg > 90 && ahead_deg < 270 ? ["top", -10] : ["bottom", 10];
    labelled(marker(at, shapes), silent ? `${name} (silent)` : name, side, [0, offset]).addTo(this.moving);
  }

  drawEstimate({ at, radius80_m, region, alternatives }) {
    const plain = { fill: false, interactive: false };
    L.polygon(region, { color: "#8c1500", weight: 2, smoothFactor: 4, className: "region", ...plain }).addTo(this.moving);
    L.circle(at, { radius: radius80_m, color: "#fff", weight: 6, ...plain }).addTo(this.moving);
    L.circle(at, { radius: radius80_m, color: "#000", weight: 3, ...plain }).addTo(this.moving);
    marker(at, outlined(SIGHT, "#000"), { zIndexOffset: 1000 }).addTo(this.moving);
    const bounds = L.latLng(at).toBounds(Math.max(2 * radius80_m, LEAST_VIEW_M));
    for (const other of alternatives) {
      const text = `or here, ${Math.round(other.probability * 100)}%`;
      labelled(marker(other.at, outlined(DIAMOND, "#000")), text, "bottom", [0, 6]).addTo(this.moving);
      bounds.extend(other.at);
    }
    return bounds;
  }

  // The view moves only when it must, since a map that never rests is hard to read.
  keepInView(bounds, places) {
    this.interest = places.reduce((all, at) => all.extend(at), bounds);
    if (!this.following) return;
    const wanted = this.interest.pad(0.15);
    const tooFar = this.map.getBoundsZoom(wanted) - this.map.getZoom() > 1;
    if (tooFar || !this.map.getBounds().contains(this.interest)) this.fit(wanted);
  }
}
