// Draws the content that graph.py makes. Returns a function that takes the drawing down.
// `act` sends a request to the dashboard. With `fillsWindow`, the drawing and its legend fit the window.

const LEAST_HEIGHT = 220;
const USUAL_HEIGHT = 400; // where the window has no room for the least
const LEAST_WIDTH = 460; // a narrower frame shows part of the drawing, which can be dragged

function drawGraph(host, content, options = {}) {
  let takeDown;
  // The dashboard mounts the graph anew when neighbours are brought in, so the window remembers.
  const fresh = { unfolded: new Map(), isTall: false, title: content.title };
  host.kept = content.group ? ((window.streeGraphs ??= {})[content.group] ??= fresh) : fresh;
  const show = (picture) => {
    takeDown?.();
    host.kept.title = picture.title;
    takeDown = drawPicture(host, content, picture, options);
    const choices = content.pictures.map((other) =>
      Object.assign(button(other.title, () => show(other)), { ariaPressed: other === picture }),
    );
    const bar = content.pictures.length > 1 ? [element("span", "choices", ...choices)] : [];
    if (content.note) {
      bar.push(element("span", "", content.note), button("Hide neighbours", () => options.act({ action: "reset" })));
    }
    if (bar.length) host.prepend(element("div", "step", ...bar));
  };
  show(content.pictures.find((picture) => picture.title === host.kept.title) ?? content.pictures[0]);
  return () => takeDown();
}

function drawPicture(host, content, picture, { act, paper = "#ffffff", fillsWindow = false }) {
  const style = getComputedStyle(host);
  const quiet = `color-mix(in srgb, ${style.color} 68%, ${paper})`;
  const look = { paper, quiet, ink: style.color, font: style.fontFamily, account: content.account };
  const stage = element("div", "stage");
  const targets = element("div", "targets"); // a canvas says nothing to a keyboard or a screen reader
  const frame = element("div", "frame", stage, targets);
  const foldAgain = button("Fold again", () => refold(() => host.kept.unfolded.clear()));
  const enlarge = button("Full height", () => arrange((host.kept.isTall = !host.kept.isTall)));
  const zoom = (factor) => network.moveTo({ scale: network.getScale() * factor });
  const tools = [foldAgain, enlarge, button("−", () => zoom(0.7)), button("+", () => zoom(1 / 0.7)), button("Fit", () => arrange())];
  const footer = footerOf(picture, look, tools);
  host.replaceChildren(frame, footer);

  // A stack is known by a name in it, since its number changes with the content.
  const stackNames = picture.stacks.map((_, stack) =>
    picture.nodes.filter((node) => node.stack === stack).map((node) => node.label).sort()[0],
  );
  const focus = { node: null, chosen: null };
  const handles = new vis.DataSet(); // vis-network pans, zooms and drags these; paintScene draws
  const network = new vis.Network(stage, { nodes: handles }, {
    physics: false,
    autoResize: false,
    layout: { improvedLayout: false, randomSeed: 1 },
    interaction: { zoomView: false },
  });
  let scene;

  const arrange = () => {
    const width = frame.clientWidth;
    if (!width) return;
    const room = () => (fillsWindow ? heightLeft(frame) - footer.offsetHeight : Math.max(0.7 * width, 320));
    enlarge.hidden = !fillsWindow || leastHeight(scene) <= room();
    enlarge.ariaPressed = Boolean(host.kept.isTall);
    const wanted = room() < LEAST_HEIGHT ? USUAL_HEIGHT : room();
    const height = Math.floor(fillsWindow && !host.kept.isTall ? wanted : Math.max(wanted, leastHeight(scene) + 1));
    fitScene(scene, picture, look, Math.max(width, LEAST_WIDTH), height);
    footer.classList.toggle("squeezed", scene.isSqueezed && scene.links.some((link) => link.arrows));
    keepHubsInSight(scene, picture, wanted);
    stage.style.height = `${height}px`;
    network.setSize(`${width}px`, `${height}px`);
    handles.clear();
    handles.add(scene.nodes.map((node) => handleOf(node, look)));
    network.moveTo({ position: { x: width / 2, y: height / 2 }, scale: 1 });
    network.redraw();
  };
  const refold = (change) => {
    change();
    const unfolded = stackNames.map((name) => host.kept.unfolded.get(name) ?? 0);
    scene = sceneOf(picture, unfolded);
    foldAgain.hidden = !unfolded.some(Boolean);
    targets.replaceChildren(...scene.nodes.map((node) => button(node.label, () => choose(node))));
    focus.node = focus.chosen = null;
    frame.querySelector(".card")?.remove();
    arrange();
  };
  const choose = (node) => {
    if (node?.canUnfold) {
      const name = stackNames[node.stack];
      return refold(() => host.kept.unfolded.set(name, (host.kept.unfolded.get(name) ?? 0) + UNFOLDED_AT_ONCE));
    }
    focus.node = focus.chosen = node;
    frame.querySelector(".card")?.remove();
    network.redraw();
    if (!node) return;
    const request = act && ((asked) => act({ ...asked, picture: content.pictures.indexOf(picture), node: node.id }));
    const card = frame.appendChild(nodeCard(node, request, () => choose(null)));
    const half = glyphBox(node, node.at, look, 14).width / 2;
    const [onLeft, onRight] = [node.at.x - half, frame.clientWidth - node.at.x - half];
    card.classList.add(onRight > onLeft ? "right" : "left");
    card.style.maxWidth = `${Math.max(onLeft, onRight) - 8}px`;
    const lowest = frame.clientHeight - card.offsetHeight - 8;
    card.style.top = `${Math.max(Math.min(node.at.y - card.offsetHeight / 2, lowest), 8)}px`;
  };
  const nodeAt = (point) => {
    const spot = { ...point, width: 0, height: 0 };
    const distance = (node) => Math.hypot(node.at.x - point.x, node.at.y - point.y);
    const onGlyph = scene.nodes.filter((node) => overlaps(glyphBox(node, node.at, look, 9), spot));
    const onLabel = scene.nodes.find((node) => node.labelBox && overlaps(node.labelBox, spot));
    return onGlyph.sort((a, b) => distance(a) - distance(b))[0] ?? onLabel ?? null;
  };
  const hover = (node) => {
    stage.classList.toggle("pointing", node !== null);
    stage.title = node?.canUnfold ? "Click to unfold" : (node?.label ?? "");
    if (focus.chosen || node === focus.node) return;
    focus.node = node;
    network.redraw();
  };

  look.toFrame = (point) => network.canvasToDOM(point);
  network.on("afterDrawing", (pen) => {
    if (!scene || handles.length !== scene.nodes.length || !scene.nodes[0].home) return;
    const places = network.getPositions();
    for (const node of scene.nodes) node.at = look.toFrame(places[node.id] ?? node.home);
    look.zoom = network.getScale();
    look.width = pen.canvas.clientWidth;
    const density = pen.canvas.width / pen.canvas.clientWidth;
    pen.save();
    pen.setTransform(density, 0, 0, density, 0, 0);
    paintScene(pen, scene, picture, look, focus);
    pen.restore();
  });
  network.on("click", (event) => choose(nodeAt(event.pointer.DOM)));
  network.on("doubleClick", ({ pointer }) => {
    if (!nodeAt(pointer.DOM)) network.moveTo({ position: pointer.canvas, scale: 2 * network.getScale() });
  });
  stage.onmousemove = ({ offsetX: x, offsetY: y, buttons }) => buttons || !scene.nodes[0].at || hover(nodeAt({ x, y }));
  stage.onmouseleave = () => hover(null);
  frame.placeOf = (place) => scene.nodes[place].at;
  frame.drawnNodes = () => scene.nodes.map((node) => ({ text: node.text, ...glyphBox(node, node.at, look) }));

  refold(() => {});
  // The frame's own height is set here, so only its width and its place on the page matter.
  let settled = "";
  const follow = () => {
    const now = `${frame.clientWidth} ${fillsWindow && Math.round(heightLeft(frame))}`;
    if (now !== settled) arrange();
    settled = now;
  };
  const watcher = new ResizeObserver(() => requestAnimationFrame(follow));
  [frame, ...pageAround(frame).slice(0, 14)].forEach((part) => watcher.observe(part));
  window.addEventListener("resize", follow);
  window.addEventListener("beforeprint", arrange);
  return () => {
    watcher.disconnect();
    window.removeEventListener("resize", follow);
    window.removeEventListener("beforeprint", arrange);
    network.destroy();
    frame.remove();
  };
}

function handleOf(node, look) {
  const { width, height } = glyphBox(node, node.home, look);
  return { id: node.id, ...node.home, shape: node.shape, ctxRenderer: () => ({ drawNode() {}, nodeDimensions: { width, height } }) };
}

// The elements that hold this one, through any shadow root.
function pageAround(inner) {
  const outer = inner.parentElement ?? inner.getRootNode().host;
  return outer ? [outer, ...pageAround(outer)] : [];
}

// From the frame's top to the bottom of the window, were the page not scrolled.
function heightLeft(frame) {
  const scrolled = pageAround(frame).reduce((sum, part) => sum + part.scrollTop, 0);
  return window.innerHeight - frame.getBoundingClientRect().top - scrolled - 22;
}

function footerOf(picture, look, tools) {
  const legend = picture.legend.map((entry) => element("span", "entry", legendSwatch(entry, look), element("bdi", "", entry.name)));
  const hint = picture.stacks.length ? " Click a stack to unfold it." : " Click a node for details.";
  return element(
    "div",
    "footer",
    element("div", "legend", ...legend, element("span", "tools", ...tools)),
    element("p", "notes", picture.note, element("span", "hint", hint), element("span", "pointing-hint", " Point at a node for its amounts.")),
  );
}
