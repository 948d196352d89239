// The rota board. It draws what board_scene.py gives it, and asks board.py about every move.
// Users' text only ever goes in as text nodes.
const STEP_MIN = 5;
const NAMES_PX = 128;
const DRAG_PX = 5;
const SAME_TIME_PX = 14; // A drag this nearly upright changes the carer and leaves the time to the planner.
const EDGE_PX = 28;
const MOST_PX_A_MINUTE = 5;
const MOST_OFFERED = 3;

const clock = (minute) => {
  const own = ((minute % 1440) + 1440) % 1440;
  return [Math.floor(own / 60), own % 60].map((part) => String(part).padStart(2, "0")).join(":");
};

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

const button = (className, onclick, ...children) =>
  Object.assign(element("button", className, ...children), { type: "button", onclick });

class Board {
  constructor(host) {
    this.host = host;
    this.asked = 0;
    this.reply = {};
    this.tray = element("div", "tray");
    this.sheet = element("div", "sheet");
    this.scroller = element("div", "scroller", this.sheet);
    this.panel = element("div", "panel");
    this.panel.setAttribute("role", "status");
    this.zoom = button("quiet", () => this.rescale(!this.isWholeDay), "");
    this.improve = button("quiet", () => this.ask({ do: "improve" }), "Improve the rest");
    this.improve.title = "Look for a better plan that keeps what you have placed by hand";
    const top = element("div", "top", this.tray, this.improve, this.zoom);
    this.root = element("section", "board", top, this.scroller, this.panel);
    this.root.setAttribute("aria-label", "Rota board");
    host.append(this.root);
    this.root.addEventListener("pointerdown", (event) => this.press(event));
    this.root.addEventListener("keydown", (event) => this.key(event));
    this.listeners = {
      pointermove: (event) => this.pointerMoved(event),
      pointerup: (event) => this.release(event),
      pointercancel: () => this.letGo(),
      message: (event) => this.hear(event),
    };
    for (const [type, listener] of Object.entries(this.listeners)) {
      const own = (event) => (this.root.isConnected ? listener(event) : window.removeEventListener(type, own));
      window.addEventListener(type, own);
    }
    new ResizeObserver(() => this.scene && !this.held && this.rescale(this.isWholeDay)).observe(this.root);
  }

  update({ plan, scene, reply }, send) {
    const isNewPlan = plan !== this.plan;
    Object.assign(this, { plan, send });
    const isFresh = isNewPlan || reply.asked === this.asked;
    if (isFresh) this.reply = reply;
    if (scene !== this.sceneText) this.draw(scene);
    if (isFresh) this.root.classList.remove("waiting");
    this.show();
  }

  ask(request) {
    this.root.classList.toggle("waiting", request.do !== "pick");
    this.asked = Math.max(this.asked + 1, Date.now());
    this.send("request", { ...request, plan: this.plan, number: this.asked });
  }

  // Drawing

  draw(text) {
    const hadFocus = this.root.contains(this.host.activeElement ?? document.activeElement);
    const isFirst = !this.scene;
    this.letGo();
    this.sceneText = text;
    this.scene = JSON.parse(text);
    const { rows, tray, now } = this.scene;
    const times = rows.flatMap((row) => [
      ...row.shifts.flatMap(([, start, end]) => [start, end]),
      ...row.spans.flatMap(([, start, end]) => [start, end]),
      ...row.visits.map((visit) => visit.start + visit.minutes),
    ]);
    const first = Math.floor(times.reduce((a, b) => Math.min(a, b), Infinity) / 60) * 60;
    const isOtherDay = first !== this.first;
    this.first = first;
    this.last = Math.ceil(times.reduce((a, b) => Math.max(a, b), -Infinity) / 60) * 60;
    const hours = element("div", "lane");
    for (let hour = first; hour < this.last; hour += 60) hours.append(this.placed(element("span", "hour", clock(hour)), hour, 60));
    this.sheet.replaceChildren(element("div", "axis", element("div", "who"), hours), ...rows.map((row) => this.row(row)));
    this.sheet.style.setProperty("--minutes", this.last - first);
    this.sheet.style.setProperty("--now", Math.max(0, (now ?? first) - first));
    const title = element("span", "label", tray.length ? `Unassigned (${tray.length})` : "Every visit has a carer");
    this.tray.replaceChildren(title, ...tray.map((visit) => this.block(visit, null)));
    this.tray.classList.toggle("empty", !tray.length);
    this.blocks = [...tray, ...rows.flatMap((row) => row.visits)];
    this.improve.hidden = !this.blocks.some((visit) => visit.hand);
    this.readable = this.readableScale();
    this.rescale(this.isWholeDay);
    if (isFirst || isOtherDay) this.scroller.scrollLeft = Math.max(0, ((now ?? first) - 30 - first) * this.scale);
    const before = this.picked;
    const same = this.blocks.filter((visit) => visit.id === before?.id);
    this.picked = same.find((visit) => visit.row?.carer === (this.sentTo ?? before.row?.carer)) ?? same[0];
    this.pickedRow = rows.find((row) => row.carer === this.pickedRow?.carer);
    this.makeTabStop((this.picked ?? this.blocks[0])?.node, hadFocus);
  }

  placed(node, start, minutes) {
    node.style.cssText = `--from:${start - this.first};--long:${minutes}`;
    return node;
  }

  row(row) {
    row.note = element("small", "", row.summary);
    const who = button("who", () => this.pick(null, this.pickedRow === row ? null : row), element("b", "", row.carer), row.note);
    who.tabIndex = -1;
    const span = (kind, start, end) => {
      const node = this.placed(element("div", kind, kind === "break" && "Break"), start, end - start);
      if (kind !== "shift") node.title = `${kind[0].toUpperCase()}${kind.slice(1)}, ${clock(start)}–${clock(end)}`;
      return node;
    };
    row.lane = element("div", "lane", ...row.shifts.map(([, start, end]) => span("shift", start, end)));
    row.lane.append(...row.spans.map((own) => span(...own)), ...row.visits.map((visit) => this.block(visit, row)));
    row.node = element("div", "row", who, row.lane);
    row.node.style.setProperty("--carer", row.colour);
    row.node.dataset.carer = row.carer;
    row.node.own = who.own = row;
    return row.node;
  }

  block(visit, row) {
    const marks = ["double", "fixed", "hand", "late", "broken"].filter((mark) => visit[mark]);
    const node = element("button", ["visit", ...marks].join(" "), element("span", "", visit.name));
    Object.assign(visit, { row, node });
    Object.assign(node, { type: "button", tabIndex: -1, own: visit, title: this.describe(visit).join(". ") });
    node.onclick = (event) => event.detail === 0 && this.pick(visit, null); // Enter, or a screen reader
    node.dataset.visit = visit.id;
    node.setAttribute("aria-label", node.title);
    if (!row && visit.due) node.append(element("small", "", visit.due));
    return row ? this.placed(node, visit.start, visit.minutes) : node;
  }

  describe(visit) {
    const when = visit.row ? `${clock(visit.start)}–${clock(visit.start + visit.minutes)}` : `${visit.minutes} min`;
    const who = visit.row ? visit.row.carer + (visit.with ? ` with ${visit.with}` : "") : visit.double && "double-up";
    const facts = [visit.due && `Due ${visit.due}`, visit.late && `${visit.late} min late`, visit.needs && `Needs ${visit.needs}`];
    return [[visit.name, when, who].filter(Boolean).join(", "), ...facts, visit.address].filter(Boolean);
  }

  // Pixels for a minute at which each name fits, on two lines, before the next visit begins.
  readableScale() {
    const context = document.createElement("canvas").getContext("2d");
    context.font = `600 12px ${getComputedStyle(this.root).fontFamily}`;
    const width = (words) => context.measureText(words.join(" ")).width + 14;
    let scale = 1;
    for (const { visits } of this.scene.rows) {
      visits.forEach((visit, place) => {
        const words = visit.name.split(" ");
        const need = Math.min(...words.map((_, cut) => Math.max(width(words.slice(0, cut)), width(words.slice(cut)))));
        const room = Math.max(visit.minutes, (visits[place + 1]?.start ?? Infinity) - visit.start);
        visit.node.style.setProperty("--name", `${Math.ceil(need) - 12}px`);
        scale = Math.max(scale, need / Math.min(room, Math.max(visit.minutes, 30)));
      });
    }
    return Math.min(scale, MOST_PX_A_MINUTE);
  }

  rescale(isWholeDay) {
    const whole = Math.max(0.2, (this.scroller.clientWidth - NAMES_PX - 1) / (this.last - this.first));
    const left = this.scroller.scrollLeft / (this.scale ?? 1);
    this.isWholeDay = isWholeDay;
    this.scale = isWholeDay ? whole : Math.max(whole, this.readable);
    this.sheet.style.setProperty("--scale", `${this.scale}px`);
    this.sheet.classList.toggle("small", this.scale < this.readable);
    this.sheet.classList.toggle("tiny", this.scale < 0.7);
    this.zoom.textContent = isWholeDay ? "Show names" : "Whole day";
    this.zoom.hidden = whole >= this.readable;
    this.scroller.scrollLeft = left * this.scale;
  }

  // What is picked, and what can be done with it

  pick(visit, row, { tell = true, isDrag = false } = {}) {
    const wasPreview = this.reply.preview;
    Object.assign(this, { picked: visit, pickedRow: row, sentTo: null, reply: {} });
    if (visit && !visit.fixed) this.ask({ do: "pick", visit: visit.id, from: visit.shift, remedies: !visit.row && !isDrag });
    else if (wasPreview) this.ask({ do: "cancel" });
    if (visit) this.makeTabStop(visit.node);
    if (tell) this.tellMap();
    this.show();
  }

  offerFor(row, minute) {
    if (!this.picked || this.reply.visit !== this.picked.id) return null;
    const own = this.reply.offers.filter((offer) => row.shifts.some(([name]) => name === offer.shift));
    const there = minute !== undefined && own.find((offer) => offer.shift === this.shiftAt(row, minute));
    const best = own.find((offer) => offer.can) ?? own.find((offer) => !offer.is_off) ?? own[0];
    return there?.can ? there : row === this.picked.row && !best?.can ? null : best;
  }

  shiftAt(row, minute) {
    const gap = ([, start, end]) => Math.max(start - minute, minute - end);
    return row.shifts.reduce((best, shift) => (gap(shift) < gap(best) ? shift : best))[0];
  }

  show() {
    const { picked, reply } = this;
    const touched = new Set(reply.preview?.touched);
    for (const visit of this.blocks) {
      visit.node.classList.toggle("picked", visit.id === picked?.id);
      visit.node.classList.toggle("touched", touched.has(visit.id));
    }
    for (const row of this.scene.rows) {
      const offer = this.offerFor(row);
      row.node.dataset.offer = offer ? (offer.can ? "can" : "cannot") : "";
      row.node.classList.toggle("picked", row === this.pickedRow);
      const words = offer?.words ?? row.summary;
      if (row.note.textContent !== words) row.note.textContent = words;
      row.note.title = offer?.detail ?? "";
    }
    this.band?.remove();
    if (picked?.window) {
      const [opens, closes] = [Math.max(this.first, picked.window[0]), Math.min(this.last, picked.window[1] + picked.minutes)];
      this.band = this.placed(element("div", "band"), opens, Math.max(0, closes - opens));
      this.sheet.firstChild.lastChild.append(this.band);
    }
    this.root.classList.toggle("previewing", Boolean(reply.preview));
    this.fillPanel();
  }

  fillPanel() {
    const hadFocus = this.panel.contains(this.host.activeElement);
    const { picked, pickedRow, reply, held } = this;
    const line = (className, ...children) => element("p", className, ...children);
    const actions = (...buttons) => element("div", "actions", ...buttons);
    let parts = [line("hint", "Drag a visit to another carer or time. By keyboard: arrows, Enter to pick, Space to lift and drop.")];
    if (held?.isLifted) {
      const offer = held.row && this.offerFor(held.row, held.minute);
      const where = held.row ? held.row.carer + (held.isTimed ? ` at ${clock(held.minute)}` : "") : "Unassigned";
      parts = [line("", element("b", "", `${picked.name} → ${where}`)), line("hint", offer?.detail || offer?.words)];
    } else if (reply.preview) {
      const { words, broken, changes, visit } = reply.preview;
      const make = button(broken.length ? "" : "main", () => this.ask({ do: "confirm", visit }), `Make this change${broken.length ? " anyway" : ""}`);
      parts = [
        actions(element("b", "", `Preview. ${words}`), make, button("", () => this.ask({ do: "cancel" }), "Cancel")),
        ...broken.map((text) => line("alert", `Breaks a rule: ${text}`)),
        ...changes.map((text) => line("hint", text)),
      ];
    } else if (reply.refused || reply.said) {
      const undo = reply.may_undo && button("", () => this.ask({ do: "undo" }), "Undo this");
      parts = [actions(line(reply.refused ? "alert" : "", reply.refused ?? reply.said), undo)];
    } else if (picked) {
      const [title, ...facts] = this.describe(picked);
      parts = [line("", element("b", "", `${title}. `), facts.join(". ")), picked.broken && line("alert", picked.broken)];
      parts.push(actions(...this.choices(picked)), picked.reason && line("hint", picked.reason));
    } else if (pickedRow) {
      const hours = pickedRow.shifts.map(([, start, end]) => `${clock(start)}–${clock(end)}`).join(" and ");
      parts = [line("", element("b", "", `${pickedRow.contact}. `), `On shift ${hours}. ${pickedRow.summary}.`)];
    }
    this.panel.replaceChildren(...parts.filter(Boolean));
    if (reply.preview && !held) this.panel.querySelector("button").focus({ preventScroll: true });
    else if (hadFocus) this.makeTabStop(picked?.node, true);
  }

  choices(visit) {
    const { reply } = this;
    const about = { visit: visit.id, from: visit.shift };
    if (visit.fixed) return [element("span", "hint", "It has begun, so it stays as it is.")];
    if (reply.visit !== visit.id) return [element("span", "hint", visit.row ? "Asking who can take it…" : "Trying what would serve it…")];
    if (!visit.row) {
      const remedies = (reply.remedies ?? []).map((words, which) => button(which ? "" : "main", () => this.ask({ do: "remedy", which, ...about }), words));
      return remedies.length || !reply.remedies ? remedies : [element("span", "hint", "No one small change would serve it.")];
    }
    const give = (offer) => {
      const row = this.scene.rows.find((own) => own.shifts.some(([name]) => name === offer.shift));
      return button("", () => this.dropOn(row, { ...about, to: offer.shift, preview: true }), `${row.carer} ${offer.words.split(" · ")[0].replace("Has time", "")}`);
    };
    const others = reply.offers.filter((offer) => offer.can).slice(0, MOST_OFFERED).map(give);
    return [
      element("span", "hint", others.length ? "Give to" : "No other carer can take it as things are."),
      ...others,
      button("quiet", () => this.ask({ do: "leave out", ...about }), "Leave unassigned"),
      button("quiet", () => this.ask({ do: "hold", on: !visit.hand, ...about }), visit.hand ? "Let the planner move it" : "Keep with this carer"),
    ];
  }

  dropOn(row, request) {
    this.sentTo = row.carer;
    this.ask({ do: "drop", ...request });
  }

  // Lifting and dropping, by pointer or by keyboard

  press(event) {
    const visit = event.target.closest(".visit")?.own;
    if (!visit || event.button || this.reply.preview) return;
    const grip = visit.row ? (event.clientX - visit.node.getBoundingClientRect().left) / this.scale : visit.minutes / 2;
    this.held = { visit, grip, x: event.clientX, y: event.clientY, scrolled: this.scroller.scrollLeft };
  }

  lift(visit) {
    this.held.isLifted = true;
    this.held.ghost = element("div", "visit ghost", element("span", "", visit.name));
    this.root.classList.add("dragging");
    if (this.picked !== visit || this.reply.visit !== visit.id) this.pick(visit, null, { isDrag: true });
  }

  hover(row, minute, isTimed) {
    const { ghost, visit } = this.held;
    minute = Math.max(this.first, Math.min(this.last - visit.minutes, minute));
    if (this.held.row === row && this.held.minute === minute && this.held.isTimed === isTimed) return;
    Object.assign(this.held, { row, minute, isTimed });
    this.tray.classList.toggle("target", row === null);
    if (row) row.lane.append(this.placed(ghost, minute, visit.minutes));
    else ghost.remove();
    this.fillPanel();
  }

  pointerMoved(event) {
    const { held } = this;
    if (held?.x === undefined || held.visit.fixed) return;
    if (!held.isLifted && Math.hypot(event.clientX - held.x, event.clientY - held.y) < DRAG_PX) return;
    held.at = { x: event.clientX, y: event.clientY };
    if (!held.isLifted) {
      this.lift(held.visit);
      held.timer = setInterval(() => this.scrollAtEdges(), 30);
    }
    this.followPointer();
  }

  followPointer() {
    const { visit, grip, at, x, scrolled } = this.held;
    const under = this.host.elementFromPoint(at.x, at.y);
    const row = under?.closest(".tray") ? null : under?.closest(".row")?.own;
    const isTimed = !visit.row || Math.abs(at.x - x + this.scroller.scrollLeft - scrolled) > (row === visit.row ? DRAG_PX : SAME_TIME_PX);
    const minute = this.first + (at.x - this.sheet.getBoundingClientRect().left - NAMES_PX) / this.scale - grip;
    const isOnName = Boolean(under?.closest(".who"));
    this.held.onto = under?.closest(".row .visit")?.own?.id;
    const unmoved = visit.start ?? visit.window?.[0] ?? this.first;
    this.hover(row, isTimed && !isOnName ? Math.round(minute / STEP_MIN) * STEP_MIN : unmoved, isTimed && !isOnName);
  }

  scrollAtEdges() {
    const { x, y } = this.held.at;
    const box = this.scroller.getBoundingClientRect();
    if (y < box.top || x < box.left + NAMES_PX - EDGE_PX) return;
    const push = (at, low, high) => (at < low ? -12 : at > high - EDGE_PX ? 12 : 0);
    this.scroller.scrollBy(push(x, box.left + NAMES_PX + EDGE_PX / 2, box.right), push(y, box.top + EDGE_PX, box.bottom));
    this.followPointer();
  }

  release() {
    const { held } = this;
    if (held?.x === undefined) return;
    if (held.isLifted) return this.drop();
    this.letGo();
    this.pick(held.visit, null);
  }

  drop() {
    const { visit, row, minute, isTimed, onto } = this.held;
    const about = { visit: visit.id, from: visit.shift };
    this.letGo();
    if (row === null && visit.row) this.ask({ do: "leave out", ...about });
    else if (row && (row !== visit.row || isTimed)) {
      const offer = this.offerFor(row, minute);
      const to = offer?.can && row !== visit.row ? offer.shift : this.shiftAt(row, minute);
      this.dropOn(row, { ...about, to, minute: isTimed ? minute : null, onto });
    }
    this.show();
  }

  letGo() {
    clearInterval(this.held?.timer);
    this.held?.ghost?.remove();
    this.held = null;
    this.root.classList.remove("dragging");
    this.tray.classList.remove("target");
  }

  key(event) {
    const own = event.target.own;
    const step = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] }[event.key];
    const { held } = this;
    if (event.key === "Escape") {
      this.letGo();
      if (held) this.show();
      else this.pick(null, null);
    } else if (held?.isLifted && (event.key === " " || event.key === "Enter")) this.drop();
    else if (held?.isLifted && step) this.carry(step, event.shiftKey ? 30 : STEP_MIN);
    else if (event.key === " " && own?.id && !own.fixed && !this.reply.preview) {
      this.held = { visit: own };
      this.lift(own);
      this.hover(own.row, own.start ?? own.window?.[0] ?? this.first, false);
    } else if (step && own) this.walk(own, step);
    else return;
    event.preventDefault();
  }

  carry([down, right], minutes) {
    const { row, minute, isTimed, ghost, visit } = this.held;
    const rows = [null, ...this.scene.rows];
    const next = rows[Math.max(0, Math.min(rows.length - 1, rows.indexOf(row) + down))];
    const to = right ? (Math.round(minute / STEP_MIN) * STEP_MIN) + right * minutes : minute;
    this.hover(next, to, isTimed || Boolean(right));
    const middle = to + visit.minutes / 2;
    this.held.onto = next?.visits.find((other) => other.start <= middle && middle <= other.start + other.minutes)?.id;
    this.reveal(ghost);
  }

  walk(own, [down, right]) {
    const lines = [this.scene.tray, ...this.scene.rows.map((row) => [row, ...row.visits])].filter((line) => line.length);
    const at = lines.findIndex((line) => line.includes(own));
    const line = lines[at + down] ?? lines[at];
    const gap = (other) => Math.abs((other.start ?? -1e4) - (own.start ?? -1e4));
    const next = right ? line[line.indexOf(own) + right] : line.reduce((best, other) => (gap(other) < gap(best) ? other : best));
    if (next) this.makeTabStop(next.id ? next.node : next.node.firstChild, true);
  }

  // The whole board is one stop for the Tab key.
  makeTabStop(node, focus) {
    if (!node) return;
    if (this.tabStop) this.tabStop.tabIndex = -1;
    (this.tabStop = node).tabIndex = 0;
    if (!focus) return;
    node.focus({ preventScroll: true });
    this.reveal(node);
  }

  // Only the board scrolls, never the page.
  reveal(node) {
    const scroller = this.tray.contains(node) ? this.tray : this.scroller;
    const [own, box] = [node, scroller].map((one) => one.getBoundingClientRect());
    const [left, top] = scroller === this.tray ? [0, 0] : [NAMES_PX + 20, 26];
    const shift = (low, high, from, to) => (low < from ? low - from : high > to ? Math.min(high - to, low - from) : 0);
    if (!node.isConnected) return;
    const across = node.matches(".who") ? 0 : shift(own.left, own.right, box.left + left, box.right - 30);
    scroller.scrollBy(across, shift(own.top, own.bottom, box.top + top, box.bottom - 14));
  }

  // The map is in a frame of its own.

  mapWindows() {
    return [...document.querySelectorAll(".st-key-map_side iframe")].map((frame) => frame.contentWindow);
  }

  tellMap() {
    const message = { hssp: "pick", visit: this.picked?.id ?? null, carer: (this.picked?.row ?? this.pickedRow)?.carer ?? null };
    for (const map of this.mapWindows()) map.postMessage(message, location.origin);
  }

  hear({ source, data }) {
    if (!this.scene || !this.mapWindows().includes(source)) return;
    if (data?.hssp === "ready" && (this.picked || this.pickedRow)) this.tellMap();
    if (data?.hssp !== "picked") return;
    const calls = this.blocks.filter((visit) => visit.id === data.visit);
    const visit = calls.find((own) => own.row?.carer === data.carer) ?? calls[0];
    const row = visit ? null : this.scene.rows.find((own) => own.carer === data.carer);
    this.pick(visit, row, { tell: false });
    if (visit || row) this.reveal(visit?.node ?? row.node.firstChild);
  }
}

export default function ({ data, parentElement, setTriggerValue }) {
  // Streamlit calls this again with every answer, perhaps in the middle of a drag.
  if (!parentElement.board?.root.isConnected) parentElement.board = new Board(parentElement);
  parentElement.board.update(data, setTriggerValue);
}
