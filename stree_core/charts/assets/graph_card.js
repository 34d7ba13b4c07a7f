// The details of a clicked node. Text only ever goes in through textContent.

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function button(label, onClick, className = "") {
  return Object.assign(element("button", className, label), { type: "button", onclick: onClick });
}

// `act` is absent in a report, where the card only informs.
function nodeCard(node, act, close) {
  const { kind, heading, facts, names, count } = node.card;
  const why = Object.assign(element("input", ""), { placeholder: "Why? (optional)" });
  why.onkeydown = (event) => event.stopPropagation(); // the page has shortcuts of its own
  const feature = node.symbol ? kind : null;
  const ask = (label, action, name, style) =>
    button(label, () => act({ action, node: node.id, name, feature, why: why.value }), style);
  const dismiss = button("×", close, "close");
  dismiss.ariaLabel = "Close";
  const card = element(
    "div",
    "card",
    dismiss,
    element("div", "kind", kind),
    element("div", "heading", heading),
    ...facts.map((fact) => element("p", "", fact)),
  );
  if (act) {
    const actions = element("div", "actions", ask("Bring in neighbours", "neighbours"));
    if (count === 1) actions.append(ask(feature ? "Look up" : "Open account", "open", names[0]));
    if (count === 1 && feature) actions.append(why, ask("Ignore", "ignore", names[0]));
    card.append(actions);
  }
  if (count > 1) {
    const rows = names.map((name) => element("li", "", act ? ask(name, "open", name, "link") : name));
    if (count > names.length) {
      rows.push(element("li", "kind", `and ${(count - names.length).toLocaleString("en")} more`));
    }
    card.append(element("ul", "", ...rows));
  }
  return card;
}
