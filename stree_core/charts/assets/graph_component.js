// Mounts the graph in the dashboard. A rerun with the same content keeps the open card and zoom.

export default function ({ data, parentElement, setTriggerValue }) {
  const host = parentElement.querySelector(".stree-graph") ?? element("div", "stree-graph");
  if (!host.parentNode) parentElement.append(host);
  host.act = (request) => setTriggerValue("request", request);
  host.style.color = "var(--st-text-color)";
  host.style.setProperty("--paper", "var(--st-background-color)");
  const paper = getComputedStyle(host).getPropertyValue("--st-background-color");
  const drawn = JSON.stringify([data, paper]);
  if (host.drawn !== drawn) {
    host.takeDown?.();
    host.takeDown = drawGraph(host, data, { act: (request) => host.act(request), paper, fillsWindow: true });
    host.drawn = drawn;
  }
  return () => setTimeout(() => host.isConnected || host.takeDown());
}
