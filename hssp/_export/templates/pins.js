// What each pin looks like, given the calls of it that are shown.
"use strict";
window.hssp = {};

(() => {
  const INK = "#1C2B2D";
  const ALERT = "#B3261E";
  const FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif";
  const MOST_CELLS = 5;
  const CELL = 1.5; // From one number of a pin to the next, in radii.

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

  function label(ctx, text, x, y, radius, colour = "#fff") {
    ctx.fillStyle = colour;
    ctx.font = `700 ${text.length > 2 ? radius - 2 : radius + 1}px ${FONT}`;
    ctx.fillText(text, x, y + 1);
  }

  const DIAMOND = [[0, -1], [1, 0], [0, 1], [-1, 0]];
  const SQUARE = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
  const HOUSE = [[0, -1.1], [1.1, 0], [0.75, 0], [0.75, 0.9], [-0.75, 0.9], [-0.75, 0], [-1.1, 0]];
  const CROSS = [[-1, -3], [1, -3], [1, -1], [3, -1], [3, 1], [1, 1], [1, 3], [-1, 3], [-1, 1], [-3, 1], [-3, -1], [-1, -1]];

  const colourOf = (call) => call.round?.colour ?? ALERT;

  // Stop numbers in a row: one call, the two halves of a double-up, or all of the chosen carer's calls.
  function cellsOf(calls, chosen) {
    const served = calls.filter((call) => call.round);
    const together = served.length === calls.length && calls.every((call) => call.double && call.start === calls[0].start);
    if (!(chosen || calls.length === 1 || together)) return [];
    const cells = served.map((call) => ({ text: String(call.number), colour: colourOf(call) }));
    if (cells.length > MOST_CELLS) cells.splice(MOST_CELLS - 1, Infinity, { text: "…", colour: cells[0].colour });
    return cells;
  }

  function drawCells(ctx, { x, y, radius, cells, calls, reach }) {
    const outline = () => {
      ctx.beginPath();
      ctx.arc(x - reach, y, radius, Math.PI / 2, -Math.PI / 2);
      ctx.arc(x + reach, y, radius, -Math.PI / 2, Math.PI / 2);
      ctx.closePath();
    };
    outline();
    if (calls.some((call) => call.double)) Object.assign(ctx, { strokeStyle: INK, lineWidth: 6.5 }).stroke();
    fill(ctx, cells[0].colour, 3);
    const pitch = CELL * radius;
    cells.forEach(({ text, colour }, index) => {
      const middle = x - reach + index * pitch;
      if (index) {
        ctx.save();
        ctx.clip();
        Object.assign(ctx, { fillStyle: colour }).fillRect(middle - pitch / 2, y - radius, 2 * radius, 2 * radius);
        Object.assign(ctx, { fillStyle: "#fff9" }).fillRect(middle - pitch / 2 - 0.5, y - radius, 1, 2 * radius);
        ctx.restore();
      }
      label(ctx, text, middle, y, cells.length > 1 ? radius - 1 : radius);
    });
  }

  // A slice for each call in its carer's colour, clockwise through the day, around the number of visits.
  function drawSlices(ctx, { x, y, radius, calls }, large) {
    ctx.arc(x, y, radius, 0, 2 * Math.PI);
    fill(ctx, "#fff", large ? 3 : 1.5);
    const turn = (index) => (index / calls.length - 0.25) * 2 * Math.PI;
    const gap = large ? 0.05 : 0;
    calls.forEach((call, index) => {
      ctx.beginPath();
      ctx.arc(x, y, radius, turn(index) + gap, turn(index + 1) - gap);
      ctx.arc(x, y, large ? radius * 0.54 : 0, turn(index + 1) - gap, turn(index) + gap, true);
      Object.assign(ctx, { fillStyle: colourOf(call) }).fill();
    });
    const visits = new Set(calls.map((call) => (call.double ? call.start : call))).size;
    if (large) label(ctx, String(visits), x, y - 0.5, radius - 2.5, INK);
  }

  function drawDiamond(ctx, x, y, size) {
    ctx.beginPath();
    polygon(ctx, x, y, size, DIAMOND);
    fill(ctx, ALERT, size > 9 ? 5 : 3);
    label(ctx, "!", x, y, Math.min(size + 1, 11));
  }

  function drawPatient(ctx, place, large) {
    const { x, y, radius, calls, reach } = place;
    const missed = calls.filter((call) => !call.round).length;
    if (missed === calls.length) return drawDiamond(ctx, x, y, large ? radius + 3 : 9);
    if (large && place.cells.length) drawCells(ctx, place);
    else drawSlices(ctx, place, large);
    if (missed) drawDiamond(ctx, x + reach + radius * 0.85, y - radius * 0.85, 7);
  }

  // A place is a pin as it is drawn: {pin, calls, cells, x, y, radius, reach}.
  // `reach` is how far a row of numbers runs to each side beyond a round pin.
  function shape(pin, calls, radius, large, chosen) {
    const cells = large && calls.length ? cellsOf(calls, chosen) : [];
    return { pin, calls, cells, radius, large, reach: (Math.max(cells.length - 1, 0) * CELL * radius) / 2 };
  }

  function draw(ctx, place) {
    const { pin, x, y, radius, large } = place;
    ctx.beginPath();
    if (place.calls.length) {
      drawPatient(ctx, place, large);
    } else if (pin.kind === "office") {
      polygon(ctx, x, y, radius, SQUARE);
      fill(ctx, INK, 4);
      ctx.beginPath();
      polygon(ctx, x, y, radius / 5, CROSS);
      Object.assign(ctx, { fillStyle: "#fff" }).fill();
    } else if (pin.kind === "home") {
      polygon(ctx, x, y, large ? radius : radius + 1.5, HOUSE);
      fill(ctx, pin.colour, large ? 3 : 2);
    } else {
      ctx.arc(x, y, radius, 0, 2 * Math.PI);
      fill(ctx, pin.colour ?? INK, large ? 3 : 1.5);
      if (large) label(ctx, pin.number, x, y, radius);
    }
  }

  // The ring around the picked pin, and with a `view` its name on the side that has room.
  function drawPicked(ctx, place, view) {
    const { x, y, pin } = place;
    const [wide, tall] = [place.radius + place.reach + 7, place.radius + 7];
    ctx.beginPath();
    ctx.roundRect(x - wide, y - tall, 2 * wide, 2 * tall, tall);
    fill(ctx, "#fff", 7);
    Object.assign(ctx, { strokeStyle: INK, lineWidth: 3 }).stroke();
    draw(ctx, place);
    if (!view) return;
    ctx.font = `600 13px ${FONT}`;
    const width = Math.min(ctx.measureText(pin.title).width + 16, view.getSize().x - 8);
    const left = Math.max(view.min.x + 4, Math.min(x - width / 2, view.max.x - width - 4));
    const top = y + tall + 28 > view.max.y - 60 ? y - tall - 27 : y + tall + 5;
    ctx.beginPath();
    ctx.roundRect(left, top, width, 22, 6);
    fill(ctx, INK, 2);
    Object.assign(ctx, { fillStyle: "#fff" }).fillText(pin.title, left + width / 2, top + 12, width - 12);
  }

  Object.assign(hssp, { FONT, pins: { shape, draw, drawPicked, fill } });
})();
