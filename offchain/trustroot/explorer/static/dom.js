// Building elements. Children are only ever appended as nodes or as text, never parsed as HTML.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null)
      element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

export const present = (children) =>
  children.flat(Infinity).filter((child) => child != null && child !== false);

// `tag` may carry classes, as in "div.card.stack".
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = fill(document.createElement(name), attributes, children);
  element.classList.add(...classes);
  return element;
}

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, style = "") =>
  h(`button${style}`, { type: "button", onclick }, label);

export const field = (label, attributes) =>
  h("label.grow", {}, label, h("input", { id: attributes.name, ...attributes }));

export const form = (submit, ...children) =>
  h(
    "form.row",
    {
      onsubmit(event) {
        event.preventDefault();
        submit(Object.fromEntries(new FormData(event.target)));
      },
    },
    children,
  );

export const heading = (title, lead) => h("div", {}, h("h1", {}, title), h("p.soft", {}, lead));

export const card = (title, ...children) =>
  h("section.card.stack", { "aria-label": title }, h("h2", {}, title), children);

export const folded = (summary, content) => h("details", {}, h("summary", {}, summary), content);

// A part of a page that the rest need not wait for.
export function later(answer, draw) {
  const place = h("div.stack", { "aria-busy": true }, h("p.soft.small", {}, "Loading…"));
  answer
    .then(draw, (error) => h("p.soft.small", {}, error.message))
    .then((content) => {
      place.replaceChildren(...present([content]));
      place.removeAttribute("aria-busy");
    });
  return place;
}

export const table = (header, rows, style = "") =>
  h(
    "div.card.scroll",
    {},
    h(
      `table${style}`,
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          header.map((name) => h("th", { scope: "col" }, name)),
        ),
      ),
      h(
        "tbody",
        {},
        rows.map((cells) =>
          h(
            "tr",
            {},
            cells.map((cell) => h("td", {}, cell)),
          ),
        ),
      ),
    ),
  );

export function pager({ total, page, size }, link) {
  const last = Math.ceil(total / size);
  return (
    last > 1 &&
    h(
      "div.row.spread",
      {},
      page > 1 ? h("a", { href: link(page - 1) }, "Previous") : h("span"),
      h("span.soft.small", {}, `Page ${page} of ${last.toLocaleString()}`),
      page < last ? h("a", { href: link(page + 1) }, "Next") : h("span"),
    )
  );
}

export const dismiss = () => document.querySelector("#notice").replaceChildren();

// `kind` is "pending", "done" or "failed".
export function notify(kind, text) {
  const notice = document.querySelector("#notice");
  notice.dataset.kind = kind;
  const close = kind !== "pending" && button("Close", dismiss);
  notice.replaceChildren(...present([h("span", {}, text), close]));
}
