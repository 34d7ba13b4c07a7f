// What is on view: a picture's nodes with their stacks folded or unfolded, and where they stand.

const ROW_HEIGHT = { least: 19, leastWithArrows: 23, most: 110 };
const MARGIN = { side: 18, top: 36, bottom: 26, tight: 14 };
const UNFOLDED_AT_ONCE = 40;

// `unfolded` gives, for each stack, how many of its nodes are shown on their own.
function sceneOf(picture, unfolded) {
  const nodes = [];
  const folded = new Map();
  const seen = picture.stacks.map(() => 0);
  const shownAs = picture.nodes.map((node) => {
    const isFolded = node.stack !== null && seen[node.stack]++ >= unfolded[node.stack];
    if (isFolded && folded.has(node.stack)) return addToStack(folded.get(node.stack), node, picture);
    nodes.push({ ...node, givenSide: node.side });
    if (isFolded) folded.set(node.stack, nodes.at(-1));
    return nodes.at(-1);
  });
  const links = new Map();
  picture.edges.forEach((edge, index) => {
    const [from, to] = [shownAs[edge.from], shownAs[edge.to]];
    const key = picture.stacks.length ? `${from.id} ${to.id}` : index;
    if (links.has(key)) links.get(key).pairs += edge.pairs;
    else links.set(key, { ...edge, from, to });
  });
  return { nodes, links: withStrengths([...links.values()]), rows: makeWay(nodes, picture) };
}

function addToStack(stack, node, picture) {
  stack.count += node.count;
  stack.marks = [...new Set([...stack.marks, ...node.marks])];
  stack.label = `${stack.count.toLocaleString("en")} ${picture.stacks[node.stack]}`;
  stack.canUnfold = true;
  return stack;
}

// The share of a link's pairs that occur, scaled so that even a sparse group has some at 1.
function withStrengths(links) {
  const share = (link) => Math.min(link.pairs / (link.from.count * link.to.count), 1);
  const high = links.map(share).sort((a, b) => a - b)[Math.floor(0.9 * links.length)];
  return links.map((link) => ({ ...link, strength: link.share ? 0.7 : Math.min(share(link) / high, 1) }));
}

// Moves the nodes of each column apart where a stack has unfolded. Returns the rows now needed.
function makeWay(nodes, picture) {
  if (!picture.stacks.length) return picture.rows;
  const rows = Math.max(picture.rows, 1);
  let needed = picture.rows;
  for (const x of new Set(nodes.map((node) => node.x))) {
    const column = nodes.filter((node) => node.x === x).sort((a, b) => a.y - b.y || a.id - b.id);
    if (new Set(column.map((node) => node.y)).size === column.length) continue;
    column.forEach((node, place) => (node.y = place / (column.length - 1)));
    needed = Math.max(needed, rows, column.length - 1);
  }
  return needed;
}

// Gives each node its text, its size and its `home` in a frame of this size. Where the frame is too
// low, the text shrinks, then a column of pills is staggered, and at last pills become dots.
function fitScene(scene, picture, look, width, height) {
  scene.isTight = height < leastHeight(scene);
  const isBare = scene.isTight && picture.style === "columns" && !picture.ticks.length;
  const [above, below] = isBare ? [MARGIN.tight, MARGIN.tight] : [MARGIN.top, MARGIN.bottom];
  const inner = height - above - below;
  const tall = Math.min(inner, Math.max(scene.rows, 2) * ROW_HEIGHT.most);
  const pitch = tall / scene.rows;
  scene.isSqueezed = isBare && pitch < 15; // no amount would be beside its own line
  look.size = pitch > 30 && width > 900 && scene.nodes.length < 100 ? 14 : pitch < 16 ? 11 : 12.5;
  const isFan = picture.edges.some((edge) => edge.arrows) && picture.style === "columns";
  look.pill = Math.min(look.size + 10, Math.max((isFan ? 0.8 : 1) * pitch - 2, look.size + 2.5));
  nameNodes(scene, look, Math.max(picture.labelShare * width, 64), width);
  const pills = scene.nodes.filter((node) => node.glyph === "pill");
  const plain = pills.filter((node) => !node.role);
  const pillWidth = Math.max(48, ...plain.map((node) => node.textWidth)) + 20;
  for (const node of pills) node.width = Math.max(pillWidth, node.textWidth + 20);

  const overhang = (node, side) =>
    node.width ? node.width / 2 : node.side === side ? node.textWidth + LABEL_GAP : node.side ? 8 : node.textWidth / 2;
  const margin = (side) =>
    MARGIN.side + Math.max(0, ...scene.nodes.filter((n) => (n.x - 0.5) * side > 0.35).map((n) => overhang(n, side)));
  const [left, right] = [margin(-1), width - margin(1)];
  const top = above + (inner - tall) / 2;
  for (const node of scene.nodes) node.home = { x: left + node.x * (right - left), y: top + node.y * tall };
  scene.axis = { left: left + pillWidth / 2 + 30, right: width - 64, top: top - 14, bottom: top + tall + 14 };
  if (!scene.isTight) return;
  if (isBare) {
    const hubs = Math.max(0, ...pills.filter((node) => node.role).map((node) => node.width));
    groupsOf(plain, (node) => node.x).forEach((column) => stagger(column, look, right - left - hubs - 70));
  }
  if (areCrowded(plain, look)) {
    for (const node of plain) {
      if (picture.ticks.length) node.home.x += node.width / 2;
      Object.assign(node, { width: 0, radius: 3.5, side: picture.ticks.length ? -1 : 0 });
    }
  }
}

function nameNodes(scene, look, widest, width) {
  const pen = document.createElement("canvas").getContext("2d");
  for (const node of scene.nodes) {
    pen.font = fontOf(node, look);
    node.side = node.givenSide;
    node.widest = node.role ? Math.max(widest, 0.1 * width) : widest;
    node.text = shortened(pen, node.label, node.widest, node.count > 1);
    node.radius = node.symbol ? look.size - 4.5 : 3.5 + 5.5 * node.weight + (scene.nodes.length < 70 ? 1.5 : 0);
  }
  tellApart(pen, scene.nodes.filter((node) => node.count === 1), look);
  for (const node of scene.nodes) {
    pen.font = fontOf(node, look);
    node.textWidth = pen.measureText(node.text).width;
  }
}

// Deals a column's pills out to as many lanes as they need, if those fit in `room`.
function stagger(column, look, room) {
  column.sort((a, b) => a.home.y - b.home.y);
  const isClear = (lanes) => column.every((node, place) => !(column[place + lanes]?.home.y < node.home.y + look.pill));
  const step = column[0].width + 12;
  let lanes = 1;
  while (!isClear(lanes)) lanes++;
  if (lanes * step > room) return;
  column.forEach((node, place) => (node.home.x += ((place % lanes) - node.x * (lanes - 1)) * step));
}

function areCrowded(pills, look) {
  const boxes = pills.map((node) => glyphBox(node, node.home, look, -1));
  return boxes.some((box, place) => boxes.slice(0, place).some((other) => overlaps(box, other)));
}

// A fan that is taller than the window has its funder and its collector on the first screen.
function keepHubsInSight(scene, picture, visible) {
  if (picture.style !== "columns") return;
  for (const node of scene.nodes.filter((node) => node.role)) {
    node.home.y = Math.min(node.home.y, visible / 2 + MARGIN.top);
  }
}

function leastHeight(scene) {
  const row = scene.links.some((link) => link.arrows) ? ROW_HEIGHT.leastWithArrows : ROW_HEIGHT.least;
  return scene.rows * row + MARGIN.top + MARGIN.bottom;
}
