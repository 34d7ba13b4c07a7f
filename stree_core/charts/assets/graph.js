// Draws the content that graph.py makes. Returns a function that takes the drawing down.

const ROW_HEIGHT = { least: 27, most: 44 };
const LEAST_HEIGHT = 370;
const MARGIN = 22;
const LEAST_WIDTH = 520; // a narrower frame gets the same drawing, scaled down

function drawGraph(host, content, { act, paper = "#ffffff" } = {}) {
  const style = getComputedStyle(host);
  const look = { paper, ink: style.color, font: style.fontFamily, account: content.account };
  const stage = element("div", "stage");
  const frame = element("div", "frame", stage);
  host.replaceChildren(frame, footer(content, look));

  const rows = Math.max(...content.nodes.map((node) => node.row));
  const spread = (LEAST_HEIGHT - 2 * MARGIN) / Math.max(rows, 1);
  const step = Math.min(Math.max(spread, ROW_HEIGHT.least), ROW_HEIGHT.most);
  const height = Math.max(rows * step + 2 * MARGIN, LEAST_HEIGHT);
  stage.style.height = `${height}px`;

  measureColumns(content, look, Math.max(frame.clientWidth, LEAST_WIDTH));
  const focus = { chosen: null, lit: null };
  const nodes = new vis.DataSet(content.nodes.flatMap((node) => visNodes(node, look, focus)));
  const edges = new vis.DataSet(visEdges(content, look, null));
  const network = new vis.Network(stage, { nodes, edges }, {
    physics: false,
    autoResize: false,
    layout: { improvedLayout: false, randomSeed: 1 },
    edges: { chosen: false, smooth: { type: "cubicBezier", forceDirection: "horizontal", roundness: 0.55 } },
    interaction: { zoomView: false, selectConnectedEdges: false },
  });

  const portsAt = (id, { x, y }) =>
    (content.nodes[id].symbol ? [] : [-1, 1]).map((side) => ({ id: port(id, side), x: x + side * (look.pill / 2 - 2), y }));
  const arrange = () => {
    if (!frame.clientWidth) return;
    const width = Math.max(frame.clientWidth, LEAST_WIDTH);
    const columns = measureColumns(content, look, width);
    network.setSize(`${frame.clientWidth}px`, `${height}px`);
    // All at once: moveNode would draw the whole graph again for each node.
    nodes.update(
      content.nodes.flatMap(({ id, column, row }) => {
        const place = { id, x: columns[column + 1], y: (row - rows / 2) * step };
        return [place, ...portsAt(id, place)];
      }),
    );
    network.moveTo({ position: { x: 0, y: 0 }, scale: frame.clientWidth / width });
    network.redraw();
  };
  const light = (id) => {
    const near = content.edges.filter((edge) => edge.from === id || edge.to === id);
    focus.lit = id === null ? null : new Set([id, ...near.flatMap((e) => [e.from, e.to])]);
    edges.update(visEdges(content, look, id));
  };
  const choose = (id) => {
    focus.chosen = id;
    light(id);
    frame.querySelector(".card")?.remove();
    if (id === null) return;
    const card = nodeCard(content.nodes[id], act, () => choose(null));
    card.classList.add(content.nodes[id].column < 0 ? "right" : "left");
    if (content.nodes[id].row > rows / 2) card.classList.add("low");
    frame.append(card);
  };
  const nodeAt = (point) =>
    content.nodes.find((node) => covers(node, network.getPosition(node.id), point, look))?.id ?? null;
  const zoom = (factor) => network.moveTo({ scale: network.getScale() * factor });

  let hovered = null;
  const hover = (id) => {
    stage.classList.toggle("pointing", id !== null);
    if (id !== hovered && focus.chosen === null) light(id);
    hovered = id;
  };
  network.on("click", (event) => choose(nodeAt(event.pointer.canvas)));
  stage.onmousemove = ({ offsetX: x, offsetY: y }) => hover(nodeAt(network.DOMtoCanvas({ x, y })));
  stage.onmouseleave = () => hover(null);
  network.on("dragging", ({ nodes: [id] }) => {
    if (!Number.isInteger(id)) return;
    for (const end of portsAt(id, network.getPosition(id))) network.moveNode(end.id, end.x, end.y);
  });
  const tools = [button("−", () => zoom(0.8)), button("+", () => zoom(1.25)), button("Fit", arrange)];
  if (content.note) {
    const hide = button("Hide neighbours", () => act({ action: "reset" }));
    host.prepend(element("div", "step", element("span", "", content.note), hide));
  }
  host.querySelector(".legend").append(element("span", "tools", ...tools));
  frame.append(keyboardTargets(content, choose));
  frame.placeOf = (id) => network.canvasToDOM(network.getPosition(id));

  const watcher = new ResizeObserver(arrange);
  watcher.observe(frame);
  arrange();
  return () => {
    watcher.disconnect();
    network.destroy();
  };
}

// A value's label counts as part of it.
function covers(node, centre, point, look) {
  if (Math.abs(point.y - centre.y) > PILL_HEIGHT / 2 + 2) return false;
  if (!node.symbol) return Math.abs(point.x - centre.x) <= look.pill / 2 + 4;
  const outwards = (point.x - centre.x) * node.column;
  return outwards >= -LABEL_GAP && outwards <= LABEL_GAP + look.label;
}

// Lines meet a pill at its two ends, where unseen nodes stand.
function port(id, side) {
  return `${id}:${side}`;
}

function visNodes(node, look, focus) {
  const ctxRenderer = ({ ctx, x, y }) => ({
    drawNode: () =>
      paintNode(ctx, node, x, y, look, {
        dimmed: focus.lit && !focus.lit.has(node.id),
        chosen: focus.chosen === node.id,
      }),
    nodeDimensions: { width: node.symbol ? 26 : look.pill, height: PILL_HEIGHT + 2 },
  });
  const drawn = { id: node.id, shape: node.shape, x: 0, y: 0, ctxRenderer };
  const unseen = { shape: "dot", size: 0, borderWidth: 0, color: "transparent", chosen: false, fixed: true, x: 0, y: 0 };
  return node.symbol ? [drawn] : [{ id: port(node.id, -1), ...unseen }, { id: port(node.id, 1), ...unseen }, drawn];
}

function visEdges(content, look, lit) {
  const crowding = Math.min(1, Math.sqrt(30 / content.edges.length));
  return content.edges.map((edge, id) => {
    const [account, value] = [content.nodes[edge.from], content.nodes[edge.to]];
    const strength = (0.1 + 0.7 * edge.share) * (0.3 + 0.7 * crowding);
    const isLit = edge.from === lit || edge.to === lit;
    return {
      id,
      from: port(edge.from, value.column),
      to: edge.to,
      width: 1.2 + Math.min(Math.log10(edge.links), 3) * 1.2 * crowding * edge.share,
      dashes: account.outside || value.outside ? [4, 4] : false,
      color: { color: value.colour, opacity: lit === null ? strength : isLit ? 0.4 + 0.55 * edge.share : 0.05 },
    };
  });
}

// Sets the widths of pills and labels in `look`, and gives the three columns' positions.
function measureColumns(content, look, width) {
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `600 12.5px ${look.font}`;
  const widest = (column) =>
    Math.max(0, ...content.nodes.filter((n) => n.column === column).map((n) => pen.measureText(n.label).width));
  look.pill = Math.min(Math.max(widest(0) + 24, 72), width * 0.2);
  look.label = Math.min(Math.max(widest(-1), widest(1)) + 2, Math.max(width * 0.2, Math.min(width * 0.26, 150)));
  const reach = Math.min(width / 2 - look.label - LABEL_GAP - 14, 330);
  if (widest(-1)) return [-reach, 0, reach];
  const middle = (look.pill / 2 - look.label - LABEL_GAP) / 2;
  return [0, middle - reach * 0.6, middle + reach * 0.6];
}

function footer(content, look) {
  const entries = [{ name: "member" }, ...content.legend];
  if (content.nodes.some((node) => node.outside)) entries.push({ name: "outside the group", outside: true });
  const legend = entries.map((entry) => element("span", "entry", legendSwatch(entry, look), entry.name));
  const faint = content.partial ? "The fainter a line, the fewer of a stack's pairs occur." : "";
  const notes = [content.folding, faint].filter(Boolean).join(" ");
  return element(
    "div",
    "footer",
    element("div", "legend", ...legend),
    element("p", "notes", notes, element("span", "hint", " Click a node for its details.")),
  );
}

// A canvas says nothing to a keyboard or a screen reader.
function keyboardTargets(content, choose) {
  const targets = content.nodes.map((node) => button(node.label, () => choose(node.id)));
  return element("div", "targets", ...targets);
}
