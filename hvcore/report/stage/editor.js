// The graph as an editor. It draws a change at once, and hands the whole system to `send`.

const NEW_STRENGTH = 0.6;
const STRENGTH_STEP = 0.05;
const STRONGEST = 2;
const PIXELS_A_UNIT = 150;
const HINT = "Drag from one series to another. Drag a number up or down, and to 0 to remove it. Click a series to hide it.";
const NODE_KEYS = "Enter hides or shows this series. A starts an arrow here, and A on another series ends it.";
const ARROW_KEYS = "The arrow keys change this strength, and Delete removes the arrow.";

class Editor {
  constructor(canvas, send) {
    Object.assign(this, { canvas, send, drag: null, source: null });
    this.hint = html("p", { class: "words", "aria-live": "polite" }, HINT);
    fill(canvas, {
      role: "group",
      "aria-label": "The system's graph, which can be edited",
      class: "editor",
      pointerdown: (event) => this.press(event),
      pointermove: (event) => this.move(event),
      pointerup: (event) => this.release(event),
      pointercancel: () => this.finish(),
      keydown: (event) => this.key(event),
      focusin: ({ target }) => target.matches(":focus-visible") && this.explain(target),
    }, []);
  }

  // The server's system is taken only if it has heard every change, and none is under way.
  show(picture, width, height, isCurrent) {
    const shown = () => JSON.stringify([this.picture, this.width, this.height]);
    const before = shown();
    if (!this.picture || (isCurrent && !this.drag)) this.picture = structuredClone(picture);
    Object.assign(this, { width, height });
    if (shown() !== before) this.draw();
  }

  explain(target) {
    const isNew = this.explained !== target.dataset.id; // A redraw gives the focus back, and keeps the hint.
    if (isNew && this.source === null) this.hint.textContent = target.dataset.node ? NODE_KEYS : ARROW_KEYS;
    this.explained = target.dataset.id;
  }

  draw(focus = this.canvas.getRootNode().activeElement?.dataset?.id) {
    const { A } = this.picture;
    const nodes = (this.nodes = layOut(this.picture.nodes, this.width, this.height, A.length, A.length > 4 ? 52 : 84));
    const isHeld = (from, to) => this.drag?.from === from && this.drag?.to === to;
    const links = A.flatMap((row, to) => row.map((value, from) => ({ from, to, value })));
    const between = links.filter(({ from, to, value }) => from !== to && (value || isHeld(from, to)));
    const arrows = routed(between, nodes);
    const own = this.ownEffects(nodes);
    const quiet = arrows.length > MOST_LABELLED ? "quiet" : "";
    const start = nodes[this.drag?.node];
    const tip = this.drag?.hasMoved && start && { cx: this.drag.x, cy: this.drag.y, radius: 0 };
    const focused = this.canvas.getRootNode().activeElement;
    this.canvas.replaceChildren(
      ...byWeight(arrows).map((arrow, rank) =>
        arrowShape(arrow.at, arrow.value, { class: `arrow ${arrow.kind} ${rank < MOST_ARROWS ? "" : "faint"}` })),
      ...(tip ? [arrowShape(curve(start, tip, 0), NEW_STRENGTH, { class: "arrow" })] : []),
      ...nodes.map((node, i) => nodeShape(node, {
        class: this.source === node.name ? "source" : "",
        role: "button",
        tabindex: 0,
        "aria-label": this.nodeLabel(node),
        "data-node": i,
        "data-id": JSON.stringify([node.name]),
      })),
      ...arrows.map((arrow) => this.handle(arrow, arrow.middle, `${arrow.kind} ${quiet}`)),
      ...own,
    );
    const wanted = [...this.canvas.children].find((child) => focus && child.dataset.id === focus);
    if (focused && !focused.isConnected) (wanted ?? this.canvas.querySelector(".node")).focus({ preventScroll: true });
  }

  ownEffects(nodes) {
    return nodes.length > 4 ? [] : nodes.map((node, i) => {
      const place = [node.cx + (node.x < -0.1 ? -1 : 1) * (node.radius + 32), node.cy];
      return this.handle({ from: i, to: i, value: this.picture.A[i][i] }, place, "own");
    });
  }

  nodeLabel(node) {
    return `${node.hidden ? "Show" : "Hide"} ${node.name}`;
  }

  handle({ from, to, value }, place, kind) {
    const names = [from, to].map((i) => this.nodes[i].name);
    const text = String(Number(value.toFixed(2))).replace("-", "−");
    return pill(place, from === to ? `↻ ${text}` : text, {
      class: kind,
      role: "slider",
      tabindex: 0,
      "aria-label": from === to ? `Effect of ${names[0]} on itself` : `Effect from ${names[0]} to ${names[1]}`,
      "aria-valuenow": value,
      "aria-valuemin": Math.min(value, -STRONGEST),
      "aria-valuemax": Math.max(value, STRONGEST),
      "data-from": from,
      "data-to": to,
      "data-id": JSON.stringify(names),
    });
  }

  commit(focus) {
    const { A, nodes } = this.picture;
    const hidden = nodes.filter((node) => node.hidden).map((node) => node.name);
    this.draw(focus);
    this.send({ names: nodes.map((node) => node.name), A: structuredClone(A), hidden });
  }

  set(from, to, value) {
    const limit = Math.max(STRONGEST, Math.abs(this.picture.A[to][from]));
    const rounded = Number((Math.round(value / STRENGTH_STEP) * STRENGTH_STEP).toFixed(2));
    const next = Math.max(-limit, Math.min(limit, rounded));
    if (next === this.picture.A[to][from]) return;
    this.picture.A[to][from] = next;
    this.commit();
  }

  connect(from, to) {
    this.picture.A[to][from] ||= NEW_STRENGTH;
    this.commit(JSON.stringify([from, to].map((i) => this.nodes[i].name)));
  }

  hide(i) {
    const { nodes, pinned } = this.picture;
    const isTooMany = 2 * (nodes.filter((node) => node.hidden).length + 1) > nodes.length;
    const refusal = !nodes[i].hidden && (pinned[i] || (isTooMany && "At most half of the series can be hidden."));
    this.hint.textContent = refusal || HINT;
    if (refusal) return;
    nodes[i].hidden = !nodes[i].hidden;
    this.commit();
  }

  place(event) {
    const frame = this.canvas.getBoundingClientRect();
    return { x: event.clientX - frame.left, y: event.clientY - frame.top };
  }

  press(event) {
    const target = event.target.closest("[data-id]");
    if (!target || event.button) return;
    const [node, from, to] = ["node", "from", "to"].map((name) => Number(target.dataset[name]));
    this.drag = { node, from, to, start: this.place(event), value: this.picture.A[to]?.[from] };
    this.canvas.setPointerCapture(event.pointerId);
  }

  move(event) {
    const { drag } = this;
    if (!drag) return;
    Object.assign(drag, this.place(event));
    drag.hasMoved ||= Math.hypot(drag.x - drag.start.x, drag.y - drag.start.y) > 6;
    if (!drag.hasMoved) return;
    if (drag.value === undefined) this.draw();
    else this.set(drag.from, drag.to, drag.value + (drag.start.y - drag.y) / PIXELS_A_UNIT);
  }

  release(event) {
    const [drag, { x, y }] = [this.drag, this.place(event)];
    if (!drag) return;
    const distances = this.nodes.map((node) => Math.hypot(node.cx - x, node.cy - y));
    const nearest = distances.indexOf(Math.min(...distances));
    this.finish();
    if (drag.value !== undefined) return;
    if (!drag.hasMoved) this.hide(drag.node);
    else if (nearest !== drag.node && distances[nearest] < 45) this.connect(drag.node, nearest);
  }

  finish() {
    this.drag = null;
    this.draw();
  }

  key(event) {
    const [node, from, to] = ["node", "from", "to"].map((name) => Number(event.target.dataset[name]));
    const key = event.key.toLowerCase();
    const step = { arrowup: 1, arrowright: 1, arrowdown: -1, arrowleft: -1 }[key];
    const source = this.nodes.findIndex(({ name }) => name === this.source);
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (key === "escape") this.startArrow(null);
    else if (from >= 0 && step) {
      // By keyboard, a strength passes through 0, where the arrow would vanish from under the focus.
      const next = this.picture.A[to][from] + step * STRENGTH_STEP;
      this.set(from, to, from !== to && Math.abs(next) < STRENGTH_STEP / 2 ? step * STRENGTH_STEP : next);
    } else if (from >= 0 && ["delete", "backspace"].includes(key)) this.set(from, to, 0);
    else if (node >= 0 && source >= 0 && ["a", "enter", " "].includes(key)) {
      this.startArrow(null);
      if (source !== node) this.connect(source, node);
    } else if (node >= 0 && key === "a") this.startArrow(this.nodes[node].name);
    else if (node >= 0 && ["enter", " "].includes(key)) this.hide(node);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  startArrow(name) {
    this.source = name;
    this.draw();
    this.hint.textContent = name === null ? HINT : `An arrow starts at ${name}. Go to another series and press A.`;
  }
}
