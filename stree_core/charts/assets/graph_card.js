// The details of a clicked node. Text only ever goes in through textContent, and each name has a
// block of its own, beyond which its direction cannot act.

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function button(label, onClick, className = "") {
  return Object.assign(element("button", className, label), { type: "button", onclick: onClick });
}

// A page served without HTTPS has no clipboard object, so it copies from a field.
function copyButton(text) {
  const copy = button("Copy", async () => {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      const field = copy.parentNode.appendChild(Object.assign(element("textarea", ""), { value: text }));
      field.select();
      document.execCommand("copy");
      field.remove();
    }
    copy.textContent = "Copied";
  });
  return copy;
}

// `act` is absent in a report, where the card only informs.
function nodeCard(node, act, close) {
  const { kind, heading, facts, lines, names, feature, hasNeighbours } = node.card;
  const why = Object.assign(element("input", ""), { placeholder: "Why? (optional)" });
  why.onkeydown = (event) => event.stopPropagation(); // the page has shortcuts of its own
  const ask = (label, action, name, style) => button(label, () => act({ action, name, feature, why: why.value }), style);
  const dismiss = Object.assign(button("×", close, "close"), { ariaLabel: "Close" });
  const isLone = node.count === 1;
  const actions = element("div", "actions", ...(isLone ? [copyButton(heading)] : []));
  if (act && isLone) actions.append(ask(feature ? "Look up" : "Open account", "open", heading));
  if (act && hasNeighbours) actions.append(ask("Bring in neighbours", "neighbours"));
  if (act && isLone && feature) actions.append(why, ask("Ignore", "ignore", heading));
  const rows = [
    ...lines.map((line) => element("li", "kind", line)),
    ...names.map((name) => element("li", "", act ? ask(name, "open", name, "link") : name)),
  ];
  if (!isLone && node.count > names.length) {
    rows.push(element("li", "kind", `and ${(node.count - names.length).toLocaleString("en")} more`));
  }
  return element(
    "div",
    "card",
    dismiss,
    element("div", "kind", kind),
    element("div", "heading", heading),
    ...facts.map((fact) => element("p", "", fact)),
    actions,
    ...(rows.length ? [element("ul", "", ...rows)] : []),
  );
}
