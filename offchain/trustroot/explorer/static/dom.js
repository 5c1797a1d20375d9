// This module builds elements. Children are appended as nodes or text, and never parsed as HTML.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    // Handlers are properties, so that a redraw can copy them to the element that it keeps.
    if (name.startsWith("on")) element[name] = value;
    else if (value !== false && value != null)
      element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...flatChildren(children));
  return element;
}

export const flatChildren = (children) => children.flat(Infinity).filter(Boolean);

// Create an HTML element. `tag` may carry classes, as in "div.card.stack".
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

export const field = (label, attributes) => h("label.grow", {}, label, h("input", attributes));

// Return a field that blocks its form while `fault`, given the text, returns a message and not "".
export const checkedField = (label, attributes, fault) =>
  field(label, {
    ...attributes,
    oninput: ({ target }) => target.setCustomValidity(fault(target.value)),
  });

export const textField = (label, name, maxBytes, value, attributes = {}) =>
  checkedField(label, { name, value, ...attributes }, (text) => {
    const { length } = new TextEncoder().encode(text);
    return length > maxBytes ? `This takes ${length} bytes, and the limit is ${maxBytes}.` : "";
  });

// Return a form that passes its values to `submit`. One with an id belongs to the connected
// account, and is removed when that changes.
export const form = (submit, attributes, ...children) =>
  h(
    "form.row",
    {
      ...attributes,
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

// Return the links to the previous and next pages. A link that leads nowhere is disabled but keeps
// its id, so that it keeps the keyboard's focus too.
export function pager({ total, page, size }, link, id = "pages", labels = ["Previous", "Next"]) {
  const last = Math.max(Math.ceil(total / size), 1);
  const turn = (label, number) => {
    const leads = number >= 1 && number <= last;
    const state = leads ? { href: link(number) } : { role: "link", "aria-disabled": "true" };
    return h("a", { id: `${id}-${label}`, tabindex: 0, ...state }, label);
  };
  return (
    (last > 1 || page > 1) &&
    h(
      "div.row.spread",
      { id },
      turn(labels[0], Math.min(page - 1, last)),
      h("span.soft.small", {}, `Page ${page} of ${last.toLocaleString()}`),
      turn(labels[1], page + 1),
    )
  );
}

export const dismiss = () => document.querySelector("#notice").replaceChildren();

// Show a notice, whose `kind` is "pending", "done" or "failed".
export function notify(kind, text) {
  const notice = document.querySelector("#notice");
  notice.dataset.kind = kind;
  const close = kind !== "pending" && button("Close", dismiss);
  notice.replaceChildren(...flatChildren([h("span", {}, text), close]));
}
