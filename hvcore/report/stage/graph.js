// Who acts on whom. Sizes are in pixels, so that text is as large on a phone as on a projector.

const MOST_LABELLED = 8;
const MOST_ARROWS = 16;

function layOut(nodes, width, height, count, margin = 52) {
  const radius = count <= 4 ? 17 : count <= 10 ? 12 : 9;
  const longest = Math.max(...nodes.flatMap((node) => node.label.map((line) => line.length)));
  const room = Math.max(margin, count > 4 ? 20 + 7.5 * longest : 5.3 * longest); // For the names.
  const reach = Math.min(width / 2 - room, 0.8 * height);
  const x = scale([-1, 1], width / 2 - reach, width / 2 + reach);
  const y = scale([1, -1], radius + 26, height - radius - 42);
  return nodes.map((node) => ({ ...node, cx: x(node.x), cy: y(node.y), radius, isCrowded: count > 4 }));
}

// A function from 0 to 1 along the arrow, which stops short of both circles.
function curve(from, to, bend) {
  const [dx, dy] = [to.cx - from.cx, to.cy - from.cy];
  const length = Math.hypot(dx, dy) || 1;
  const [start, end] = [(from.radius + 3) / length, 1 - (to.radius + 4) / length];
  const at = (share) => {
    const t = start + share * (end - start);
    const bulge = (4 * t * (1 - t) * bend) / length;
    return [from.cx + t * dx + bulge * dy, from.cy + t * dy - bulge * dx];
  };
  return Object.assign(at, { span: Math.max(1, length * (end - start)) });
}

function arrowShape(at, value, attributes) {
  const width = 2.2 + 5 * Math.min(1, Math.abs(value));
  const head = 9 + 1.6 * width;
  const neck = Math.max(0.1, 1 - head / at.span);
  const body = Array.from({ length: 17 }, (_, i) => at(((neck + 1 / at.span) * i) / 16));
  const [[x, y], [tipX, tipY]] = [at(neck), at(1)];
  const [sideX, sideY] = [0.45 * (tipY - y), 0.45 * (x - tipX)];
  return svg(
    "g",
    attributes,
    svg("path", { d: polyline(body.map((p) => p[0]), body.map((p) => p[1])), "stroke-width": width }),
    svg("polygon", { points: `${tipX},${tipY} ${x + sideX},${y + sideY} ${x - sideX},${y - sideY}` }),
  );
}

function pill([x, y], text, attributes) {
  const width = 14 + 7.6 * text.length;
  return svg(
    "g",
    { ...attributes, class: `pill ${attributes.class}`, transform: `translate(${x} ${y})` },
    svg("rect", { x: -width / 2, y: -12, width, height: 24, rx: 12 }),
    svg("text", { y: 5 }, text),
  );
}

function nodeShape(node, attributes = {}) {
  const { cx, cy, radius } = node;
  const words = node.hidden && (!node.isCrowded || !node.x) ? [`${node.label.join(" ")} (hidden)`] : node.label;
  const isAbove = node.y > 0.1;
  const isBeside = node.isCrowded && Math.abs(node.x) > 0.1;
  const isOnOneLine = isAbove && !isBeside;
  const lines = isOnOneLine ? [words.join(" ")] : node.hidden && !node.isCrowded ? [node.label.join(" "), "(hidden)"] : words;
  const spacing = node.isCrowded ? 14 : 17;
  const x = isBeside ? cx + Math.sign(node.x) * (radius + 4) : cx;
  const beside = cy + 5 - (spacing * (lines.length - 1)) / 2 + (node.y < -0.9 ? 8 : 0);
  const y = isBeside ? beside : isAbove ? cy - radius - 8 : cy + radius + 18;
  const anchor = isBeside ? (node.x < 0 ? "end" : "start") : "middle";
  return svg(
    "g",
    { ...attributes, class: `node ${node.hidden ? "hidden" : ""} ${node.isCrowded ? "crowded" : ""} ${attributes.class ?? ""}` },
    svg("title", {}, node.name),
    svg("circle", { cx, cy, r: radius }),
    lines.map((line, i) => svg("text", { x, y: y + spacing * i, style: `text-anchor:${anchor}` }, line)),
  );
}

// False arrows first, then the strongest.
const byWeight = (arrows) =>
  [...arrows].sort((a, b) => Boolean(b.false) - Boolean(a.false) || Math.abs(b.value) - Math.abs(a.value));

// Each arrow gets its curve. Two that oppose each other bend apart.
function routed(arrows, nodes) {
  return arrows.map((arrow) => {
    const isOpposed = arrows.some((other) => other.from === arrow.to && other.to === arrow.from);
    const [from, to] = [nodes[arrow.from], nodes[arrow.to]];
    const bend = isOpposed ? (from.isCrowded ? 9 : 20) : 0;
    const kind = arrow.false ? "false" : from.hidden || to.hidden ? "unseen" : "";
    const at = curve(from, to, bend);
    return { ...arrow, at, kind, middle: at(isOpposed && from.cy !== to.cy ? 0.3 : 0.45) };
  });
}

// Returns where everything is, for the player.
function drawGraph(canvas, picture, width, height, count) {
  const nodes = layOut(picture.nodes, width, height, count);
  const strongest = byWeight(picture.arrows);
  const arrows = routed(strongest.slice(0, MOST_ARROWS), nodes);
  const words = (arrow) => [arrow.false && "false", arrow.text].filter(Boolean).join(": ");
  const told = arrows.map((arrow) => `from ${nodes[arrow.from].name} to ${nodes[arrow.to].name}${words(arrow) && ", "}${words(arrow)}`);
  const tally = `${MOST_ARROWS} of ${strongest.length} arrows`;
  const moving = svg("g", { class: "moving" });
  const worded = arrows.filter(words);
  const labelled = (worded.length <= MOST_LABELLED || picture.falseMark) && !picture.isBare ? worded : [];
  fill(canvas, { role: "img", "aria-label": `${picture.title}: ${told.join("; ") || "no arrows"}` }, []);
  canvas.replaceChildren(
    ...arrows.map((arrow) => arrowShape(arrow.at, arrow.value, { class: `arrow ${arrow.kind}` })),
    ...nodes.map((node, i) => nodeShape(node, { "data-node": i })),
    ...labelled.map((arrow) => pill(arrow.middle, picture.falseMark ?? words(arrow), { class: arrow.kind })),
    moving,
    svg("text", { class: "note", x: width / 2, y: height / 3 }, picture.note),
    svg("text", { class: "tally", x: 12, y: 14 }, strongest.length > MOST_ARROWS && tally),
  );
  return { nodes, arrows, moving };
}
