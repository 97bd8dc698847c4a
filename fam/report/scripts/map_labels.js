// Places the labels of a map so that they do not collide.

const LABEL_HEIGHT = 15; // pixels
const LABEL_SIDES = {
  "top center": [0, -1],
  "bottom center": [0, 1],
  "middle right": [1, 0],
  "middle left": [-1, 0],
  "top right": [1, -1],
  "top left": [-1, -1],
  "bottom right": [1, 1],
  "bottom left": [-1, 1],
};

const overlap = (a, b) => Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;

// Returns the side of each dot that has room for its label, or null. Earlier dots choose first.
function chooseSides(dots, widths, area) {
  const taken = [];
  return dots.map((dot, n) => {
    const gap = dot.width / 1.6 + 1; // as Plotly leaves between a marker and its text
    for (const [side, [right, down]] of Object.entries(LABEL_SIDES)) {
      const [x, y] = [dot.x + right * (gap + widths[n] / 2), dot.y + down * (gap + LABEL_HEIGHT / 2 - 1)];
      const box = { x, y, width: widths[n] + 6, height: LABEL_HEIGHT + 4 };
      const isInside = x > box.width / 2 && x < area.width - box.width / 2 && y > box.height / 2 && y < area.height - box.height / 2;
      // A smaller airport may be covered by the label of one that is more than twice its size.
      const coversDot = dots.some((other) => other !== dot && other.width > dot.width / 2 && overlap(box, other));
      if (isInside && !coversDot && !taken.some((other) => overlap(box, other))) {
        taken.push(box);
        return side;
      }
    }
    return null;
  });
}

// Labels the chart's last trace, and does so again after each zoom or change of size.
function labelPlaces(plot, { names, labels }) {
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `${LAYOUT.font.size}px ${LAYOUT.font.family}`;
  const widths = names.map((name) => pen.measureText(name).width);
  let placed;

  function place() {
    const { x, y, marker } = plot.data.at(-1);
    const area = plot.querySelector(".nsewdrag").getBBox();
    const share = (value, { range: [from, to] }) => (value - from) / (to - from);
    const dots = marker.size.map((size, n) => ({
      x: share(x[n], plot.layout.xaxis) * area.width,
      y: (1 - share(y[n], plot.layout.yaxis)) * area.height,
      width: size,
      height: size,
    }));
    const sides = chooseSides(dots, widths, area);
    if (String(sides) === placed) return;
    placed = String(sides);
    const text = sides.map((side, n) => (side ? labels[n] : " ")); // Plotly can't bring back an empty one
    const textposition = sides.map((side) => side ?? "top center");
    return Plotly.restyle(plot, { text: [text], textposition: [textposition] }, plot.data.length - 1);
  }

  plot.on("plotly_afterplot", place);
  return place();
}
