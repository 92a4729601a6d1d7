// A matrix of plain inputs. Streamlit's grid opens an editor for each cell, and loses the keys that come meanwhile.

const numberIn = (text) => Number(text.replace(",", ".").replace("−", "-"));

class Matrix {
  constructor(root) {
    Object.assign(this, { sent: 0, shape: "", inputs: [] });
    this.table = html("table");
    this.problem = html("p", { role: "alert" });
    root.append(html("div", { class: "matrix" }, this.table), this.problem);
  }

  update(data, setStateValue) {
    const isCurrent = data.heard >= this.sent;
    Object.assign(this, { setStateValue, sent: Math.max(this.sent, data.heard) });
    const isNew = this.shape !== JSON.stringify(data.names);
    if (isNew) this.build(data.names);
    if (!isNew && !isCurrent) return;
    this.values = data.values;
    this.inputs.forEach((row, i) =>
      row.forEach((input, j) => {
        const value = data.values[i][j];
        if (input.isEdited || (input.value && numberIn(input.value) === value)) return;
        input.value = value;
        if (input.matches(":focus")) input.select();
      }),
    );
  }

  build(names) {
    this.shape = JSON.stringify(names);
    this.inputs = names.map((to, i) => names.map((from, j) => this.cell(i, j, `from ${from} to ${to}`)));
    this.table.replaceChildren(
      html("tr", {}, html("td"), ...names.map((name) => html("th", { scope: "col" }, `from ${name}`))),
      ...this.inputs.map((row, i) =>
        html("tr", {}, html("th", { scope: "row" }, `to ${names[i]}`), ...row.map((input) => html("td", {}, input))),
      ),
    );
  }

  cell(i, j, label) {
    const input = html("input", { type: "text", "aria-label": label, autocomplete: "off" });
    input.addEventListener("focus", () => input.select());
    input.addEventListener("input", () => (input.isEdited = true));
    input.addEventListener("blur", () => this.take(input, i, j));
    input.addEventListener("keydown", (event) => {
      event.stopPropagation(); // Single letters are the app's shortcuts.
      const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!step) return;
      event.preventDefault();
      this.take(input, i, j);
      (this.inputs[i + step]?.[j] ?? input).focus();
    });
    return input;
  }

  take(input, i, j) {
    if (!input.isEdited) return;
    input.isEdited = false;
    const value = numberIn(input.value);
    this.problem.textContent = Number.isFinite(value) ? "" : `“${input.value}” is no number. Type one such as 0.5 or -.25.`;
    if (Number.isFinite(value)) {
      this.values = this.values.with(i, this.values[i].with(j, value));
      this.setStateValue("change", { count: ++this.sent, value: this.values });
    }
    input.value = this.values[i][j];
  }
}
