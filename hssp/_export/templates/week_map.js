// A week's map: a bar of dates over one day's map, which is drawn afresh for each choice.
hssp.showWeek = (first, { days, ...background }) => {
  const bar = document.createElement("nav");
  bar.className = "hssp-dates";
  bar.ariaLabel = "Date";
  first.getContainer().before(bar);
  let map = first;

  function show(day, button) {
    // A new container, so that nothing that listened to the last date's is left.
    const old = map.getContainer();
    const container = Object.assign(document.createElement("div"), { id: old.id, className: "folium-map" });
    map.remove();
    old.replaceWith(container);
    map = L.map(container, first.options);
    for (const other of bar.children) other.ariaPressed = other === button;
    return (window.hsspView = hssp.showPlan(map, { ...background, ...structuredClone(day) }));
  }

  for (const day of days) {
    const button = bar.appendChild(document.createElement("button"));
    button.textContent = day.date;
    if (day.unassigned) button.appendChild(document.createElement("small")).textContent = ` ${day.unassigned} unassigned`;
    button.addEventListener("click", () => show(day, button));
  }
  return show(days[0], bar.firstChild);
};
