// Draws all rounds and pins on one canvas, so that thousands cost little more than ten.
"use strict";
window.hssp = {};

(() => {
  const INK = "#1C2B2D";
  const ALERT = "#B3261E";
  const FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif";
  const PIN_RADIUS = 11;
  const MOST_NUMBERED = 300; // With more pins than this in view, visits are dots.
  const MANY_ROUNDS = 60;
  const MOST_FANNED = 12; // Pins shown side by side at one spot; the rest are counted.
  const MOST_EASED = 16; // Pixels by which a pin may give way to its neighbours.
  const LAYER_OF = { dot: 0, visit: 1, home: 2, more: 3, office: 4, unassigned: 5 };

  // A position in pixels at zoom 0, which drawing only has to scale.
  hssp.world = (at) => L.CRS.EPSG3857.latLngToPoint(L.latLng(at), 0);

  function polygon(ctx, x, y, size, corners) {
    for (const [right, down] of corners) ctx.lineTo(x + right * size, y + down * size);
    ctx.closePath();
  }

  function fill(ctx, colour, edge) {
    ctx.strokeStyle = "#fff";
    ctx.lineWidth = edge;
    ctx.stroke();
    ctx.fillStyle = colour;
    ctx.fill();
  }

  function label(ctx, text, x, y) {
    ctx.fillStyle = "#fff";
    ctx.font = `700 ${text.length > 2 ? 9 : 12}px ${FONT}`;
    ctx.fillText(text, x, y + 1);
  }

  const DIAMOND = [[0, -1], [1, 0], [0, 1], [-1, 0]];
  const SQUARE = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
  const HOUSE = [[0, -1.1], [1.1, 0], [0.75, 0], [0.75, 0.9], [-0.75, 0.9], [-0.75, 0], [-1.1, 0]];
  const CROSS = [[-1, -3], [1, -3], [1, -1], [3, -1], [3, 1], [1, 1], [1, 3], [-1, 3], [-1, 1], [-3, 1], [-3, -1], [-1, -1]];

  function drawPin(ctx, { pin, x, y, radius }) {
    const large = radius >= PIN_RADIUS;
    ctx.beginPath();
    if (pin.kind === "unassigned") {
      polygon(ctx, x, y, large ? 14 : 9, DIAMOND);
      fill(ctx, ALERT, large ? 5 : 3);
      label(ctx, "!", x, y);
    } else if (pin.kind === "office") {
      polygon(ctx, x, y, 11, SQUARE);
      fill(ctx, INK, 4);
      ctx.beginPath();
      polygon(ctx, x, y, 2.2, CROSS);
      ctx.fillStyle = "#fff";
      ctx.fill();
    } else if (pin.kind === "home") {
      polygon(ctx, x, y, large ? radius : radius + 2, HOUSE);
      fill(ctx, pin.colour, 3);
    } else {
      ctx.arc(x, y, radius, 0, 2 * Math.PI);
      if (large && pin.double) {
        ctx.strokeStyle = INK;
        ctx.lineWidth = 7;
        ctx.stroke();
      }
      fill(ctx, pin.colour, large ? 3 : 1.5);
      if (large) label(ctx, String(pin.number), x, y);
    }
  }

  // Pins that share a spot stand in rows of up to four, so that none hides another.
  function fanOut(pins, x, y, radiusOf) {
    let shown = pins;
    if (pins.length > MOST_FANNED) {
      const more = { kind: "more", colour: INK, number: `+${pins.length - MOST_FANNED + 1}` };
      shown = [...pins.slice(0, MOST_FANNED - 1), more];
    }
    const pitch = 2.3 * Math.max(...shown.map(radiusOf));
    const columns = Math.min(4, Math.ceil(Math.sqrt(shown.length)));
    const rows = Math.ceil(shown.length / columns);
    return shown.map((pin, index) => {
      const row = Math.floor(index / columns);
      const inRow = Math.min(columns, shown.length - row * columns);
      return {
        pin,
        x: x + ((index % columns) - (inRow - 1) / 2) * pitch,
        y: y + (row - (rows - 1) / 2) * pitch,
        radius: radiusOf(pin),
      };
    });
  }

  // Eases overlapping pins apart, each by a little only, so that their numbers can be read.
  function easeApart(places) {
    const anchors = places.map(({ x, y }) => L.point(x, y));
    for (let pass = 0; pass < 12; pass++) {
      places.forEach((one, index) => {
        for (let other = 0; other < index; other++) repel(one, places[other]);
      });
      places.forEach((place, index) => {
        const anchor = anchors[index];
        const leash = place.pin.kind === "office" ? 0 : MOST_EASED;
        const share = Math.min(1, leash / (anchor.distanceTo(place) || 1));
        place.x = anchor.x + (place.x - anchor.x) * share;
        place.y = anchor.y + (place.y - anchor.y) * share;
      });
    }
  }

  function repel(one, other) {
    const right = one.x - other.x || 0.01;
    const down = one.y - other.y;
    const gap = Math.sqrt(right * right + down * down);
    if (gap >= 2 * PIN_RADIUS) return;
    const push = (PIN_RADIUS - gap / 2) / gap;
    one.x += right * push;
    one.y += down * push;
    other.x -= right * push;
    other.y -= down * push;
  }

  // An arrowhead on a leg that has room for one; short of half way, so that out and back do not collide.
  function drawArrow(ctx, points) {
    const lengths = points.slice(1).map((point, index) => point.distanceTo(points[index]));
    let rest = lengths.reduce((sum, length) => sum + length, 0) * 0.42;
    if (rest < 22) return;
    let index = 0;
    while (rest > lengths[index]) rest -= lengths[index++];
    const along = points[index + 1].subtract(points[index]).divideBy(lengths[index]);
    const at = points[index].add(along.multiplyBy(rest));
    for (const [ahead, aside] of [[7, 0], [-5, 5.5], [-2, 0], [-5, -5.5]]) {
      const corner = [at.x + ahead * along.x - aside * along.y, at.y + ahead * along.y + aside * along.x];
      if (ahead > 0) ctx.moveTo(...corner);
      else ctx.lineTo(...corner);
    }
    ctx.closePath();
  }

  hssp.Sheet = L.Canvas.extend({
    // rounds: {colour, legs: [{points, bounds}]}, in world pixels. pins: {kind, at, colour, round, ...}.
    initialize(rounds, pins) {
      L.Canvas.prototype.initialize.call(this, { padding: 0.2 });
      this.rounds = rounds;
      this.chosen = null;
      this.placed = [];
      this.setPins(pins);
    },

    setPins(pins) {
      const spots = new Map();
      for (const pin of [...pins].sort((a, b) => LAYER_OF[b.kind] - LAYER_OF[a.kind])) {
        const key = pin.at.map((degrees) => degrees.toFixed(5)).join();
        if (!spots.has(key)) spots.set(key, { world: hssp.world(pin.at), pins: [] });
        pin.spot = spots.get(key);
        pin.spot.pins.push(pin);
      }
      this.spots = [...spots.values()];
      this.refresh();
    },

    refresh() {
      if (this._map) this._redraw();
    },

    // The pins under a point of the map's layers, nearest first; a count stands for all at its spot.
    pinsAt(point) {
      const gap = (place) => Math.hypot(place.x - point.x, place.y - point.y);
      const hits = this.placed.filter((place) => gap(place) <= Math.max(place.radius + 3, 9));
      hits.sort((a, b) => gap(a) - gap(b));
      return [...new Set(hits.flatMap(({ pin, spot }) => (pin.kind === "more" ? spot.pins : [pin])))];
    },

    _draw() {
      if (!this._bounds) return;
      const ctx = this._ctx;
      const scale = 2 ** this._map.getZoom();
      const origin = this._map.getPixelOrigin();
      const toLayer = (world) => L.point(world.x * scale - origin.x, world.y * scale - origin.y);
      const view = L.bounds([this._bounds.min, this._bounds.max].map((p) => p.add(origin).divideBy(scale)));
      const spots = this.spots.filter((spot) => view.contains(spot.world));
      const crowded = spots.reduce((sum, spot) => sum + Math.min(spot.pins.length, 4), 0) > MOST_NUMBERED;
      Object.assign(ctx, { lineJoin: "round", lineCap: "round", textAlign: "center", textBaseline: "middle" });

      const faint = this.chosen || crowded || this.rounds.length > MANY_ROUNDS;
      for (const round of this.rounds) {
        if (round !== this.chosen) this._drawRound(round, view, toLayer, faint, !crowded && !this.chosen);
      }
      if (this.chosen) this._drawRound(this.chosen, view, toLayer, false, true);
      this._drawPins(spots, toLayer, crowded);
    },

    _drawRound(round, view, toLayer, faint, arrows) {
      const ctx = this._ctx;
      // With very many rounds, the legs to and from the office would bury everything else.
      const many = this.rounds.length > MANY_ROUNDS && round !== this.chosen;
      const legs = round.legs
        .filter((leg) => !(many && leg.atOffice) && view.intersects(leg.bounds))
        .map((leg) => L.LineUtil.simplify(leg.points.map(toLayer), 0.6));
      if (!legs.length) return;
      ctx.beginPath();
      for (const points of legs) {
        ctx.moveTo(points[0].x, points[0].y);
        for (const point of points) ctx.lineTo(point.x, point.y);
      }
      const width = faint ? 1.5 : round === this.chosen ? 4 : this.rounds.length > 20 ? 2 : 2.75;
      if (!faint) {
        Object.assign(ctx, { globalAlpha: 0.75, strokeStyle: "#fff", lineWidth: width + 2.5 }).stroke();
      }
      const globalAlpha = !faint ? 0.9 : this.chosen ? 0.16 : 0.65;
      Object.assign(ctx, { globalAlpha, strokeStyle: round.colour, lineWidth: width }).stroke();
      ctx.globalAlpha = 1;
      if (!arrows) return;
      ctx.beginPath();
      for (const points of legs) drawArrow(ctx, points);
      fill(ctx, round.colour, 2);
    },

    _drawPins(spots, toLayer, crowded) {
      const ctx = this._ctx;
      const faded = (pin) => Boolean(this.chosen && pin.round && pin.round !== this.chosen);
      const radiusOf = (pin) => {
        if (pin.kind === "office" || (this.chosen && pin.round === this.chosen)) return PIN_RADIUS;
        return pin.kind === "dot" || faded(pin) || crowded ? 3.5 : PIN_RADIUS;
      };
      this.placed = spots.flatMap((spot) => {
        const { x, y } = toLayer(spot.world);
        const pins = [...spot.pins].sort((a, b) => faded(a) - faded(b));
        return fanOut(pins, x, y, radiusOf).map((place) => Object.assign(place, { spot }));
      });
      easeApart(this.placed.filter((place) => place.radius === PIN_RADIUS));
      const height = ({ pin }) => (faded(pin) ? -1 : LAYER_OF[pin.kind]);
      for (const place of this.placed.sort((a, b) => height(a) - height(b))) {
        ctx.globalAlpha = faded(place.pin) ? 0.35 : 1;
        drawPin(ctx, place);
      }
      ctx.globalAlpha = 1;
    },
  });
})();
