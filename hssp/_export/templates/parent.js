// Shares picking with the page that holds the map in a frame. Names pass only within the map's own origin.
// Calls `follow(visit, carer)` for each pick made there, and gives the function that reports one made here.
hssp.joinParent = (follow) => {
  if (window.parent === window || !location.protocol.startsWith("http")) return () => {};
  const post = (message) => window.parent.postMessage(message, location.origin);
  window.addEventListener("message", ({ source, origin, data }) => {
    const trusted = source === window.parent && origin === location.origin;
    if (trusted && data?.hssp === "pick") follow(data.visit ?? null, data.carer ?? null);
  });
  post({ hssp: "ready" });
  return (picked) => post({ hssp: "picked", ...picked });
};
