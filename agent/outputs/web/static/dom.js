// Elements are only ever made here, and text only ever becomes text nodes, so no name can be read as markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.assign(element.style, value);
    else if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const quiet = (text) => html("span", { class: "quiet" }, text);

/** Replaces the children, and gives the keyboard's focus to the new link that leads where the focused one did. */
export function keepingFocus(parent, children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.href;
  parent.replaceChildren(...children);
  if (focused) [...parent.querySelectorAll("a")].find((link) => link.href === focused)?.focus({ preventScroll: true });
}

/** The origin leaves out a login typed into the page's address, which fetch would refuse. */
export const request = (path, options) => fetch(new URL(path, location.origin + location.pathname), options);
