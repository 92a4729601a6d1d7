// The whole stage: a sentence and a slider, the pictures, and the player or the editor's hint.

const GLIDE_MS = 900;

class Stage {
  constructor(root) {
    Object.assign(this, { sent: 0, index: null, figures: [], editor: null, player: null });
    this.sentence = html("p", { class: "sentence", "aria-live": "polite" });
    this.bar = html("div", { class: "bar" }, this.sentence);
    this.pictures = html("div", { class: "pictures" });
    this.element = html("div", { class: "stage" }, this.bar, this.pictures);
    root.append(this.element);
    new ResizeObserver(() => this.element.clientWidth !== this.width && this.draw()).observe(this.element);
  }

  update(data, setStateValue) {
    Object.assign(this, { data, setStateValue, isCurrent: data.heard >= this.sent });
    this.sent = Math.max(this.sent, data.heard);
    if (data.slider && !this.input) this.addSlider(data.slider);
    if (this.index === null) this.index = data.index;
    else if (this.isCurrent && data.index !== this.known) this.glideTo(data.index);
    if (this.isCurrent) this.known = data.index;
    this.draw();
  }

  send(value) {
    this.isCurrent = false;
    this.setStateValue("change", { count: ++this.sent, value });
  }

  addSlider({ label, marks }) {
    const move = () => {
      clearInterval(this.gliding);
      this.index = Number(this.input.value);
      this.draw();
    };
    const letGo = () => this.send((this.known = this.index));
    this.input = html("input", { type: "range", min: 0, max: marks.length - 1, "aria-label": label, input: move, change: letGo });
    this.mark = html("b");
    this.bar.append(html("div", { class: "slider" }, html("span", {}, `${label}: `, this.mark), this.input));
  }

  // The server moved the slider, as Reveal does.
  glideTo(index) {
    clearInterval(this.gliding);
    if (prefersStillness() || index === this.index) return void (this.index = index);
    this.gliding = setInterval(() => {
      this.index += Math.sign(index - this.index);
      if (this.index === index) clearInterval(this.gliding);
      this.draw();
    }, GLIDE_MS / Math.abs(index - this.index));
  }

  draw() {
    this.width = this.element.clientWidth;
    if (!this.data || !this.width) return;
    const scene = this.data.scenes[this.index];
    this.sentence.replaceChildren(html("b", {}, scene.lead), ` ${scene.rest}`);
    this.bar.style.display = scene.lead || this.input ? "" : "none";
    if (this.input) {
      this.input.value = this.index;
      this.mark.textContent = this.data.slider.marks[this.index];
      this.input.setAttribute("aria-valuetext", this.mark.textContent);
    }
    this.figures = scene.pictures.map((picture, i) => this.figures[i] ?? this.addFigure(picture));
    const count = Math.max(...scene.pictures.map((picture) => picture.nodes?.length ?? 0));
    const drawn = scene.pictures.map((picture, i) => this.drawPicture(picture, this.figures[i], count));
    if (!scene.play) return;
    if (!this.player) this.element.append((this.player = new Player()).element);
    this.player.show(scene.play, drawn.slice(0, 2));
  }

  addFigure(picture) {
    const [title, canvas, key] = [html("figcaption"), svg("svg"), html("div", { class: "legend" })];
    const element = html("figure", { class: picture.kind }, title, canvas, key);
    this.pictures.append(element);
    if (picture.kind === "editor") {
      this.editor = new (picture.isSketch ? Sketch : Editor)(canvas, (system) => this.send(system));
      this.element.append(this.editor.hint);
      this.element.classList.add("editing");
    }
    canvas.addEventListener("click", ({ target }) => {
      const node = target.closest("[data-node]");
      if (node) this.player?.poke(Number(node.dataset.node));
    });
    return { element, title, canvas, key };
  }

  drawPicture(picture, { element, title, canvas, key }, count) {
    const { width, height } = canvas.getBoundingClientRect();
    title.textContent = picture.title;
    element.style.setProperty("--colour", picture.colour ?? "currentColor");
    key.replaceChildren(...legend(picture));
    if (picture.kind === "editor") return this.editor.show(picture, width, height, this.isCurrent);
    return (picture.kind === "graph" ? drawGraph : drawPlot)(canvas, picture, width, height, count);
  }
}

export default function ({ data, parentElement, setStateValue }) {
  parentElement.stage ??= new (data.scenes ? Stage : Matrix)(parentElement);
  parentElement.stage.update(data, setStateValue);
}
