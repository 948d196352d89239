// Ties this browser to its workspace.
export default function ({ data }) {
  // In a cookie and not in the address, so that a copied link shows nothing and a new tab finds the day.
  document.cookie = `${data.cookie}=${data.token}; Path=/; Max-Age=31536000; SameSite=Strict`;

  // After a long sleep Streamlit connects to a new session without drawing the page again, so that neither
  // downloads nor the board would answer. A reload mends that, and loses nothing.
  const app = document.querySelector("[data-test-connection-state]");
  if (!app || app.hsspIsWatched) return;
  app.hsspIsWatched = true;
  let wasLost = false;
  new MutationObserver(() => {
    if (app.dataset.testConnectionState !== "CONNECTED") wasLost = true;
    else if (wasLost) location.reload();
  }).observe(app, { attributeFilter: ["data-test-connection-state"] });
}
