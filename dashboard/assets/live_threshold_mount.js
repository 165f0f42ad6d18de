// Follows `live_threshold.js`, and puts it on a Streamlit page. Streamlit calls this again with each new table.

function loadPlotly(address) {
  return (window.redReviewPlotly ??= new Promise((resolve, reject) => {
    const streamlitsOwn = window.Plotly, script = document.createElement("script");
    script.src = address;
    script.onload = () => {
      resolve(window.Plotly);
      window.Plotly = streamlitsOwn;
    };
    script.onerror = (error) => {
      delete window.redReviewPlotly;
      reject(error);
    };
    document.head.append(script);
  }));
}

export default function ({ data, parentElement, setStateValue }) {
  const root = parentElement.querySelector(".live") ?? element(parentElement, "div", "");
  root.send = setStateValue;
  if (!root.live) {
    root.turn = data.turn;
    root.live = new LiveThreshold(root, (threshold) => root.send("move", { threshold, turn: ++root.turn }));
    root.live.views = window.redReviewViews ??= {};
    loadPlotly(new URL(data.plotly, location.href)).then((plotly) => root.live.setPlotly(plotly));
  }
  root.live.setTable(data.table, data.turn < root.turn);
}
