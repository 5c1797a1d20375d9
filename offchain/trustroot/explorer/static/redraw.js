// This module draws a page again while a visitor is using it. Only what differs is changed, so
// typed text, the focus, open lists and a click that has begun all stay as they are.

const HANDLERS = ["onclick", "onsubmit", "oninput"];

// Return a key that is equal for an old node and a new one if the old one can be kept. A button or
// a link has to do the same thing too, so that it cannot turn into another as it is clicked.
function kind(node) {
  if (!(node instanceof Element)) return node.nodeName;
  const action = node.nodeName === "BUTTON" ? node.textContent : node.getAttribute("href");
  const label = node.nodeName === "SECTION" ? "" : node.getAttribute("class");
  return `${node.nodeName} ${node.id || `${label} ${action}`}`;
}

export function redraw(parent, nodes) {
  const kinds = nodes.map(kind);
  let old = parent.firstChild;
  const drop = () => {
    const next = old.nextSibling;
    old.remove();
    old = next;
  };
  nodes.forEach((fresh, place) => {
    while (old && !kinds.includes(kind(old), place)) drop();
    if (old && kind(old) === kinds[place]) {
      update(old, fresh);
      old = old.nextSibling;
    } else parent.insertBefore(fresh, old);
  });
  while (old) drop();
}

function update(old, fresh) {
  if (!(old instanceof Element)) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  // What the visitor has entered gives way only to a new value from the page.
  if (old.defaultValue !== fresh.defaultValue) old.value = fresh.defaultValue;
  if (old.defaultSelected !== fresh.defaultSelected) old.selected = fresh.defaultSelected;
  for (const { name } of [...old.attributes])
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  for (const { name, value } of fresh.attributes)
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  for (const handler of HANDLERS) old[handler] = fresh[handler];
  redraw(old, [...fresh.childNodes]);
}
