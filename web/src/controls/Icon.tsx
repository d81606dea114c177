// Line drawings on a grid of 24.
const PATHS = {
  add: "M12 5v14M5 12h14",
  bell: "M4 17c2-1.5 2.5-4 2.7-7a5.3 5.5 0 0 1 10.6 0c.2 3 .7 5.5 2.7 7zM10 20.5h4M12 2.5v2",
  body: "M12 3c-5 0-5.5 4-4 6.5.8 1.5-2.5 3-2.5 6.5 0 3 2.5 5 6.5 5s6.5-2 6.5-5c0-3.5-3.3-5-2.5-6.5C17.5 7 17 3 12 3zM12 10.5a1.8 1.8 0 1 0 .01 0M10 17.5h4",
  close: "M6 6l12 12M18 6L6 18",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  delete: "M4 7h16M9 7V4h6v3M6.5 7l1 13h9l1-13",
  draw: "M4 20l1-4.5L16.5 4 20 7.5 8.5 19zM14 6.5l3.5 3.5",
  export: "M12 4v11M7.5 10.5L12 15l4.5-4.5M5 20h14",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  folder: "M3 6h6l2 2.5h10V19H3z",
  formant:
    "M3 12c3-3 5.5-6 7.5-5 .7.4 2.3.4 3 0 2-1 4.5 2 7.5 5-3 4-5.5 6-9 6s-6-2-9-6zM3 12c6 1.5 12 1.5 18 0",
  import: "M12 15V4M7.5 8.5L12 4l4.5 4.5M5 20h14",
  library: "M4 6h16M4 12h16M4 18h16",
  listen: "M4 15v-3a8 8 0 0 1 16 0v3M4 14h3.5v6H4zM16.5 14H20v6h-3.5z",
  microphone: "M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM5.5 11a6.5 6.5 0 0 0 13 0M12 17.5V21",
  more: "M5 11.5v1M12 11.5v1M19 11.5v1M4.5 12h1M11.5 12h1M18.5 12h1",
  play: "M8 5l11 7-11 7z",
  record: "M12 5.5a6.5 6.5 0 1 0 .01 0M12 10a2 2 0 1 0 .01 0",
  redo: "M15 5l5 4.5-5 4.5M20 9.5H9.5a5 5 0 0 0 0 10H13",
  revert: "M4 4v5h5M4.5 9A8 8 0 1 1 4 13",
  room: "M4 20V10l8-6 8 6v10zM9.5 20v-5a2.5 2.5 0 0 1 5 0v5",
  stop: "M6.5 6.5h11v11h-11z",
  string: "M2.5 12c3-10 6.5-10 9.5 0s6.5 10 9.5 0M2.5 12h19",
  subtract: "M5 12h14",
  theme: "M12 4a8 8 0 1 0 .01 0M12 4v16M12 8h6.5M12 12h8M12 16h6.5",
  undo: "M9 5L4 9.5 9 14M4 9.5h10.5a5 5 0 0 1 0 10H11",
  warning: "M12 4l9 16H3zM12 10v4.5M12 17.2v.1",
  wave: "M3 11v2M7 4v16M11 7v10M15 9v6M19 10.5v3",
  zones: "M3 5h18v14H3zM9 5v14M15 5v14M9 12h12",
  zoomIn: "M10.5 4a6.5 6.5 0 1 0 .01 0M15.5 15.5L20 20M10.5 8v5M8 10.5h5",
  zoomOut: "M10.5 4a6.5 6.5 0 1 0 .01 0M15.5 15.5L20 20M8 10.5h5",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
