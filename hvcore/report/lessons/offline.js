// The lessons' file: one page at a time, named after the # of the address. It follows the stage's scripts.

const { pages, glossary } = JSON.parse(document.getElementById("content").textContent);
const titleOf = (place) => (place ? `${place}. ${pages[place].title}` : pages[place].title);

// Returns a function that shows other scenes, or moves the slider, as the dashboard's server would.
function mountStage(holder, page) {
  const stage = new Stage(holder);
  const data = { scenes: page.scenes, slider: page.slider, index: page.index, heard: 0 };
  const hear = (_, { count, value }) => Object.assign(data, { heard: count, index: value });
  const update = (changes) => stage.update(Object.assign(data, changes), hear);
  update({});
  return update;
}

function startParts(page, holder, update) {
  const told = html("p", { class: "told", role: "status" });
  const recover = () => {
    update({ scenes: page.scenes.with(page.index, page.recovered.scene), index: page.index });
    told.replaceChildren(html("b", {}, page.recovered.lead), ` ${page.recovered.rest}`);
  };
  const button = html("button", { class: "primary", click: recover }, "Recover the truth");
  return [html("p", {}, page.idea), html("div", { class: "buttons" }, button, nextLink(0)), told, holder];
}

function lessonParts(page, holder, update, place) {
  const told = html("p", { class: "told", role: "status" });
  const choices = page.choices.map(() => html("input", { type: "radio", name: "guess" }));
  const reveal = () => {
    const guess = choices.findIndex((choice) => choice.checked);
    const opening = guess < 0 ? "" : guess === page.right ? "Right. " : "Not quite. ";
    told.replaceChildren(opening, html("b", {}, `${page.choices[page.right]}.`), ` ${page.explanation}`);
    update({ index: page.answer });
  };
  const question = html(
    "fieldset",
    {},
    html("legend", {}, html("b", {}, "Predict first."), ` ${page.question}`),
    choices.map((choice, i) => html("label", {}, choice, ` ${page.choices[i]}`)),
  );
  const button = html("button", { class: "primary", click: reveal }, "Reveal the answer");
  const buttons = html("div", { class: "buttons" }, button, nextLink(place));
  const words = html("div", { class: "column" }, html("p", {}, page.idea), question, buttons, told);
  const mathematics = document.getElementById(`mathematics-${page.name}`).content.cloneNode(true);
  return [
    html("div", { class: "lesson" }, words, holder),
    html("p", { class: "source" }, page.source),
    html("details", {}, html("summary", {}, "Details: the mathematics"), html("p", {}, mathematics)),
  ];
}

const nextLink = (place) => pages[place + 1] && html("a", { href: `#${pages[place + 1].name}` }, "Next lesson");

function showPage(event) {
  const place = Math.max(0, pages.findIndex(({ name }) => `#${name}` === location.hash));
  const link = ({ name }, i) =>
    html("a", { href: `#${name}`, title: titleOf(i), "aria-current": i === place ? "page" : null }, i ? String(i) : "Start");
  document.querySelector("nav").replaceChildren(html("b", {}, "Hidden VAR Lab"), ...pages.map(link));

  const [heading, holder] = [html("h1", { tabindex: -1 }, titleOf(place)), html("div")];
  const parts = (place ? lessonParts : startParts)(pages[place], holder, (changes) => update(changes), place);
  const terms = glossary.map(([name, meaning]) => html("li", {}, html("b", {}, name), `: ${meaning}`));
  const explained = html("details", {}, html("summary", {}, "Glossary"), html("ul", {}, terms));
  document.querySelector("main").replaceChildren(heading, ...parts, explained);
  const update = mountStage(holder, pages[place]); // Only now does it know its width.
  if (event) heading.focus();
}

addEventListener("hashchange", showPage);
showPage();
