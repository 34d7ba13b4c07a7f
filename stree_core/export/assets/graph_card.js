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
  const { kind, heading, facts, items, count } = node.card;
  const ask = (label, action, item, style) =>
    button(label, () => act({ action, node: node.id, code: item?.code }), style);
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
    if (count === 1) actions.append(ask(node.symbol ? "Look up" : "Open account", "open", items[0]));
    if (count === 1 && node.symbol) actions.append(ask("Ignore value", "ignore", items[0]));
    card.append(actions);
  }
  if (count > 1) {
    const rows = items.map((item) =>
      element("li", "", act ? ask(item.name, "open", item, "link") : item.name),
    );
    if (count > items.length) {
      rows.push(element("li", "kind", `and ${(count - items.length).toLocaleString("en")} more`));
    }
    card.append(element("ul", "", ...rows));
  }
  return card;
}
