// Text on the map. It goes on last, so that nothing covers it, and one label never overprints another.

export const INK = "#1d2630";
const HEIGHT = 12;
const MOST_LETTERS = 32;
const waiting = [];

/** `lift` is from the pixel up to the text's baseline. A later label has the first claim to its place. */
export function addLabel(text, pixel, lift, font) {
  const whole = String(text);
  waiting.push({ text: whole.length > MOST_LETTERS ? `${whole.slice(0, MOST_LETTERS - 1)}\u2026` : whole, pixel, lift, font });
}

/** A label with no room moves to the other side of its pixel. With none there either, it waits for a closer zoom. */
export function writeLabels(pen, [width, height]) {
  const taken = [];
  Object.assign(pen, { textAlign: "center", lineWidth: 3, lineJoin: "round", strokeStyle: "#ffffffcc", fillStyle: INK });
  for (const { text, pixel: [x, y], lift, font } of waiting.splice(0).reverse()) {
    if (Math.abs(x - width / 2) > width || Math.abs(y - height / 2) > height) continue;
    pen.font = `${font} system-ui, sans-serif`;
    const half = pen.measureText(text).width / 2;
    const isFree = (line) => taken.every((other) => Math.abs(other.line - line) >= HEIGHT || Math.abs(other.x - x) > other.half + half + 2);
    const line = [y - lift, y + lift + HEIGHT - 3].find(isFree);
    if (line === undefined) continue;
    taken.push({ x, half, line });
    pen.strokeText(text, x, line);
    pen.fillText(text, x, line);
  }
}
