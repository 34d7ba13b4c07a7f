// An S-tree as nested lists. Text only ever goes in as text, and each name is isolated, so that its
// direction acts on nothing around it.

const DEEPEST_INDENT = 9; // levels; a longer run goes straight down

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// The count of the rest comes after the names, and stays on view when they are cut short.
function nameLine(className, lead, { names, more }) {
  const parts = names.flatMap((name, place) => [place ? ", " : "", element("bdi", "", name)]);
  const shown = Object.assign(element("span", "names", ...parts), { title: names.join("\n") });
  return element("span", className, element("span", "aside", lead), shown, element("span", "aside", more));
}

function branchOf(row, host) {
  const open = element(
    "button",
    row.reaches ? "path" : "path short",
    nameLine("accounts", row.level ? "+" : "", row.accounts),
    element("span", "ring", row.ring),
    nameLine("values", row.verb, row.values),
    element("span", "size", row.size),
  );
  Object.assign(open, { type: "button", onclick: () => host.open(row.path) });
  open.dataset.path = row.path;
  open.style.setProperty("--ring", row.colour);
  return element("li", row.level > DEEPEST_INDENT ? "straight" : "", open);
}

function addBelow(branch, child) {
  if (branch.lastChild.tagName !== "UL") {
    const fold = Object.assign(element("button", "fold"), { type: "button", ariaLabel: "Paths below", ariaExpanded: true });
    fold.onclick = () => (fold.ariaExpanded = fold.ariaExpanded === "false");
    branch.append(fold, element("ul", ""));
  }
  branch.lastChild.append(child);
}

export default function ({ data, parentElement, setTriggerValue }) {
  const host = parentElement.querySelector(".stree-tree") ?? parentElement.appendChild(element("div", "stree-tree"));
  host.open = (path) => setTriggerValue("opened", path);
  const drawn = JSON.stringify([data.root, data.rows]);
  if (host.drawn !== drawn) {
    const branches = new Map([[0, element("div", "", element("div", "root", data.root), element("ul", ""))]]);
    for (const row of data.rows) {
      branches.set(row.path, branchOf(row, host));
      addBelow(branches.get(row.above), branches.get(row.path));
    }
    host.replaceChildren(branches.get(0));
    host.drawn = drawn;
  }
  const scrolled = document.querySelector("[data-testid=stMain]")?.scrollTop ?? 0;
  requestAnimationFrame(() => host.style.setProperty("--above", `${host.getBoundingClientRect().top + scrolled}px`));
  for (const open of host.querySelectorAll(".path")) open.ariaCurrent = Number(open.dataset.path) === data.opened;
}
