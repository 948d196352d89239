// The controls that filter the map by carer and by time of day.
(() => {
  const { element, button, control } = hssp.dom;

  function carerChoice(view) {
    const options = view.rounds.map((round, index) => new Option(round.carer, index));
    const select = element("select", "", new Option("All carers", -1), ...options);
    select.setAttribute("aria-label", "Carer");
    select.onchange = () => view.pickRound(view.rounds[select.value] ?? null);
    const swatch = element("span", "hssp-mark hssp-swatch");
    const show = (chosen) => {
      select.value = view.rounds.indexOf(chosen);
      swatch.style.backgroundColor = chosen?.colour ?? "var(--rule)";
    };
    return { panel: element("div", "hssp-panel hssp-carer", swatch, select), show };
  }

  function periodChoice(periods, view) {
    const chips = [[null, "The whole day"], ...periods].map(([period, title]) =>
      Object.assign(button("", () => view.pickPeriod(period), period ?? "All"), { period, title }),
    );
    const panel = element("div", "hssp-panel hssp-periods", ...chips);
    panel.setAttribute("role", "group");
    panel.setAttribute("aria-label", "Time of day");
    const show = (period) => chips.forEach((chip) => chip.setAttribute("aria-pressed", chip.period === period));
    return { panel, show };
  }

  hssp.filters = (scene, view) => {
    const [carers, periods] = [carerChoice(view), periodChoice(scene.periods, view)];
    const hasPeriods = scene.periods.length > 0;
    const bar = element("div", "hssp-filters", view.rounds.length > 1 && carers.panel, hasPeriods && periods.panel);
    if (bar.children.length) control(bar, "topleft").addTo(view.map);
    view.map.zoomControl.setPosition("topleft"); // Puts it below the filters.
    const show = (chosen, period) => {
      carers.show(chosen);
      periods.show(period);
    };
    show(null, null);
    return { show, hasPeriods };
  };
})();
