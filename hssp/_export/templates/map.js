// The two maps that maps.py describes: a plan, and the picker for the office.
(() => {
  const STEPS_PER_DEGREE = 1e5;
  const LEGEND_WIDTH = 270;
  const NARROW = 640;

  function addBackground(map, tiles) {
    map.setMaxZoom(19);
    map.attributionControl.setPrefix(false);
    L.control.scale({ imperial: false }).addTo(map);
    if (!tiles) return;
    // OpenStreetMap wants a Referer; a page opened from disk has none, and then draws without tiles.
    const options = { attribution: tiles.credit, maxZoom: 19, referrerPolicy: "origin" };
    L.tileLayer(tiles.url, options).addTo(map);
  }

  // A map in a hidden tab has no size, so it is fitted when it gets one, and until the user moves it.
  function keepFitted(map, fit) {
    let moved = false;
    const container = map.getContainer();
    for (const type of ["pointerdown", "wheel", "keydown"]) {
      container.addEventListener(type, () => (moved = true), { capture: true, passive: true });
    }
    const resized = () => {
      if (!container.clientWidth || !container.clientHeight) return;
      map.invalidateSize();
      container.style.setProperty("--map-height", `${container.clientHeight}px`);
      if (!moved) fit();
    };
    new ResizeObserver(resized).observe(container);
    resized();
  }

  function unpackLeg(steps, office) {
    const positions = [];
    for (let index = 0, north = 0, east = 0; index < steps.length; index += 2) {
      north += steps[index];
      east += steps[index + 1];
      positions.push(L.latLng(north / STEPS_PER_DEGREE, east / STEPS_PER_DEGREE));
    }
    const points = positions.map(hssp.world);
    const atOffice = [positions[0], positions.at(-1)].some((end) => end.equals(office, 1e-5));
    return { points, atOffice, bounds: L.bounds(points), area: L.latLngBounds(positions) };
  }

  function pinsOf(scene) {
    const pins = [{ kind: "office", at: scene.office, title: "Office" }];
    for (const round of scene.rounds) {
      const shared = { round, colour: round.colour };
      for (const at of round.homes) pins.push({ kind: "home", at, title: "Home", times: round.hours, ...shared });
      for (const visit of round.visits) pins.push({ kind: "visit", ...visit, ...shared });
    }
    return pins.concat(scene.unassigned.map((visit) => ({ kind: "unassigned", ...visit })));
  }

  class PlanView {
    constructor(map, scene) {
      this.map = map;
      this.rounds = scene.rounds;
      for (const round of this.rounds) round.legs = round.legs.map((leg) => unpackLeg(leg, scene.office));
      this.pins = pinsOf(scene);
      this.sheet = new hssp.Sheet(this.rounds, this.pins);
      this.legend = hssp.legend(scene, this, true).addTo(map);
      this.tooltip = L.tooltip({ direction: "top", offset: [0, -12], opacity: 1 });
      keepFitted(map, () => {
        this.legend.panel.open = !this.isNarrow();
        this.fit();
      });
      this.sheet.addTo(map);
      map.on("click", (event) => this.open(this.sheet.pinsAt(event.layerPoint)));
      map.on("mousemove", (event) => this.hover(event));
      map.on("mouseout movestart", () => this.tooltip.close());
    }

    isNarrow() {
      return this.map.getSize().x < NARROW;
    }

    // Keeps what matters out from under the legend.
    margins() {
      const { open } = this.legend.panel;
      return { topLeft: [44, open ? 30 : 90], bottomRight: [open ? LEGEND_WIDTH + 36 : 30, 36] };
    }

    fit() {
      const { chosen } = this.sheet;
      const pins = this.pins.filter((pin) => !chosen || pin.round === chosen);
      const area = L.latLngBounds(pins.map((pin) => pin.at));
      for (const round of chosen ? [chosen] : this.rounds) round.legs.forEach((leg) => area.extend(leg.area));
      if (!area.isValid()) return;
      const { topLeft, bottomRight } = this.margins();
      this.map.fitBounds(area, { paddingTopLeft: topLeft, paddingBottomRight: bottomRight, maxZoom: 16, animate: false });
    }

    choose(round) {
      this.map.closePopup();
      this.sheet.chosen = round;
      this.legend.showChoice(round);
      if (this.isNarrow()) this.legend.panel.open = false;
      this.fit();
      this.sheet.refresh();
    }

    reveal(pin) {
      if (this.sheet.chosen && pin.round !== this.sheet.chosen) this.choose(null);
      if (this.isNarrow()) this.legend.panel.open = false;
      this.map.setView(pin.at, Math.max(this.map.getZoom(), 15), { animate: false });
      this.open([pin]);
    }

    open(pins) {
      if (!pins.length) return;
      this.tooltip.close();
      const { topLeft, bottomRight } = this.margins();
      const size = this.map.getSize();
      const options = { minWidth: 200, maxWidth: Math.min(280, size.x - 110), maxHeight: size.y * 0.6, offset: [0, -4] };
      Object.assign(options, { autoPanPaddingTopLeft: topLeft, autoPanPaddingBottomRight: bottomRight });
      L.popup(options).setLatLng(pins[0].at).setContent(hssp.popup(pins, this)).openOn(this.map);
    }

    hover(event) {
      const [pin] = this.sheet.pinsAt(event.layerPoint);
      this.map.getContainer().style.cursor = pin ? "pointer" : "";
      if (!pin) this.tooltip.close();
      else if (pin !== this.hovered) this.tooltip.setLatLng(pin.at).setContent(hssp.tooltip(pin)).openOn(this.map);
      this.hovered = pin;
    }
  }

  hssp.showPlan = (map, scene) => {
    addBackground(map, scene.tiles);
    return new PlanView(map, scene);
  };

  hssp.showPicker = (map, scene) => {
    addBackground(map, scene.tiles);
    const dots = scene.points.map((at) => ({ kind: "dot", at, colour: "#0F6B6B" }));
    const withOffice = (at) => (at ? [...dots, { kind: "office", at }] : dots);
    const sheet = new hssp.Sheet([], withOffice(scene.office));
    const area = L.latLngBounds([scene.centre, ...withOffice(scene.office).map((pin) => pin.at)]);
    keepFitted(map, () => map.fitBounds(area, { padding: [30, 30], maxZoom: 14, animate: false }));
    sheet.addTo(map);
    hssp.hint("Click where the office is").addTo(map);
    map.getContainer().style.cursor = "crosshair";
    map.on("click", ({ latlng }) => sheet.setPins(withOffice([latlng.lat, latlng.lng])));
    return { map, sheet };
  };
})();
