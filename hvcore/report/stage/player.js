// Plays the series as they unfold, with their shocks travelling along the graph's arrows.

const STEPS_A_SECOND = 4;
const ROW = 38;

class Player {
  constructor() {
    this.poked = null;
    this.time = prefersStillness() ? Infinity : 0;
    this.isPlaying = !prefersStillness();
    this.toggle = html("button", { type: "button", click: () => this.playOrPause() });
    this.pokes = html("span", { class: "buttons" });
    this.words = html("span", { class: "words", "aria-live": "polite" });
    this.canvas = svg("svg", { role: "img", "aria-label": "The series over time" });
    const buttons = html("div", { class: "buttons" }, this.toggle, this.pokes);
    this.element = html("div", { class: "player" }, buttons, this.canvas, this.words);
  }

  // The first graph is the truth, and the second Granger's.
  show(play, graphs) {
    if (String(play.names) !== String(this.play?.names)) {
      const button = (name, i) => html("button", { type: "button", click: () => this.poke(i) }, `Poke ${name}`);
      this.pokes.replaceChildren(...play.names.map(button));
    }
    Object.assign(this, { play, graphs });
    this.draw();
  }

  playOrPause() {
    const isOver = this.poked !== null || this.time >= this.last;
    Object.assign(this, isOver ? { poked: null, time: 0, isPlaying: true } : { isPlaying: !this.isPlaying });
    this.draw();
  }

  poke(series) {
    Object.assign(this, { poked: series, time: prefersStillness() ? Infinity : 0, isPlaying: !prefersStillness() });
    this.draw();
  }

  draw() {
    const { play } = this;
    const poke = play.pokes[this.poked];
    this.paths = poke ? [poke.truth, poke.granger] : [play.values, null];
    this.last = this.paths[0][0].length - 1;
    this.top = Math.max(...this.paths.flat(2).map(Math.abs));
    const width = this.element.clientWidth;
    const left = Math.min(175, 0.42 * width);
    this.x = scale([0, this.last], left, width - 6);
    this.revealed = svg("svg", { height: "100%" });
    const labels = play.names.map((name, i) => {
      const own = poke ? [0, this.top, ...this.paths.flatMap((path) => path?.[i] ?? [])] : play.values[i];
      const y = scale([Math.min(...own), Math.max(...own)], ROW * (i + 1) - 5, ROW * i + 5);
      const xs = this.paths[0][i].map((_, t) => this.x(t));
      const line = (kind, colour, d) => svg("path", { class: `mark ${kind}`, style: `--colour:${colour}`, d });
      const [ys, recorded] = [this.paths[0][i].map(y), (_, t) => t % play.every === 0];
      fill(this.revealed, {}, [
        line(play.every > 1 ? "faint" : "series", play.colours[i], polyline(xs, ys)),
        play.every > 1 && line("recorded", play.colours[i], dots(xs.filter(recorded), ys.filter(recorded))),
        this.paths[1]?.[i] && line("expected", play.granger, polyline(xs, this.paths[1][i].map(y))),
      ]);
      const label = i < play.observed || left < 170 ? name : `${name} (hidden)`;
      return svg("text", { class: "tick", x: 0, y: ROW * i + 24, style: "text-anchor:start" }, label);
    });
    this.canvas.setAttribute("height", ROW * labels.length);
    this.canvas.replaceChildren(...labels, this.revealed);
    this.words.textContent = poke?.words ?? (play.every > 1 ? "Only the days with a dot are recorded." : "");
    cancelAnimationFrame(this.request);
    this.advance();
  }

  advance(before = performance.now()) {
    const now = performance.now();
    if (this.isPlaying) this.time += (Math.min(now - before, 100) / 1000) * STEPS_A_SECOND;
    if (this.time >= this.last) Object.assign(this, { time: this.last, isPlaying: false });
    this.toggle.textContent = this.isPlaying && this.poked === null ? "Pause" : "Play";
    this.revealed.setAttribute("width", this.x(this.time) + 4);
    this.graphs.forEach((graph, i) => graph?.moving.replaceChildren(...this.travellers(graph, this.paths[i])));
    if (this.isPlaying && this.element.isConnected) this.request = requestAnimationFrame(() => this.advance(now));
  }

  // A dot's area is what its source passes on in this step. A ring is a fresh shock.
  travellers(graph, path) {
    if (!path || this.time >= this.last) return [];
    const [t, share] = [Math.floor(this.time), this.time % 1];
    const passed = graph.arrows.map((arrow) => {
      const [[cx, cy], size] = [arrow.at(share), Math.abs(arrow.value * path[arrow.from][t]) / this.top];
      return svg("circle", { cx, cy, r: Math.min(12, 18 * Math.sqrt(size)) });
    });
    const rings = graph.nodes.map(({ cx, cy, radius }, i) => {
      const shock = this.poked === null ? Math.abs(this.play.shocks[i][t]) : Number(t === 0 && i === this.poked);
      const r = radius + 14 * share * Math.min(shock, 1.5);
      return svg("circle", { class: "ring", cx, cy, r, opacity: Math.min(1, shock) * (1 - share) });
    });
    return [...passed, ...rings];
  }
}
