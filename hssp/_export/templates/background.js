// What lies under the rounds: the scenery that background.py packs, or a server's tiles.
(() => {
  const STEPS_PER_DEGREE = 1e5;
  const LAND = "#F4F2EC";
  const WATER = "#CBDFE6";
  const EDGE = "#DDD9CD";
  const FADE = 36; // Pixels over which the scenery fades out at its edge.
  // The lowest first. `width` is in pixels at zoom 14, and `from` the zoom at which the kind appears.
  const STYLES = {
    green: { fill: "#E1EAD6" },
    sea: { fill: WATER },
    water: { fill: WATER },
    stream: { colour: WATER, width: 0.9, from: 13 },
    river: { colour: WATER, width: 2.4 },
    lane: { colour: "#fff", width: 1, from: 14.5, edge: EDGE },
    street: { colour: "#fff", width: 2.2, from: 11, edge: EDGE },
    rail: { colour: "#C4C2BA", width: 1, dash: [5, 3] },
    road: { colour: "#fff", width: 3.4, edge: "#D3CEC0" },
    main: { colour: "#FBF3DC", width: 4.2, edge: "#DFD3B0" },
    motorway: { colour: "#F3E3BE", width: 4.6, edge: "#DDCA9E" },
  };
  const PLACES = {
    town: { font: "600 14px", colour: "#566365", from: 0 },
    suburb: { font: "500 11.5px", colour: "#687476", from: 11.5 },
    hamlet: { font: "400 11px", colour: "#687476", from: 13.5 },
  };
  const STREET_NAMES_FROM = { main: 14.5, road: 15, street: 15.5 };

  function numbers(text) {
    const bytes = atob(text);
    const found = [];
    for (let at = 0, value = 0, shift = 0; at < bytes.length; at++) {
      const byte = bytes.charCodeAt(at);
      value |= (byte & 127) << shift;
      shift += 7;
      if (byte > 127) continue;
      found.push((value >>> 1) ^ -(value & 1));
      value = shift = 0;
    }
    return found;
  }

  function unpack(layer, allNames) {
    const [steps, names] = [numbers(layer.steps), numbers(layer.names)];
    let [at, north, east] = [0, 0, 0];
    const next = () => hssp.world([(north += steps[at++]) / STEPS_PER_DEGREE, (east += steps[at++]) / STEPS_PER_DEGREE]);
    return numbers(layer.sizes).map((length, index) => {
      const points = Array.from({ length }, next);
      return { points, bounds: L.bounds(points), name: allNames[names[index]] };
    });
  }

  // Writes names where they clash with no pin and no other, and the same name only far from the last.
  function nameWriter(ctx, pins) {
    const taken = pins.map((pin) => ({ box: L.bounds(pin.subtract([5, 7]), pin.add([5, 7])) }));
    return (name, { x, y }, angle, colour) => {
      const half = ctx.measureText(name).width / 2;
      const reach = L.point(Math.abs(Math.cos(angle)) * half + 10, Math.abs(Math.sin(angle)) * half + 10);
      const box = L.bounds(L.point(x, y).subtract(reach), L.point(x, y).add(reach));
      const clash = (other) => other.box.intersects(box) || (other.name === name && Math.hypot(other.x - x, other.y - y) < 300);
      if (taken.some(clash)) return false;
      taken.push({ box, name, x, y });
      ctx.save();
      ctx.translate(x, y);
      ctx.rotate(angle);
      Object.assign(ctx, { strokeStyle: "#FBFAF7", lineWidth: 3, fillStyle: colour }).strokeText(name, 0, 0);
      ctx.fillText(name, 0, 0);
      ctx.restore();
      return true;
    };
  }

  // The first stretch of a line that is straight for `length` pixels, as its two ends.
  function straightStretch(points, length) {
    const corners = L.LineUtil.simplify(points, 3);
    const index = corners.findIndex((point, at) => at && point.distanceTo(corners[at - 1]) >= length);
    return index > 0 && [corners[index - 1], corners[index]];
  }

  // One canvas rather than tiles, so that fractional zooms stay sharp and no name is cut at a seam.
  const Scenery = L.Canvas.extend({
    initialize({ box, layers, names, credit }, pins) {
      L.Canvas.prototype.initialize.call(this, { padding: 0.3, pane: "scenery", attribution: credit });
      this.pins = pins.map(hssp.world);
      this.box = L.bounds(hssp.world(box.slice(0, 2)), hssp.world(box.slice(2)));
      this.layers = Object.fromEntries(Object.entries(layers).map(([kind, layer]) => [kind, unpack(layer, names)]));
    },

    _draw() {
      if (!this._bounds) return;
      const [ctx, zoom, origin] = [this._ctx, this._map.getZoom(), this._map.getPixelOrigin()];
      const scale = 2 ** zoom;
      const toLayer = (world) => L.point(world.x * scale - origin.x, world.y * scale - origin.y);
      const view = L.bounds([this._bounds.min, this._bounds.max].map((p) => p.add(origin).divideBy(scale)));
      const inView = (kind, from = 0) => (zoom >= from && this.layers[kind]?.filter(({ bounds }) => view.intersects(bounds))) || [];
      const box = L.bounds(toLayer(this.box.min), toLayer(this.box.max));
      const area = [box.min.x, box.min.y, box.getSize().x, box.getSize().y];
      ctx.save();
      ctx.beginPath();
      ctx.rect(...area);
      ctx.clip();
      Object.assign(ctx, { fillStyle: LAND, lineJoin: "round", textAlign: "center", textBaseline: "middle" }).fillRect(...area);
      this._drawShapes(inView, toLayer, zoom);
      this._fadeEdges(box, area);
      this._drawNames(inView, toLayer, view);
      ctx.restore();
    },

    _drawShapes(inView, toLayer, zoom) {
      const ctx = this._ctx;
      const layers = Object.entries(STYLES).map(([kind, style]) => {
        const path = new Path2D();
        for (const { points } of inView(kind, style.from)) {
          points.map(toLayer).forEach(({ x, y }, index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
        }
        return { ...style, path, width: Math.max(style.width * 1.55 ** (zoom - 14), 0.7) };
      });
      const stroke = (path, strokeStyle, lineWidth, dash = []) => {
        ctx.setLineDash(dash);
        Object.assign(ctx, { strokeStyle, lineWidth, lineCap: dash.length ? "butt" : "round" }).stroke(path);
      };
      for (const { path, fill } of layers) if (fill) Object.assign(ctx, { fillStyle: fill }).fill(path);
      // Every road's edge goes down before any road, so that junctions are open. A thin road is all edge.
      for (const { path, edge, width } of layers) if (edge) stroke(path, edge, width < 1.5 ? width : width + 1.3);
      for (const { path, colour, edge, width, dash } of layers) {
        if (colour && !(edge && width < 1.5)) stroke(path, colour, dash ? Math.min(width, 2) : width, dash);
      }
      ctx.setLineDash([]);
    },

    _fadeEdges({ min, max }, area) {
      const ctx = this._ctx;
      ctx.globalCompositeOperation = "destination-out";
      const sides = [[min.x, 0, min.x + FADE, 0], [max.x, 0, max.x - FADE, 0], [0, min.y, 0, min.y + FADE], [0, max.y, 0, max.y - FADE]];
      for (const side of sides) {
        ctx.fillStyle = ctx.createLinearGradient(...side);
        ctx.fillStyle.addColorStop(0, "#000");
        ctx.fillStyle.addColorStop(1, "#0000");
        ctx.fillRect(...area);
      }
      ctx.globalCompositeOperation = "source-over";
    },

    _drawNames(inView, toLayer, view) {
      const ctx = this._ctx;
      const write = nameWriter(ctx, this.pins.filter((pin) => view.contains(pin)).map(toLayer));
      for (const [kind, { font, colour, from }] of Object.entries(PLACES)) {
        ctx.font = `${font} ${hssp.FONT}`;
        for (const { name, points } of inView(kind, from)) {
          [0, -16, 16, -30].some((down) => write(name, toLayer(points[0]).add([0, down]), 0, colour));
        }
      }
      ctx.font = `400 10.5px ${hssp.FONT}`;
      for (const [kind, from] of Object.entries(STREET_NAMES_FROM)) {
        for (const { name, points } of inView(kind, from)) {
          const ends = name && straightStretch(points.map(toLayer), ctx.measureText(name).width * 0.85);
          if (!ends) continue;
          const along = ends[1].subtract(ends[0]);
          write(name, ends[0].add(along.divideBy(2)), Math.atan(along.y / along.x), "#687476");
        }
      }
    },
  });

  // `pins` are the positions that names keep clear of.
  hssp.addBackground = (map, { scenery, tiles, miles }, pins) => {
    map.setMaxZoom(19);
    map.attributionControl.setPrefix(false);
    L.control.scale({ imperial: miles, metric: !miles }).addTo(map);
    if (scenery) {
      map.createPane("scenery").style.zIndex = 200;
      new Scenery(scenery, pins).addTo(map);
    } else if (tiles && (tiles.chosen || location.protocol.startsWith("http"))) {
      L.tileLayer(tiles.url, { attribution: tiles.credit, maxZoom: 19, referrerPolicy: "origin" }).addTo(map);
    } else if (tiles) {
      // A page opened from disk sends no Referer, and OpenStreetMap answers that with pictures of a refusal.
      map.attributionControl.addAttribution("A saved map has streets only if it was planned on a map file.");
    }
  };
})();
