// Paints a scene in the frame's own pixels, so that zooming moves nodes apart and leaves their size.
// Each node's `at` says where it is. A label is left out where it would cover something.

const ARROW = 8;
const WIDEST = 9; // the line with the most money
const SMALL_TEXT = 11.5;

function paintScene(pen, scene, picture, look, focus) {
  const touches = (link) => link.from === focus.node || link.to === focus.node;
  const lit = focus.node && new Set([focus.node, ...scene.links.filter(touches).flatMap((l) => [l.from, l.to])]);
  const isDimmed = (node) => lit && scene.links.length && !lit.has(node);
  const strong = scene.links.filter((link) => !link.faint);
  const faint = scene.links.filter((link) => link.faint);
  // Short links between many nodes cover little of each other, but a hub's spokes all meet.
  const spokes = strong.filter((link) => link.from.role || link.to.role).length;
  const roominess = picture.style !== "free" ? 1 : spokes > 150 ? 0.5 : Math.max(scene.nodes.length / 25, 1.5);
  pen.textBaseline = "middle";
  if (picture.ticks.length) paintLanes(pen, scene, picture, look);
  for (const link of [...faint, ...strong]) {
    link.curve = curveOf(link, picture, look);
    const crowd = (link.faint ? faint : strong).length / roominess;
    paintLink(pen, link, look, Math.min(1, Math.sqrt(40 / crowd)), lit ? touches(link) : null);
  }
  const byWeight = [...scene.nodes].sort((a, b) => isDimmed(a) - isDimmed(b) || b.weight - a.weight);
  for (const node of [...byWeight].reverse()) {
    pen.globalAlpha = isDimmed(node) ? 0.25 : 1;
    paintGlyph(pen, node, node.at, look);
  }
  pen.globalAlpha = 1;
  if (focus.chosen) {
    traceGlyph(pen, focus.chosen, focus.chosen.at.x, focus.chosen.at.y, look, 3);
    Object.assign(pen, { strokeStyle: look.ink, lineWidth: 1.5 }).stroke();
  }
  const taken = scene.nodes.map((node) => glyphBox(node, node.at, look));
  taken.push({ x: look.width, y: -1e6, width: 1e6, height: 2e6 }); // beyond the right edge
  const isPacked = scene.links.length > Math.min(3 * scene.nodes.length, 250 * look.zoom ** 2) && picture.style === "free";
  const mostNames = isPacked ? 24 * look.zoom ** 2 : Infinity;
  let named = 0;
  for (const node of new Set([focus.node ?? byWeight[0], ...byWeight])) {
    pen.globalAlpha = isDimmed(node) ? 0.25 : 1;
    node.labelBox = null;
    if (node.role) paintRole(pen, node, look, taken);
    if (!node.width && named < mostNames) named += paintName(pen, node, look, picture.style === "columns" && !scene.isTight ? [] : taken);
  }
  pen.globalAlpha = 1;
  const isSqueezed = scene.isSqueezed && look.zoom < 2;
  for (const link of lit ? scene.links.filter(touches) : isPacked || isSqueezed ? [] : strong) paintAmount(pen, link, look, taken, picture);
}

// Gives a function from a share of the way to a point, from the edge of one glyph to the other's.
function curveOf(link, picture, look) {
  const [a, b] = [link.from.at, link.to.at];
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  if (picture.style === "columns" && link.from.x !== link.to.x && !link.faint) {
    const end = (node, side) => node.at.x + side * (node.width ? node.width / 2 + 1 : 0);
    const [from, to] = [end(link.from, Math.sign(dx)), end(link.to, -Math.sign(dx))];
    const lane = link.bend ? 4 * Math.sign(dx) : 0; // arrows both ways run side by side
    // A transfer turns near its hub, and so runs level beside its spoke, where its amount goes.
    const turn = from + (0.5 - 1.5 * (link.shift ?? 0)) * (to - from);
    return bezier([from, a.y + lane], [turn, a.y + lane], [turn, b.y + lane], [to, b.y + lane]);
  }
  const inColumn = picture.style === "columns" && link.from.x === link.to.x;
  const bend = inColumn ? (link.from.width * 0.8 + 30) / Math.hypot(dx, dy) + 0.1 : (link.bend ?? 0);
  const control = (share) => [a.x + dx * share + dy * bend * 1.33, a.y + dy * share - dx * bend * 1.33];
  const whole = bezier([a.x, a.y], control(1 / 3), control(2 / 3), [b.x, b.y]);
  const leaves = (node, inside, outside) => {
    const box = glyphBox(node, node.at, look, 2);
    for (let step = 0; step < 9; step++) {
      const middle = (inside + outside) / 2;
      if (overlaps(box, { ...whole(middle), width: 0, height: 0 })) inside = middle;
      else outside = middle;
    }
    return outside;
  };
  const [start, stop] = [leaves(link.from, 0, 0.5), leaves(link.to, 1, 0.5)];
  return Object.assign((share) => whole(start + share * (stop - start)), { isStraight: !bend });
}

function bezier(...points) {
  return (t) => {
    const weights = [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t ** 3];
    const along = (axis) => points.reduce((sum, point, index) => sum + point[axis] * weights[index], 0);
    return { x: along(0), y: along(1) };
  };
}

// `isLit` is null while nothing is pointed at. `calm` falls from 1 as the links grow many.
function paintLink(pen, link, look, calm, isLit) {
  const outsider = [link.to, link.from].find((node) => node.colour !== look.account);
  const usual = link.faint ? 0.08 + 0.3 * calm : (0.12 + 0.7 * link.strength) * (0.25 + 0.75 * calm);
  pen.globalAlpha = isLit === null ? usual : isLit ? 0.4 + 0.55 * link.strength : 0.05;
  pen.strokeStyle = pen.fillStyle = outsider?.colour ?? (link.faint && !isLit ? look.quiet : look.account);
  pen.lineWidth = link.faint ? 1 : 1 + calm * link.strength * (0.5 + Math.min(Math.log10(link.pairs), 3));
  if (link.share && !link.faint) pen.lineWidth = 1 + (WIDEST - 1) * calm * link.share;
  pen.setLineDash((link.from.outside || link.to.outside) && !link.share ? [4, 4] : []);
  const steps = link.curve.isStraight ? 1 : 20;
  pen.beginPath();
  const [from, to] = [link.curve(0), link.curve(1)];
  // A wide line stops short, or it would blunt its arrow.
  const reach = link.arrows && link.share ? 1 - (pen.lineWidth + ARROW) / (Math.hypot(to.x - from.x, to.y - from.y) + 30) : 1;
  for (let step = 0; step <= steps; step++) {
    const { x, y } = link.curve((reach * step) / steps);
    pen.lineTo(x, y);
  }
  pen.stroke();
  pen.setLineDash([]);
  if (!link.arrows) return;
  const [before, tip] = [link.curve(0.97), link.curve(1)];
  const heading = Math.atan2(tip.y - before.y, tip.x - before.x);
  const size = link.faint && !isLit ? 0.75 * ARROW : ARROW + 2 * calm + (link.share ? pen.lineWidth : 0);
  pen.globalAlpha = Math.min(1, pen.globalAlpha * 1.5);
  pen.beginPath();
  pen.moveTo(tip.x, tip.y);
  for (const turn of [-0.42, 0.42]) pen.lineTo(tip.x - size * Math.cos(heading + turn), tip.y - size * Math.sin(heading + turn));
  pen.fill();
}

function overlaps(a, b) {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

// Takes the first of these centres at which a box of this size covers nothing.
function claim(taken, centres, width, height) {
  const boxes = centres.map(({ x, y }) => ({ x: x - width / 2, y: y - height / 2, width, height }));
  const free = boxes.find((box) => box.x >= 0 && !taken.some((other) => overlaps(box, other)));
  if (free) taken.push(free);
  return free;
}

function write(pen, text, x, y, colour, look) {
  Object.assign(pen, { textAlign: "left", lineJoin: "round", lineWidth: 4, strokeStyle: look.paper, fillStyle: colour });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function paintName(pen, node, look, taken) {
  const { x, y } = node.at;
  const beside = (side) => ({ x: x + side * (node.radius + 7 + node.textWidth / 2), y });
  const over = (side) => ({ x, y: y + side * (node.radius + 10) });
  const centres = node.side ? [beside(node.side)] : [over(-1), over(1), beside(1), beside(-1)];
  node.labelBox = claim(taken, centres, node.textWidth + 6, look.size + 1);
  if (!node.labelBox) return 0;
  pen.font = fontOf(node, look);
  write(pen, node.text, node.labelBox.x + 3, node.labelBox.y + node.labelBox.height / 2 + 0.5, look.ink, look);
  return 1;
}

function paintRole(pen, node, look, taken) {
  pen.font = `600 ${SMALL_TEXT}px ${look.font}`;
  const text = node.role.toUpperCase();
  const width = pen.measureText(text).width;
  const box = { x: node.at.x - width / 2, y: node.at.y + (node.y > 0.9 ? 13 : -27), width, height: 14 };
  taken.push(box);
  write(pen, text, box.x, box.y + 7, look.ink, look);
}

// A link's amount, and its time too where that fits.
function paintAmount(pen, link, look, taken, picture) {
  if (!link.label && !link.when) return;
  pen.font = `${SMALL_TEXT}px ${look.font}`;
  const measure = (text) => (text ? pen.measureText(text).width : 0);
  const first = link.label ? measure(link.label) + 4 : 0;
  const shift = link.shift ?? 0;
  const isFan = picture.style === "columns" && !link.faint;
  const [start, end] = [link.curve(0), link.curve(1)];
  const isLevel = !isFan && Math.abs(end.y - start.y) < 2;
  const sizes = [];
  if (link.when && !isFan && !shift) sizes.push([Math.max(first, measure(link.when)), 2]);
  const withTime = first + measure(link.when) + 8;
  const fitsTime = isFan ? !first || withTime < 0.65 * Math.abs(end.x - start.x) : shift; // a fan's lines need the rest
  if (link.when && fitsTime) sizes.push([withTime, 1, link.when]);
  if (first) sizes.push([first, 1]);
  for (const [width, lines, inLine] of sizes) {
    const spoke = shift > 0 ? end : start;
    const centres = isFan
      ? [{ x: spoke.x + Math.sign((shift > 0 ? start : end).x - spoke.x) * (width / 2 + 16), y: spoke.y }]
      : [0, 0.1, -0.1].map((more) => link.curve(0.5 + shift + more));
    // On a level link the two lines go either side of it, and so does a single line above it.
    if (isLevel && lines === 1) centres.forEach((centre) => (centre.y -= 10));
    // Where the gap between two names is too narrow, it goes above them.
    if (isLevel && lines === 1) centres.push({ x: centres[0].x, y: start.y - look.pill / 2 - 9 });
    // A short upright link would be hidden by its label, which goes beside it.
    if (!isFan && Math.abs(end.x - start.x) < 2 && Math.abs(end.y - start.y) < 70) {
      centres.forEach((centre) => (centre.x += (link.from.x < 0.5 ? -1 : 1) * (width / 2 + 7)));
    }
    const box = claim(taken, centres, width, lines === 2 ? (isLevel ? 36 : 28) : 14);
    if (!box) continue;
    const left = box.x + (inLine ? 0 : (width - first) / 2);
    if (!isLevel) Object.assign(pen, { fillStyle: look.paper }).fillRect(box.x - 2, box.y, width + 4, box.height);
    if (link.label) write(pen, link.label, left + 2, box.y + 7.5, look.ink, look);
    if (inLine) write(pen, inLine, left + first + 8, box.y + 7.5, look.quiet, look);
    if (lines === 2) write(pen, link.when, box.x + (width - measure(link.when)) / 2, box.y + box.height - 6, look.quiet, look);
    return;
  }
}

// An axis of time, with a lane of marks for each node.
function paintLanes(pen, scene, picture, look) {
  const { left, right, top, bottom } = scene.axis;
  const place = (share, y) => look.toFrame({ x: left + share * (right - left), y });
  const rule = (from, to) => pen.fillRect(from.x, from.y, to.x - from.x || 1, to.y - from.y || 1);
  Object.assign(pen, { font: `${SMALL_TEXT}px ${look.font}`, textAlign: "center", fillStyle: look.quiet });
  const taken = [];
  for (const [share, label] of picture.ticks) {
    const at = place(share, top);
    pen.globalAlpha = 1;
    if (claim(taken, [at], pen.measureText(label).width + 8, 12)) pen.fillText(label, at.x, at.y - 8);
    pen.globalAlpha = 0.25;
    rule(at, place(share, bottom));
  }
  for (const node of scene.nodes) {
    Object.assign(pen, { globalAlpha: 0.14, fillStyle: look.quiet });
    rule(node.at, { x: place(1, 0).x, y: node.at.y });
    Object.assign(pen, { globalAlpha: 0.8, fillStyle: look.account });
    for (const mark of node.marks) {
      pen.beginPath();
      pen.arc(place(mark, 0).x, node.at.y, 4.5, 0, 2 * Math.PI);
      pen.fill();
    }
  }
}
