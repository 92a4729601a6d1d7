// Marks on two linear axes.

function markShape(mark, x, y) {
  const [xs, ys] = [mark.x.map(x), mark.y.map(y)];
  const attributes = { class: `mark ${mark.kind}`, style: `--colour:${mark.colour}` };
  if (mark.kind === "cloud") return svg("path", { ...attributes, d: dots(xs, ys) });
  if (mark.kind === "points") {
    const spans = xs.map((at, i) => polyline([at, at], [y(mark.low[i]), y(mark.high[i])])).join("");
    const squares = xs.map((at, i) => svg("rect", { x: at - 5, y: ys[i] - 5, width: 10, height: 10 }));
    return svg("g", attributes, svg("path", { d: spans }), squares);
  }
  if (mark.kind === "bars" || mark.kind === "hatched") {
    const width = 0.36 * (x(1) - x(0));
    const bar = (at, i) => svg("rect", { x: at - width / 2, y: ys[i], width, height: Math.max(0, y(0) - ys[i]) });
    return svg("g", attributes, xs.map(bar));
  }
  return svg("path", { ...attributes, d: polyline(xs, ys) });
}

function drawPlot(canvas, picture, width, height) {
  const [left, right, top, bottom] = [58, width - 14, 8, height - 46];
  const [x, y] = [scale(picture.x.range, left, right), scale(picture.y.range, bottom, top)];
  const middle = (top + bottom) / 2;
  fill(canvas, { role: "img", "aria-label": picture.title }, []);
  canvas.replaceChildren(
    ...picture.y.ticks.flatMap(([value, label]) => [
      svg("path", { class: "grid", d: polyline([left, right], [y(value), y(value)]) }),
      svg("text", { class: "tick", x: left - 8, y: y(value) + 5, style: "text-anchor:end" }, label),
    ]),
    ...picture.x.ticks.map(([value, label]) => svg("text", { class: "tick", x: x(value), y: bottom + 18 }, label)),
    svg("text", { x: (left + right) / 2, y: height - 6 }, picture.x.title),
    svg("text", { transform: `translate(16 ${middle}) rotate(-90)` }, picture.y.title),
    ...picture.marks.map((mark) => markShape(mark, x, y)),
  );
}

function legend(picture) {
  const entry = (mark) =>
    html("span", {}, html("i", { class: mark.kind, style: `--colour:${mark.colour}` }), mark.name);
  return (picture.marks ?? []).filter((mark) => mark.name).map(entry);
}
