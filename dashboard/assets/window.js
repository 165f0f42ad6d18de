// Pages are laid out for this window, and grow in proportion in a larger one.
const WIDTH = 1280, HEIGHT = 720;
// Each new scale runs the page again, so it moves in tenths, and waits until the window is still.
const STEPS = 10, STILL_MS = 200;

export default function ({ data, setTriggerValue }) {
  const report = () => {
    const fits = Math.floor(STEPS * Math.min(innerWidth / WIDTH, innerHeight / HEIGHT)) / STEPS;
    const scale = Math.min(Math.max(1, fits), data.largest);
    // At once, since the tables of the next run measure the type before its styles apply.
    document.documentElement.style.setProperty("--window-scale", scale);
    if (scale !== data.scale) setTriggerValue("scale", scale);
  };
  // A refresh starts a new session, and a cookie is all that it brings along from the old one.
  const leaveWord = () => (document.cookie = `${data.cookie}; Path=/; Max-Age=30; SameSite=Strict`);

  // Another tab may have changed the review since this one was drawn.
  const catchUp = () => {
    const last = localStorage.getItem("red_review_last_tab");
    localStorage.setItem("red_review_last_tab", (window.redReviewTab ??= String(Math.random())));
    return last !== window.redReviewTab;
  };
  if (!window.redReviewTab) catchUp();

  window.stopWatchingWindow?.();
  const watching = new AbortController();
  let timer = setTimeout(report);
  const reportWhenStill = () => {
    clearTimeout(timer);
    timer = setTimeout(report, STILL_MS);
  };
  addEventListener("resize", reportWhenStill, { signal: watching.signal });
  addEventListener("focus", () => catchUp() && setTriggerValue("focus", true), { signal: watching.signal });
  addEventListener("pagehide", leaveWord, { signal: watching.signal });
  window.stopWatchingWindow = () => {
    clearTimeout(timer);
    watching.abort();
  };
}
