// A graph that someone guesses: arrows without strengths, and one node for whatever is hidden.

const SKETCH_HINT = "Drag from one circle to another, or click one and then the other. Click ✕ to remove an arrow.";

class Sketch extends Editor {
  constructor(canvas, send) {
    super(canvas, send);
    canvas.setAttribute("aria-label", "Your graph, which can be edited");
    this.hint.textContent = SKETCH_HINT;
  }

  explain() {}

  ownEffects() {
    return [];
  }

  nodeLabel(node) {
    return this.source === null || this.source === node.name ? `Start an arrow at ${node.name}` : `End it at ${node.name}`;
  }

  handle({ from, to }, place, kind) {
    const names = [from, to].map((i) => this.nodes[i].name);
    return pill(place, "✕", {
      class: `remove ${kind.replace("quiet", "")}`,
      role: "button",
      tabindex: 0,
      "aria-label": `Remove the arrow from ${names[0]} to ${names[1]}`,
      "data-from": from,
      "data-to": to,
      "data-id": JSON.stringify(names),
    });
  }

  connect(from, to) {
    if (this.nodes[to].hidden) this.hint.textContent = "Arrows may start at what is hidden, but not end there.";
    else super.connect(from, to);
  }

  // A click, or Enter, on a node.
  hide(i) {
    const source = this.nodes.findIndex(({ name }) => name === this.source);
    this.startArrow(source < 0 ? this.nodes[i].name : null);
    if (source >= 0 && source !== i) this.connect(source, i);
  }

  press(event) {
    const { from, to } = event.target.closest("[data-from]")?.dataset ?? {};
    if (from === undefined) super.press(event);
    else if (!event.button) this.set(Number(from), Number(to), 0);
  }

  key(event) {
    const { from, to } = event.target.dataset;
    if (from === undefined) return super.key(event);
    if (!["Enter", " ", "Delete", "Backspace"].includes(event.key)) return;
    event.preventDefault();
    this.set(Number(from), Number(to), 0);
  }

  startArrow(name) {
    super.startArrow(name);
    this.hint.textContent = name === null ? SKETCH_HINT : `An arrow starts at ${name}. Now choose where it ends.`;
  }
}
