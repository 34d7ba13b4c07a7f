// How nodes are painted. An account is a pill; a value is its feature's symbol, with the label
// beside it. A fold is a stack of either.

const PILL_HEIGHT = 20;
const SYMBOL_RADIUS = 8;
const LABEL_GAP = 16;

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
  pen.beginPath();
  for (let corner = 0; corner < corners; corner++) {
    const angle = ((turn + (360 * corner) / corners) * Math.PI) / 180;
    const reach = radius * scale * (symbol === "star" && corner % 2 ? 0.5 : 1);
    pen.lineTo(x + reach * Math.sin(angle), y - reach * Math.cos(angle));
  }
  pen.closePath();
}

function tracePill(pen, x, y, width, height) {
  pen.beginPath();
  pen.roundRect(x - width / 2, y - height / 2, width, height, height / 2);
}

// Identifiers often differ only at one end, so the middle is what gives way. A stack's label is
// words, and loses its end.
function shortened(pen, label, width, isStack) {
  const all = Array.from(label.replace(/\s/g, " "));
  let text = all.join("");
  for (let kept = Math.min(all.length - 1, 80); kept > 1; kept--) {
    if (pen.measureText(text).width <= width) break;
    const tail = isStack ? 0 : kept >> 1;
    text = `${all.slice(0, kept - tail).join("")}…${all.slice(all.length - tail).join("")}`;
  }
  return text;
}

function paintStack(pen, node, colour, paper, trace) {
  for (const shift of node.card.count > 1 ? [4, 2, 0] : [0]) {
    trace(shift);
    pen.fillStyle = node.outside ? paper : colour;
    pen.strokeStyle = node.outside ? colour : paper;
    pen.lineWidth = node.outside ? 1.3 : 1;
    pen.fill();
    pen.stroke();
  }
}

function paintNode(pen, node, x, y, look, { dimmed, chosen }) {
  const trace = node.symbol
    ? (shift, grow = 0) => traceSymbol(pen, node.symbol, x + shift, y - shift, SYMBOL_RADIUS + grow)
    : (shift, grow = 0) =>
        tracePill(pen, x + shift, y - shift * 0.8, look.pill + 2 * grow, PILL_HEIGHT + 2 * grow);
  pen.save();
  pen.globalAlpha = dimmed ? 0.25 : 1;
  paintStack(pen, node, node.colour ?? look.account, look.paper, trace);
  if (chosen) {
    trace(0, 3);
    pen.strokeStyle = look.ink;
    pen.lineWidth = 1.5;
    pen.stroke();
  }
  pen.font = `${node.card.count > 1 ? 600 : 400} 12.5px ${look.font}`;
  pen.textBaseline = "middle";
  pen.textAlign = ["right", "center", "left"][node.column + 1];
  pen.fillStyle = node.symbol || node.outside ? look.ink : look.paper;
  const room = node.symbol ? look.label : look.pill - 16;
  const label = shortened(pen, node.label, room, node.card.count > 1);
  pen.fillText(label, x + node.column * LABEL_GAP, y + 0.5);
  pen.restore();
}

function legendSwatch(entry, look) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 44, height: 32 });
  const pen = canvas.getContext("2d");
  pen.scale(2, 2);
  const node = { card: { count: 1 }, outside: entry.outside };
  paintStack(pen, node, entry.colour ?? look.account, look.paper, () =>
    entry.symbol ? traceSymbol(pen, entry.symbol, 13, 8, 6.5) : tracePill(pen, 11, 8, 20, 11),
  );
  return canvas;
}
