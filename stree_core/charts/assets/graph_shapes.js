// How nodes are painted. An account is a pill or a dot, and a value is its feature's symbol. A node
// that stands for several is a stack of those.

const LABEL_GAP = 15;

// Corners, the angle of the first, and a scale that evens out the areas.
const SYMBOLS = {
  diamond: [4, 0, 1.1],
  square: [4, 45, 1.1],
  triangle: [3, 0, 1.2],
  triangleDown: [3, 180, 1.2],
  pentagon: [5, 0, 1],
  hexagon: [6, 0, 1],
  star: [10, 0, 1.25],
};

function traceSymbol(pen, symbol, x, y, radius) {
  const [corners, turn, scale] = SYMBOLS[symbol];
  for (let corner = 0; corner < corners; corner++) {
    const angle = ((turn + (360 * corner) / corners) * Math.PI) / 180;
    const reach = radius * scale * (symbol === "star" && corner % 2 ? 0.5 : 1);
    pen.lineTo(x + reach * Math.sin(angle), y - reach * Math.cos(angle));
  }
  pen.closePath();
}

function traceGlyph(pen, node, x, y, look, grow = 0) {
  const box = glyphBox(node, { x, y }, look, grow);
  pen.beginPath();
  if (node.symbol) traceSymbol(pen, node.symbol, x, y, node.radius + grow);
  else pen.roundRect(box.x, box.y, box.width, box.height, box.height / 2);
}

function glyphBox(node, { x, y }, look, grow = 0) {
  const [width, height] = node.width ? [node.width, look.pill] : [2 * node.radius, 2 * node.radius];
  return { x: x - width / 2 - grow, y: y - height / 2 - grow, width: width + 2 * grow, height: height + 2 * grow };
}

function groupsOf(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.get(keyOf(item))?.push(item) ?? groups.set(keyOf(item), [item]);
  return [...groups.values()];
}

function fontOf(node, look) {
  return `${node.count > 1 || node.role ? 600 : 400} ${look.size}px ${look.font}`;
}

// Identifiers often differ only at one end, so the middle is what gives way. A stack's label is
// words, and loses its end.
function shortened(pen, label, width, isStack) {
  const all = Array.from(label);
  let text = label;
  for (let kept = Math.min(all.length - 1, 80); kept > 1; kept--) {
    if (pen.measureText(text).width <= width) break;
    const tail = isStack ? 0 : kept >> 1;
    text = `${all.slice(0, kept - tail).join("")}…${all.slice(all.length - tail).join("")}`;
  }
  return text;
}

// Names that were shortened to the same text show instead the part in which they differ.
function tellApart(pen, nodes, look) {
  for (let round = 0; round < 4; round++) {
    for (const alike of groupsOf(nodes, (node) => node.text)) {
      const names = alike.map((node) => Array.from(node.label));
      if (alike.every((node) => node.label === alike[0].label)) continue;
      let first = 0;
      while (names.every((name) => name[first] === names[0][first])) first++;
      pen.font = fontOf(alike[0], look);
      alike.forEach((node, place) => {
        for (let kept = Array.from(node.text).length; kept > 0; kept--) {
          const start = Math.max(first - (kept >> 1), 0);
          const middle = names[place].slice(start, start + kept).join("");
          node.text = `${start ? "…" : ""}${middle}${start + kept < names[place].length ? "…" : ""}`;
          if (pen.measureText(node.text).width <= node.widest) break;
        }
      });
    }
  }
}

function paintGlyph(pen, node, { x, y }, look) {
  for (const shift of node.count > 1 ? [4, 2, 0] : [0]) {
    traceGlyph(pen, node, x + shift, y - shift * 0.7, look);
    pen.fillStyle = node.outside ? look.paper : node.colour;
    pen.strokeStyle = node.outside ? node.colour : look.paper;
    pen.lineWidth = node.outside ? 1.3 : 1;
    pen.fill();
    pen.stroke();
  }
  if (!node.width) return;
  pen.font = fontOf(node, look);
  pen.textAlign = "center";
  pen.fillStyle = node.outside ? look.ink : node.colour === look.account ? "#fff" : "#15110a";
  pen.fillText(node.text, x, y + (look.pill < 16 ? -0.5 : 0.5));
}

function legendSwatch(entry, look) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 44, height: 32 });
  const pen = canvas.getContext("2d");
  pen.scale(2, 2);
  const node = { ...entry, count: 1, radius: 6.5, text: "", width: entry.symbol ? 0 : 20 };
  paintGlyph(pen, node, { x: 11, y: 8 }, { ...look, pill: 11 });
  return canvas;
}
