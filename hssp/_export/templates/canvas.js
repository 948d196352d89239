// Lays out and draws all rounds and pins on one canvas, so that thousands cost little more than ten.
(() => {
  const PIN_RADIUS = 11;
  const TIGHT_RADIUS = 9;
  const DOT_RADIUS = 3.5;
  const ROOM_FOR_A_PIN = 5000; // Square pixels of map for each pin in view, below which pins are drawn tight.
  const LEAST_ROOM = 1300; // And below which, or with more than MOST_NUMBERED, they are dots.
  const MOST_NUMBERED = 300;
  const MANY_ROUNDS = 60;
  const MANY_LEGS = 80;
  const MANY_HOMES = 8;
  const MOST_FANNED = 12; // Pins shown side by side at one spot; the rest are counted.
  const MOST_EASED = 16; // Pixels by which a pin may give way to its neighbours.
  const LAYER_OF = { dot: 0, home: 1, patient: 2, more: 3, office: 4 };

  // A position in pixels at zoom 0, which drawing only has to scale.
  hssp.world = (at) => L.CRS.EPSG3857.latLngToPoint(L.latLng(at), 0);

  const hasUnassigned = (place) => place.calls.some((call) => !call.round);
  const heightOf = (place) => (place.faded ? -1 : hasUnassigned(place) ? 5 : LAYER_OF[place.pin.kind]);

  // Pins that share a spot stand in rows of up to four, so that none hides another.
  function fanOut(places, x, y) {
    let shown = places;
    if (places.length > MOST_FANNED) {
      const more = { kind: "more", number: `+${places.length - MOST_FANNED + 1}`, all: places };
      shown = [...places.slice(0, MOST_FANNED - 1), hssp.pins.shape(more, [], PIN_RADIUS, true)];
    }
    const down = 2.3 * Math.max(...shown.map((place) => place.radius));
    const across = down + 2 * Math.max(...shown.map((place) => place.reach));
    const columns = Math.min(4, Math.ceil(Math.sqrt(shown.length)));
    const rows = Math.ceil(shown.length / columns);
    return shown.map((place, index) => {
      const row = Math.floor(index / columns);
      const inRow = Math.min(columns, shown.length - row * columns);
      return Object.assign(place, {
        x: x + ((index % columns) - (inRow - 1) / 2) * across,
        y: y + (row - (rows - 1) / 2) * down,
      });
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
    const sideways = Math.max(Math.abs(right) - one.reach - other.reach, 0);
    const overlap = one.radius + other.radius + 1 - Math.sqrt(sideways * sideways + down * down);
    if (overlap <= 0) return;
    const push = overlap / 2 / gap;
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
    // rounds: {colour, legs: [{points, bounds, period, walk, ride}]}, in world pixels. pins: {kind, at, calls, round, ...}.
    initialize(rounds, pins) {
      L.Canvas.prototype.initialize.call(this, { padding: 0.2 });
      this.rounds = rounds;
      this.chosen = null; // The round that the map is filtered to,
      this.period = null; // the time of day,
      this.marked = null; // and the call whose pin is ringed.
      this.named = true; // Whether that pin has its name beside it.
      this.placed = [];
      this.setPins(pins);
    },

    setPins(pins) {
      const spots = new Map();
      for (const pin of pins) {
        const key = pin.at.map((degrees) => degrees.toFixed(5)).join();
        if (!spots.has(key)) spots.set(key, { world: hssp.world(pin.at), pins: [] });
        spots.get(key).pins.push(pin);
      }
      this.spots = [...spots.values()];
      this.refresh();
    },

    refresh() {
      if (this._map) this._redraw();
    },

    inPeriod(call) {
      return !this.period || call.periods.includes(this.period);
    },

    // Unassigned calls stay beside a chosen round, since the question is often whether it could take them.
    shows(call) {
      return this.inPeriod(call) && (!this.chosen || !call.round || call.round === this.chosen);
    },

    legsOf(round) {
      return round.legs.filter((leg) => !this.period || leg.period === this.period);
    },

    // The pins under a point of the map's layers: the nearest, or all that a count stands for.
    pinsAt(point) {
      const gap = ({ x, y, reach }) => Math.hypot(Math.max(Math.abs(x - point.x) - reach, 0), y - point.y);
      const hits = this.placed.filter((place) => gap(place) <= Math.max(place.radius + 3, 9));
      hits.sort((a, b) => a.faded - b.faded || gap(a) - gap(b));
      // Dots may hide each other; pins are eased apart.
      const meant = hits[0]?.large ? hits.slice(0, 1) : hits;
      return [...new Set(meant.flatMap((place) => place.pin.all ?? [place]).map((place) => place.pin))];
    },

    _draw() {
      if (!this._bounds) return;
      const ctx = this._ctx;
      const scale = 2 ** this._map.getZoom();
      const origin = this._map.getPixelOrigin();
      const toLayer = (world) => L.point(world.x * scale - origin.x, world.y * scale - origin.y);
      const view = L.bounds([this._bounds.min, this._bounds.max].map((p) => p.add(origin).divideBy(scale)));
      Object.assign(ctx, { lineJoin: "round", lineCap: "round", textAlign: "center", textBaseline: "middle" });

      const crowded = this._place(view, toLayer);
      const legs = this.rounds.reduce((sum, round) => sum + this.legsOf(round).filter((leg) => view.intersects(leg.bounds)).length, 0);
      const faint = Boolean(this.chosen) || crowded || legs > MANY_LEGS;
      const foremost = this.chosen ?? this.marked?.round;
      for (const round of this.rounds) {
        if (round !== foremost) this._drawRound(round, view, toLayer, faint);
      }
      if (foremost) this._drawRound(foremost, view, toLayer, false);
      for (const place of this.placed) {
        ctx.globalAlpha = place.faded ? 0.3 : 1;
        hssp.pins.draw(ctx, place);
      }
      ctx.globalAlpha = 1;
      const marked = this.placed.find((place) => place.pin === this.marked?.pin);
      const corners = [[0, 0], this._map.getSize()].map((corner) => this._map.containerPointToLayerPoint(corner));
      if (marked) hssp.pins.drawPicked(ctx, marked, this.named && L.bounds(corners));
    },

    _drawRound(round, view, toLayer, faint) {
      const ctx = this._ctx;
      // With very many rounds, the legs to and from the office would bury everything else.
      const many = this.rounds.length > MANY_ROUNDS && round !== this.chosen && round !== this.marked?.round;
      const legs = this.legsOf(round)
        .filter((leg) => !(many && leg.atOffice) && view.intersects(leg.bounds))
        .map((leg) => ({ ...leg, points: L.LineUtil.simplify(leg.points.map(toLayer), 0.6) }));
      const width = faint ? 1.5 : round === this.chosen ? 4 : this.rounds.length > 20 ? 2 : 2.75;
      // On a journey by public transport, walks are dotted and a ride has a ring at each end.
      for (const walk of [false, true]) {
        ctx.beginPath();
        for (const { points } of legs.filter((leg) => Boolean(leg.walk) === walk)) {
          ctx.moveTo(points[0].x, points[0].y);
          for (const point of points) ctx.lineTo(point.x, point.y);
        }
        ctx.setLineDash(walk ? [0.1, 2 * width] : []);
        if (!faint) {
          Object.assign(ctx, { globalAlpha: 0.75, strokeStyle: "#fff", lineWidth: width + 2.5 }).stroke();
        }
        const globalAlpha = !faint ? 0.9 : this.chosen ? 0.07 : 0.55;
        Object.assign(ctx, { globalAlpha, strokeStyle: round.colour, lineWidth: width }).stroke();
      }
      ctx.setLineDash([]);
      ctx.globalAlpha = 1;
      if (faint) return;
      ctx.beginPath();
      for (const { points } of legs) drawArrow(ctx, points);
      hssp.pins.fill(ctx, round.colour, 2);
      ctx.beginPath();
      for (const { x, y } of legs.filter((leg) => leg.ride).flatMap(({ points }) => [points[0], points.at(-1)])) {
        ctx.moveTo(x + width + 1, y);
        ctx.arc(x, y, width + 1, 0, 2 * Math.PI);
      }
      Object.assign(ctx, { fillStyle: "#fff", strokeStyle: round.colour, lineWidth: 2 }).fill();
      ctx.stroke();
    },

    // Fills `placed`, the lowest first, and tells whether there are too many pins in view to number.
    _place(view, toLayer) {
      const due = (pin) => {
        if (pin.kind === "home") return !this.period || this.legsOf(pin.round).length > 0;
        return !pin.calls || pin.calls.some((call) => this.inPeriod(call));
      };
      const spots = this.spots
        .filter((spot) => view.contains(spot.world))
        .map((spot) => ({ world: spot.world, pins: spot.pins.filter(due) }));
      const shown = spots.reduce((sum, { pins }) => sum + Math.min(pins.filter((pin) => pin.calls).length, 4), 0);
      const size = this._map.getSize();
      const room = (size.x * size.y) / shown;
      const crowded = shown > MOST_NUMBERED || room < LEAST_ROOM;
      const radius = room < ROOM_FOR_A_PIN && !this.chosen ? TIGHT_RADIUS : PIN_RADIUS;
      const manyHomes = this.rounds.filter((round) => round.homes.length).length > MANY_HOMES;

      const placeOf = (pin) => {
        const calls = (pin.calls ?? []).filter((call) => this.shows(call));
        const own = Boolean(this.chosen) && [pin, ...calls].some(({ round }) => round === this.chosen);
        const faded = Boolean(this.chosen) && pin.kind !== "office" && !own && !calls.length;
        const minor = faded || crowded || pin.kind === "dot" || (pin.kind === "home" && manyHomes);
        const large = own || pin === this.marked?.pin || pin.kind === "office" || !minor;
        return { ...hssp.pins.shape(pin, calls, large ? radius : DOT_RADIUS, large, this.chosen), faded };
      };
      const first = (place) => (place.pin === this.marked?.pin ? 9 : heightOf(place));
      this.placed = spots.flatMap(({ world, pins }) => {
        const { x, y } = toLayer(world);
        return fanOut(pins.map(placeOf).sort((a, b) => first(b) - first(a)), x, y);
      });
      easeApart(this.placed.filter((place) => place.large));
      this.placed.sort((a, b) => heightOf(a) - heightOf(b));
      return crowded;
    },
  });
})();
