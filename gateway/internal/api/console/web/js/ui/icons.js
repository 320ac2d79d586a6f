// Icons, each one stroked path on a 24 by 24 grid.

import { svg } from "../lib/dom.js";

const circle = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18";

const paths = {
  queue: "M4 4.5h16v4H4zM4 13h16M4 16.5h16M8 20h8",
  flow: "M3 9h6v6H3zM16 3h5v6h-5zM16 15h5v6h-5zM9 12h3.5M16 6h-3.5v12H16",
  policy: "M12 3l7.5 3v5.5c0 4.5-3 7.8-7.5 9.5-4.5-1.7-7.5-5-7.5-9.5V6zM9 12l2.2 2.2L15.2 10",
  plugin: "M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9",
  message: "M3.5 5.5h17v13h-17zM3.5 7l8.5 6.5L20.5 7",
  plus: "M12 5v14M5 12h14",
  search: "M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13M15.5 15.5L20 20",
  send: "M20.5 3.5L3.5 10l7 3.5 3.5 7zM10.5 13.5l10-10",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5",
  purge: "M4 6h16M4 12h7M4 18h7M15 12.5l5 5.5M20 12.5L15 18",
  rewind: "M4 5v5h5M4.3 10A8 8 0 1 1 5 16M12 8v4.5l3 1.5",
  redrive: "M9 5l-5 5 5 5M4 10h11a4.5 4.5 0 0 1 0 9h-3",
  refresh: "M20 5v5h-5M19.7 10A8 8 0 1 0 19 16",
  upload: "M12 15V4M7.5 8.5L12 4l4.5 4.5M4 15v5h16v-5",
  play: "M7 4.5v15l12-7.5z",
  pause: "M8 5v14M16 5v14",
  copy: "M9 9h11v11H9zM15 5V4H4v11h1",
  edit: "M4 20l1-4.5L16 4.5 19.5 8l-11 11zM14 6.5l3.5 3.5",
  check: "M5 12.5l4.5 4.5L19 7.5",
  close: "M6 6l12 12M18 6L6 18",
  left: "M14.5 6l-6 6 6 6",
  right: "M9.5 6l6 6-6 6",
  up: "M12 19V5M6.5 10.5L12 5l5.5 5.5",
  down: "M12 5v14M6.5 13.5L12 19l5.5-5.5",
  info: `${circle}M12 11v5.5M12 7.7v.1`,
  alert: `${circle}M12 7.5V13M12 16.3v.1`,
  sun: "M12 8a4 4 0 1 0 0 8 4 4 0 0 0 0-8M12 2.5v2M12 19.5v2M2.5 12h2M19.5 12h2M5.3 5.3l1.4 1.4M17.3 17.3l1.4 1.4M5.3 18.7l1.4-1.4M17.3 6.7l1.4-1.4",
  moon: "M20 14.5A8.5 8.5 0 1 1 9.5 4 7 7 0 0 0 20 14.5",
  screen: "M3 4.5h18v12H3zM8.5 20h7M12 16.5V20",
};

/** @typedef {keyof typeof paths} IconName */

/** @param {IconName} name */
export const icon = (name) => svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: paths[name] }));
