// Makes part of the page match a newer copy of it while touching as little as it can, so that
// focus, selection, scrolling and half-typed text survive. Elements are matched by id, and
// otherwise by order. The inside of a `data-keep` element belongs to a script.

export function morphChildren(parent, wanted, isHeld = () => false) {
  const spare = [...parent.childNodes];
  const nodes = [...wanted.childNodes].map((node) => {
    const key = keyOf(node);
    const at = spare.findIndex((old) => keyOf(old) === key);
    if (at < 0) return node;
    const [old] = spare.splice(at, 1);
    morph(old, node, isHeld);
    return old;
  });
  for (const old of spare) old.remove();

  // An element that is moved loses the focus, so the rest are arranged around the one that has it.
  const pivot = nodes.findIndex((node) => node.contains(document.activeElement));
  nodes.forEach((node, index) => {
    while (index === pivot && parent.childNodes[index] !== node) parent.childNodes[index].remove();
    if (parent.childNodes[index] !== node)
      parent.insertBefore(node, parent.childNodes[index] ?? null);
  });
}

// The attribute, because a form's field called "id" hides the property.
const keyOf = (node) => `${node.nodeName} ${node.getAttribute?.("id")}`;

function morph(old, wanted, isHeld) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== wanted.data) old.data = wanted.data;
  } else if (!wanted.hasAttribute("data-keep") && !isHeld(old)) {
    for (const name of old.getAttributeNames()) {
      if (name !== "open" && !wanted.hasAttribute(name)) old.removeAttribute(name);
    }
    for (const { name, value } of wanted.attributes) {
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    morphChildren(old, wanted, isHeld);
  }
}
