// Draws the plan that webmap.py put in the page. The user's text only ever becomes textContent.
const routemap = (() => {
  "use strict";
  const plan = JSON.parse(document.getElementById("plan").textContent);
  const NUMBERED_UP_TO = 250; // places in view; with more, stops are plain dots
  const CROWD = 2000; // with more places, the legs to and from depots would hide all else
  const ARROW_EVERY = 110; // pixels
  const MOST_ARROWS = 400;
  const NAMED_FROM_ZOOM = 15;
  const REACH = 16; // pixels from a click to its stop
  const STREETS = {
    water: ["#a9cfe8", 6], path: ["#ddd8cc", 1], lane: ["#d8d5cd", 1.5],
    street: ["#cfcdc7", 2.5], through: ["#c2bfb6", 3.5], main: ["#d9bd8b", 4.5],
  };
  const CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';

  const isCrowded = plan.points.length > CROWD;
  const map = L.map("map", {
    crs: plan.geographic ? L.CRS.EPSG3857 : L.CRS.Simple,
    preferCanvas: true, minZoom: plan.geographic ? 0 : -2, maxZoom: 19, zoomSnap: 0.25,
  });
  map.fitBounds(plan.points, { maxZoom: 17 }); // layers wait until there is a view
  const marks = L.layerGroup().addTo(map);
  const streets = L.layerGroup([], { attribution: plan.streets.length ? CREDIT : "" });
  const named = [];

  /** Google's polyline format, with six decimals. */
  function decoded(text) {
    const line = [];
    const sums = [0, 0];
    for (let at = 0, axis = 0; at < text.length; axis = 1 - axis) {
      let value = 0;
      for (let shift = 0, piece = 32; piece >= 32; shift += 5) {
        piece = text.charCodeAt(at++) - 63;
        value |= (piece & 31) << shift;
      }
      sums[axis] += value & 1 ? ~(value >> 1) : value >> 1;
      if (axis) line.push([sums[0] / 1e6, sums[1] / 1e6 + (plan.eastwards && sums[1] < 0 ? 360 : 0)]);
    }
    return line;
  }

  function element(name, text = "", style = {}) {
    const made = document.createElement(name);
    made.textContent = text;
    Object.assign(made.style, style);
    return made;
  }

  // Nodes with the same coordinates are one place, with one mark.
  const byPoint = new Map();
  const placeOf = plan.points.map((point, node) => {
    const key = String(point);
    if (!byPoint.has(key)) byPoint.set(key, { point: L.latLng(point), nodes: [], calls: [] });
    byPoint.get(key).nodes.push(node);
    return byPoint.get(key);
  });
  const places = [...byPoint.values()];
  const reasons = new Map(plan.missed);
  for (const node of plan.depots) placeOf[node].depot ??= plan.names[node];
  for (const node of reasons.keys()) placeOf[node].isMissed = true;

  function drawStreets() {
    const lines = Object.fromEntries(Object.keys(STREETS).map((kind) => [kind, []]));
    for (const [kind, name, text] of plan.streets) {
      const line = decoded(text);
      lines[kind].push(line);
      if (name) named.push({ name, line, box: L.latLngBounds(line) });
    }
    map.createPane("streets").style.zIndex = 250;
    const layers = Object.entries(STREETS).map(([kind, [color, weight]]) => [
      L.polyline(lines[kind], { color, weight, pane: "streets", interactive: false }).addTo(streets),
      weight,
    ]);
    map.on("zoomend", () => {
      const scale = Math.min(2.5, Math.max(0.3, 1.5 ** (map.getZoom() - 15)));
      for (const [layer, weight] of layers) layer.setStyle({ weight: scale * weight });
    });
    streets.addTo(map);
  }

  function drawRoute(route) {
    const stops = route.calls.filter(([, number]) => number);
    const straight = (isCrowded ? stops : route.calls).map(([node]) => plan.points[node]);
    const style = { color: route.colour, interactive: false };
    route.line = L.polyline(route.shape?.length ? route.shape.flatMap(decoded) : straight, {
      ...style, weight: isCrowded ? 1.5 : plan.points.length > NUMBERED_UP_TO ? 2.5 : 4, opacity: 0.9,
    });
    const dots = (isCrowded && stops[1] ? [] : stops).map(([node]) =>
      L.circleMarker(plan.points[node], { ...style, radius: 3, stroke: false, fillOpacity: 1 }));
    const credit = route.shape?.length ? CREDIT : "";
    route.layer = L.layerGroup([route.line, ...dots], { attribution: credit }).addTo(map);
    for (const [node, number, ...cells] of route.calls) {
      placeOf[node].calls.push({ route, node, number, cells });
    }
  }

  const isOn = (route) => map.hasLayer(route.layer);
  const callsAt = (place) => place.calls.filter((call) => isOn(call.route));
  const isShown = (place) =>
    place.depot !== undefined || place.isMissed || !place.calls.length || callsAt(place).length;

  function facts(pairs) {
    const list = element("dl");
    for (const [title, cell] of pairs) if (cell) list.append(element("dt", title), element("dd", cell));
    return list;
  }

  function open(place) {
    const content = element("div");
    for (const node of place.nodes) {
      const calls = callsAt(place).filter((call) => call.node === node);
      content.append(element("h3", plan.names[node]));
      content.append(facts(plan.notes.map(([title, cells]) => [title, cells[node]])));
      if (reasons.has(node)) content.append(element("p", "Not served"), reasons.get(node));
      for (const { route, number, cells } of calls) {
        content.append(element("p", route.title + (number ? `, stop ${number}` : "")));
        content.append(facts(plan.titles.map((title, at) => [title, cells[at]])));
      }
    }
    const { x, y } = map.getSize();
    map.openPopup(content, place.point, {
      minWidth: 180, maxWidth: Math.min(320, x - 90), maxHeight: 0.6 * y, offset: [0, -2],
    });
  }

  function mark(kind, point, children, place) {
    const html = document.createDocumentFragment();
    html.append(...children);
    const marker = L.marker(point, {
      icon: L.divIcon({ className: `mark ${kind}`, iconSize: [0, 0] }),
      interactive: Boolean(place), keyboard: Boolean(place), autoPanOnFocus: false,
      title: place ? place.nodes.map((node) => plan.names[node]).join(", ") : "",
      zIndexOffset: { street: -2e4, arrow: -1e4, depot: 1e4 }[kind] ?? 0,
    }).addTo(marks);
    marker.getElement().append(html);
    if (place) marker.on("click keypress", () => open(place));
  }

  function markPlace(place, isNumbered) {
    const stops = callsAt(place).filter((call) => call.number);
    if (place.depot !== undefined) {
      mark("depot", place.point, [element("b"), element("span", place.depot)], place);
    } else if (isNumbered && stops.length) {
      const numbers = stops.slice(0, 3).map((call) => call.number).join(",") + (stops[3] ? "…" : "");
      mark("stop", place.point, [element("b", numbers, { borderColor: stops[0].route.colour })], place);
    } else if (isNumbered && place.isMissed) {
      mark("missed", place.point, [element("b", "×")], place);
    }
  }

  /** Points at equal steps along what is in view of a line, each with the line's angle there. */
  function* along(line, every) {
    const view = L.bounds([0, 0], map.getSize());
    const points = line.map((point) => map.project(point).subtract(map.getPixelBounds().min));
    let next = every / 2;
    for (let at = 1; at < points.length; at++) {
      const [tail, head] = L.LineUtil.clipSegment(points[at - 1], points[at], view, false) || [];
      const length = tail ? tail.distanceTo(head) : 0;
      for (; next < length; next += every) {
        const point = tail.add(head.subtract(tail).multiplyBy(next / length));
        yield [point, Math.atan2(head.y - tail.y, head.x - tail.x)];
      }
      next -= length;
    }
  }

  const turned = (angle) => ({ transform: `translate(-50%, -50%) rotate(${angle}rad)` });

  function markDirections(view) {
    const seen = plan.routes.filter((route) => isOn(route) && view.intersects(route.line.getBounds()));
    const arrows = seen.flatMap((route) =>
      [...along(route.line.getLatLngs(), ARROW_EVERY)].map((arrow) => [route, ...arrow]));
    const step = Math.ceil(arrows.length / MOST_ARROWS);
    for (const [route, point, angle] of arrows.filter((_, at) => at % step === 0)) {
      const arrow = element("b", "", { borderLeftColor: route.colour, ...turned(angle) });
      mark("arrow", map.containerPointToLatLng(point), [arrow]);
    }
  }

  function nameStreets(view) {
    const taken = new Map();
    for (const { name, line, box } of named) {
      if (taken.has(name) || !view.intersects(box)) continue;
      const isFree = ([point]) => [...taken.values()].every((other) => other.distanceTo(point) > 85);
      const [point, angle] = [...along(line, 110)].find(isFree) ?? [];
      if (!point) continue;
      taken.set(name, point);
      const label = element("b", name, turned(Math.atan(Math.tan(angle))));
      mark("street", map.containerPointToLatLng(point), [label]);
    }
  }

  function drawMarks() {
    marks.clearLayers();
    const view = map.getBounds();
    const seen = places.filter((place) => view.contains(place.point) && isShown(place));
    const { x, y } = map.getSize();
    const isNumbered = seen.length <= Math.min(NUMBERED_UP_TO, (x * y) / 2500);
    for (const place of seen) markPlace(place, isNumbered);
    if (isNumbered || !isCrowded) markDirections(view);
    if (map.hasLayer(streets) && map.getZoom() >= NAMED_FROM_ZOOM) nameStreets(view);
  }

  function openNearest(click) {
    const away = (place) => map.latLngToContainerPoint(place.point).distanceTo(click.containerPoint);
    const near = places.filter((place) => away(place) <= REACH && isShown(place));
    if (near.length) open(near.reduce((one, other) => (away(other) < away(one) ? other : one)));
  }

  function fit(routes, points) {
    const box = L.latLngBounds(points);
    for (const route of routes) box.extend(route.line.getBounds());
    map.fitBounds(box, { padding: [28, 28], maxZoom: 17, animate: false });
  }

  function wireSwitches() {
    const boxes = [...document.querySelectorAll("input[data-route]")];
    const show = (isWanted) => {
      plan.routes.forEach((route, at) => {
        boxes[at].checked = isWanted(at);
        if (boxes[at].checked) route.layer.addTo(map);
        else route.layer.remove();
      });
      map.closePopup();
      drawMarks();
    };
    document.querySelector(".atlas aside").addEventListener("click", ({ target }) => {
      if (target.dataset.route) show((at) => boxes[at].checked);
      if (target.id === "none") show(() => false);
      if (target.id === "all") {
        show(() => true);
        fit(plan.routes, plan.points);
      }
      if (target.dataset.only) {
        const route = plan.routes[target.dataset.only];
        show((at) => plan.routes[at] === route);
        fit([route], route.calls.map(([node]) => plan.points[node]));
        map.getContainer().scrollIntoView({ block: "nearest" });
      }
    });
  }

  function wireTiles() {
    const tiles = L.tileLayer(`${plan.tiles}/{z}/{x}/{y}.png`, { maxZoom: 19, attribution: CREDIT });
    const note = document.getElementById("tiles-note");
    const usual = note.textContent;
    // The streets stay until a tile has come, so that the map is never blank.
    tiles.on("tileload", () => {
      if (!map.hasLayer(tiles) || !map.hasLayer(streets)) return;
      streets.remove();
      drawMarks();
    });
    tiles.on("tileerror", () => { note.textContent = "The online map cannot be reached."; });
    document.getElementById("tiles").addEventListener("change", ({ target }) => {
      note.textContent = usual;
      if (target.checked) return tiles.addTo(map);
      tiles.remove();
      streets.addTo(map);
      return drawMarks();
    });
    L.control.scale().addTo(map);
  }

  drawStreets();
  plan.routes.forEach(drawRoute);
  for (const place of places.filter((own) => !own.calls.length && own.depot === undefined)) {
    const color = place.isMissed ? "#b3261e" : "#7b8794";
    L.circleMarker(place.point, { radius: isCrowded ? 1.5 : 3.5, weight: 1, color, interactive: false }).addTo(map);
  }
  wireSwitches();
  if (plan.geographic) wireTiles();
  map.on("moveend", drawMarks).on("click", openNearest);
  fit(plan.routes, plan.points);
  map.fire("zoomend").fire("moveend");
  return { map, routes: plan.routes };
})();
