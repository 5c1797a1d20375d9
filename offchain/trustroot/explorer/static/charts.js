// Small pictures, as SVG.

import { svg } from "./dom.js";
import { profileLink, short } from "./words.js";

const NEIGHBOURS = 18;

export function sparkline(values, label) {
  const top = Math.max(...values) || 1;
  const points = values
    .map((value, n) => `${(n / (values.length - 1)) * 100},${40 - (value / top) * 38}`)
    .join(" ");
  return svg(
    "svg",
    {
      class: "spark",
      viewBox: "0 0 100 40",
      preserveAspectRatio: "none",
      role: "img",
      "aria-label": label,
    },
    svg("polygon", { points: `0,40 ${points} 100,40` }),
    svg("polyline", { points }),
  );
}

// Those who link to the account stand on the left, and those it links to on the right.
export function neighbourhood(profile, isPoor) {
  function side(relations, direction) {
    const kinds = Object.entries(relations).filter(([, links]) => links.total);
    const each = Math.floor(NEIGHBOURS / 2 / kinds.length);
    const links = kinds.flatMap(([kind, { first }]) =>
      first.slice(0, each).map((link) => ({ kind, ...link })),
    );
    return links.map((link, n) => {
      const y = (n - (links.length - 1) / 2) * 32;
      const x = direction * (150 - (y * y) / 400);
      const label = link.pseudonym ?? short(link.account);
      const style = link.kind + (link.kind === "ratings" && isPoor(link.value) ? " poor" : "");
      return svg(
        "a",
        { href: profileLink(link.account), class: style, tabindex: -1 },
        svg("line", { x1: 0, y1: 0, x2: x, y2: y }),
        svg("circle", { cx: x, cy: y, r: 6 }),
        svg(
          "text",
          { x: x + direction * 12, y: y + 4, "text-anchor": direction < 0 ? "end" : "start" },
          label.length > 13 ? `${label.slice(0, 12)}…` : label,
        ),
      );
    });
  }
  return svg(
    "svg",
    {
      class: "map",
      viewBox: "-255 -150 510 300",
      role: "img",
      "aria-label": "The nearest accounts, as listed below",
    },
    side(profile.incoming, -1),
    side(profile.outgoing, 1),
    svg("circle", { class: "centre", r: 13 }),
  );
}
