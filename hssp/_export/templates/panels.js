// Popups and the legend. Users' text only ever goes in as text nodes.
(() => {
  const MOST_CARDS = 50;
  const MOST_FOUND = 50;

  function element(tag, className, ...children) {
    const made = L.DomUtil.create(tag, className);
    made.append(...children.filter(Boolean));
    return made;
  }

  function button(className, onClick, ...children) {
    return Object.assign(element("button", className, ...children), { type: "button", onclick: onClick });
  }

  function mark(pin) {
    const text = pin.kind === "unassigned" ? "!" : String(pin.number ?? "");
    const made = element("span", `hssp-mark hssp-${pin.kind}`, text);
    if (pin.colour) made.style.backgroundColor = pin.colour;
    return made;
  }

  function subtitle(pin) {
    if (pin.kind === "unassigned") return "Unassigned";
    return pin.round ? `${pin.round.carer} · ${pin.times}` : "";
  }

  function heading(pin) {
    const words = element("span", "hssp-words", element("b", "", pin.title), element("small", "", subtitle(pin)));
    return [mark(pin), words];
  }

  function card(pin, view) {
    const facts = { Id: pin.id !== pin.title && pin.id, Due: pin.window, Needs: pin.skills };
    Object.assign(facts, { Address: pin.address, Phone: pin.phone, Notes: pin.notes });
    const rows = Object.entries(facts).filter(([, value]) => value);
    const mayChoose = pin.round && view.rounds.length > 1 && pin.round !== view.sheet.chosen;
    return element(
      "section",
      `hssp-card hssp-card-${pin.kind}`,
      element("header", "", ...heading(pin)),
      pin.note && element("p", "", pin.note),
      element("dl", "", ...rows.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)])),
      mayChoose && button("hssp-link", () => view.choose(pin.round), "Show this round"),
    );
  }

  hssp.popup = (pins, view) => {
    const rest = pins.length - MOST_CARDS;
    return element(
      "div",
      "",
      ...pins.slice(0, MOST_CARDS).map((pin) => card(pin, view)),
      rest > 0 && element("p", "", `And ${rest} more here. Find them by name in the legend.`),
    );
  };

  hssp.tooltip = (pin) => element("div", "hssp-row", ...heading(pin));

  hssp.hint = (text) => control(element("div", "hssp-panel hssp-hint", text));

  function control(container) {
    L.DomEvent.disableClickPropagation(container).disableScrollPropagation(container);
    L.DomEvent.on(container, "mousemove", L.DomEvent.stopPropagation);
    return Object.assign(L.control({ position: "topright" }), { onAdd: () => container });
  }

  function roundRow(round, view) {
    const toggle = () => view.choose(view.sheet.chosen === round ? null : round);
    const name = element("b", "hssp-words", round.carer);
    const row = button("hssp-row hssp-round", toggle, mark({ kind: "swatch", colour: round.colour }), name);
    row.append(element("small", "", round.summary));
    row.title = `${round.carer}, ${round.hours}`;
    return row;
  }

  function key(pins) {
    const entries = [
      [{ kind: "office" }, "Office", true],
      [{ kind: "home" }, "Carer’s home", pins.some((pin) => pin.kind === "home")],
      [{ kind: "double" }, "Double-up", pins.some((pin) => pin.double)],
    ];
    const shown = entries.filter(([, , present]) => present);
    return element("div", "hssp-key", ...shown.map(([pin, words]) => element("span", "", mark(pin), words)));
  }

  function searchBox(view, list, usualRows, pinRow) {
    const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
    const box = Object.assign(element("input", ""), { type: "search", placeholder: "Find a carer or visit" });
    box.setAttribute("aria-label", box.placeholder);
    box.oninput = () => {
      const wanted = plain(box.value.trim());
      if (!wanted) return list.replaceChildren(...usualRows);
      const has = (...texts) => texts.some((text) => text && plain(text).includes(wanted));
      const rounds = view.rounds.filter((round) => has(round.carer));
      const pins = view.pins.filter((pin) => pin.id && has(pin.id, pin.title, pin.address));
      list.replaceChildren(...rounds.map((round) => round.row), ...pins.slice(0, MOST_FOUND).map(pinRow));
      if (pins.length > MOST_FOUND) list.append(element("p", "", `And ${pins.length - MOST_FOUND} more.`));
      if (!list.children.length) list.append(element("p", "", "Nothing matches."));
    };
    return box;
  }

  hssp.legend = (scene, view, open) => {
    const pinRow = (pin) => button("hssp-row", () => view.reveal(pin), ...heading(pin));
    const missed = view.pins.filter((pin) => pin.kind === "unassigned");
    const usualRows = view.rounds.map((round) => (round.row = roundRow(round, view)));
    const warning = `${missed.length.toLocaleString("en-GB")} unassigned`;
    if (missed.length) {
      usualRows.unshift(element("details", "hssp-missed", element("summary", "", warning), ...missed.map(pinRow)));
    }
    const list = element("div", "hssp-list", ...usualRows);
    const showAll = button("hssp-link hssp-all", () => view.choose(null), "Show all rounds");
    const title = element("summary", "", element("b", "", scene.title), element("small", "", scene.headline));
    if (missed.length) title.append(element("small", "hssp-warning", warning));
    const panel = element(
      "details",
      "hssp-panel hssp-legend",
      title,
      view.rounds.length + missed.length > 1 && searchBox(view, list, usualRows, pinRow),
      list,
      showAll,
      key(view.pins),
      element("small", "hssp-travel", `Travel: ${scene.travel}`),
    );
    panel.open = open;
    const showChoice = (chosen) => {
      for (const round of view.rounds) round.row.setAttribute("aria-pressed", round === chosen);
      showAll.hidden = !chosen;
    };
    showChoice(null);
    return Object.assign(control(panel), { panel, showChoice });
  };
})();
