// Lays out the page.

showOverview();
showTimeline();
showHops();
showAlerts();
showHygiene();
byId("footer").textContent = `Written by Tracewarden ${report.version}. All times are UTC. This page quotes audit logs: share it as you would share them.`;

for (const link of document.querySelectorAll("a")) link.hidden = byId(link.hash.slice(1)).hidden;

byId("theme").addEventListener("click", () => {
  const { dataset } = document.documentElement;
  const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = dark ? "light" : "dark";
});

addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.ctrlKey && !event.metaKey && event.target !== byId("search")) {
    event.preventDefault();
    byId("search").focus();
  }
});
