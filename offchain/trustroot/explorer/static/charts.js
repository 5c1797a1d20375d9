// This module draws the profile's small charts as SVG.

import { svg } from "./dom.js";
import { profileLink, tag } from "./format.js";

const NEIGHBOURS = 18;
const PLOT = { left: 46, right: 292, top: 8, bottom: 84 };

// Round `value` up to 1, 2 or 5 times a power of ten.
function roundedUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [1, 2, 5, 10].find((step) => step * power >= value * 0.999999) * power;
}

// Draw a score's history. A point whose value is null is a gap. `tick` formats a value on the axis,
// and `most` caps the axis.
export function lineChart(points, { title, tick, most = Infinity }) {
  const { left, right, top, bottom } = PLOT;
  const highest = Math.min(roundedUp(Math.max(...points.map((p) => p.value ?? 0)) || 1), most);
  const step = (right - left) / (points.length - 1);
  const x = (place) => Math.min(Math.max(left + place * step, left), right);
  const y = (value) => bottom - (value / highest) * (bottom - top);
  const text = (at, words, anchor) => svg("text", { ...at, "text-anchor": anchor }, words);

  const runs = [];
  points.forEach((point, place) => {
    const isGap = point.value == null;
    if (runs.at(-1)?.isGap !== isGap) runs.push({ isGap, first: place, points: [] });
    runs.at(-1).points.push({ ...point, at: { cx: x(place), cy: y(point.value) } });
  });
  function gap({ first, points: { length } }) {
    const [from, to] = [x(first - 0.5), x(first + length - 0.5)];
    return [
      svg(
        "rect",
        { class: "gap", x: from, y: top, width: to - from, height: bottom - top },
        svg("title", {}, "Not yet rated"),
      ),
      to - from > 70 && text({ x: (from + to) / 2, y: top + 22 }, "not yet rated", "middle"),
    ];
  }
  const line = (run) => [
    svg("polyline", { points: run.points.map(({ at }) => `${at.cx},${at.cy}`).join(" ") }),
    run.points.map(({ at, label, value }) =>
      svg("circle", { ...at, r: 2.5 }, svg("title", {}, `${label}: ${tick(value)}`)),
    ),
  ];
  const descriptions = points.map(
    ({ label, value }) => `${label}: ${value == null ? "not yet rated" : tick(value)}`,
  );
  return svg(
    "svg",
    {
      class: "chart",
      viewBox: "0 0 300 102",
      role: "img",
      "aria-label": `${title}. ${descriptions.join(", ")}`,
    },
    runs.filter((run) => run.isGap).map(gap),
    [0, highest / 2, highest].map((value) => [
      svg("line", { x1: left, x2: right, y1: y(value), y2: y(value) }),
      text({ x: left - 5, y: y(value) + 3 }, tick(value), "end"),
    ]),
    runs.filter((run) => !run.isGap).map(line),
    text({ x: left, y: 99 }, points[0].label, "start"),
    text({ x: right, y: 99 }, points.at(-1).label, "end"),
  );
}

// Draw the accounts that link to this one on the left, and those that it links to on the right.
export function neighbourhood(profile, isBad) {
  function chosen(relations) {
    const kinds = Object.entries(relations).filter(([, links]) => links.total);
    // Ratings explain the risk, so they get the room that two of each other kind leave.
    const room = (kind) =>
      kind === "ratings"
        ? NEIGHBOURS / 2 - 2 * (kinds.length - 1)
        : relations.ratings.total
          ? 2
          : 4;
    const styled = (kind, link) => ({
      ...link,
      style: kind === "ratings" && isBad(link.value) ? "ratings poor" : kind,
    });
    return kinds.flatMap(([kind, { first }]) =>
      first
        .slice(0, room(kind))
        .map((link) => styled(kind, link))
        .sort((a, b) => b.style.length - a.style.length),
    );
  }
  const side = (links, direction) =>
    links.map((link, n) => {
      const y = (n - (links.length - 1) / 2) * 28;
      const x = direction * (70 - (y * y) / 500);
      return svg(
        "a",
        { href: profileLink(link.account), class: link.style, tabindex: -1 },
        svg("line", { x1: 0, y1: 0, x2: x, y2: y }),
        svg("circle", { cx: x, cy: y, r: 5 }),
        svg(
          "text",
          { x: x + direction * 10, y: y + 4, "text-anchor": direction < 0 ? "end" : "start" },
          tag(link),
        ),
      );
    });
  const [incoming, outgoing] = [chosen(profile.incoming), chosen(profile.outgoing)];
  const height = Math.max(incoming.length, outgoing.length, 2) * 28;
  return svg(
    "svg",
    {
      class: "map",
      viewBox: `-185 ${-height / 2} 370 ${height}`,
      role: "img",
      "aria-label": "The nearest accounts",
    },
    side(incoming, -1),
    side(outgoing, 1),
    svg("circle", { class: "centre", r: 11 }),
  );
}
