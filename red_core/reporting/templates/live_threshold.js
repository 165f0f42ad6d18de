// The live threshold. It computes no figure: each comes from a stop in the table that `_live.py` makes.
// Plotly draws each chart once. The threshold is laid over it, so a move costs the same at any size.

function element(parent, tag, className, text) {
  const made = parent.appendChild(document.createElement(tag));
  made.className = className;
  if (text !== undefined) made.textContent = text;
  return made;
}

function nearest(count, distance, preferred) {
  let best = preferred, least = distance(preferred);
  for (let at = 0; at < count; at++) {
    const found = distance(at);
    if (found < least || (Number.isNaN(least) && !Number.isNaN(found))) [best, least] = [at, found];
  }
  return best;
}

// Calls `follow` from the press until the release, even where the pointer leaves `surface`.
function onDrag(surface, owner, follow) {
  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || follow(event, true) === false) return;
    event.preventDefault();
    surface.setPointerCapture(event.pointerId);
    Object.assign(owner, { held: surface, pressedAt: [event.clientX, event.clientY] });
    owner.thumb.focus({ preventScroll: true });
  });
  surface.addEventListener("pointermove", (event) => {
    if (owner.held !== surface) return;
    // A hand trembles as it clicks.
    if (owner.pressedAt && Math.hypot(event.clientX - owner.pressedAt[0], event.clientY - owner.pressedAt[1]) < 2) return;
    owner.pressedAt = null;
    follow(event, false);
  });
  surface.addEventListener("lostpointercapture", () => owner.release());
}

class ChartPanel {
  constructor(parent, owner, side) {
    Object.assign(this, { owner, side, root: element(parent, "div", "live-panel") });
    this.tabs = element(this.root, "div", "live-tabs");
    this.frame = element(this.root, "div", "live-frame");
    this.plot = element(this.frame, "div", "live-plot");
    this.plot.setAttribute("role", "img");
    this.pins = element(this.frame, "div", "live-chart-pins");
    this.mark = element(this.frame, "div", "live-mark");
    onDrag(this.frame, owner, (event, isStart) => this.follow(event, isStart));
    new ResizeObserver(() => this.draw()).observe(this.frame);
  }

  get charts() {
    return this.owner.table.charts.filter((chart) => chart.side === this.side);
  }

  get chart() {
    return this.charts.find((chart) => chart.name === this.owner.views[this.side]) ?? this.charts[0];
  }

  update() {
    this.root.hidden = !this.chart;
    this.tabs.replaceChildren();
    for (const { name } of this.charts) {
      const tab = element(this.tabs, "button", "live-tab", name);
      tab.setAttribute("aria-pressed", name === this.chart.name);
      tab.onclick = () => {
        this.owner.choose(this.side, name);
        this.tabs.querySelector("[aria-pressed=true]").focus();
      };
    }
    this.draw();
  }

  async draw() {
    const { chart, frame, owner } = this;
    if (!chart || !owner.plotly || !frame.clientWidth) return;
    const { color, fontFamily, fontSize } = getComputedStyle(frame);
    const size = [frame.clientWidth, frame.clientHeight];
    const drawing = JSON.stringify([owner.table.drawing, chart.name, size, color, fontSize]);
    if (drawing !== this.drawing) {
      this.drawing = drawing;
      const { data, layout } = structuredClone(chart.figure), type = parseFloat(fontSize);
      Object.assign(layout, { width: size[0], height: size[1], font: { color, family: fontFamily, size: type } });
      for (const font of [layout.legend.font, layout.xaxis.tickfont, layout.yaxis.tickfont]) font.size = 0.92 * type;
      this.plot.setAttribute("aria-label", `${chart.name}, with the threshold marked`);
      await owner.plotly.react(this.plot, data, layout, owner.table.config);
      this.plot.removeAllListeners("plotly_afterplot");
      this.plot.on("plotly_afterplot", () => this.placeAll());
    }
    this.placeAll();
  }

  // In pixels from the frame's corner. A line has only one of the two, and an undefined rate has NaN.
  pixels(stop) {
    const { xaxis, yaxis } = this.plot._fullLayout;
    const along = (axis, value) => (value === null ? NaN : axis._offset + axis.l2p(value));
    const { x, y } = this.chart;
    return [x ? along(xaxis, x[stop]) : undefined, y ? along(yaxis, y[stop]) : undefined];
  }

  get isDrawn() {
    return Boolean(this.chart && this.plot._fullLayout?.xaxis);
  }

  place(mark, stop) {
    const { xaxis, yaxis } = this.plot._fullLayout, [x, y] = this.pixels(stop);
    mark.hidden = Number.isNaN(x) || Number.isNaN(y);
    mark.dataset.shape = x === undefined ? "level" : y === undefined ? "upright" : "point";
    mark.style.width = x === undefined ? `${xaxis._length}px` : "";
    mark.style.height = y === undefined ? `${yaxis._length}px` : "";
    mark.style.transform = `translate(${x ?? xaxis._offset}px, ${y ?? yaxis._offset}px)`;
  }

  placeAll() {
    if (!this.isDrawn) return;
    this.pins.replaceChildren();
    this.owner.pins.forEach(({ name, stop }, at) => {
      const pin = element(this.pins, "div", "live-chart-pin");
      // Names take turns on three levels, and lie on the side that has room.
      // Beside a curve there is room for an initial only.
      const isPoint = this.chart.x && this.chart.y;
      element(pin, "span", "", isPoint ? [...name][0] : name).style.setProperty("--level", at % 3);
      pin.classList.toggle("live-on-right", this.pixels(stop)[0] > 0.7 * this.frame.clientWidth);
      this.place(pin, stop);
    });
    this.show();
  }

  show() {
    if (this.isDrawn) this.place(this.mark, this.owner.at);
  }

  follow(event, isStart) {
    if (!this.isDrawn) return false;
    const corner = this.frame.getBoundingClientRect(), { xaxis, yaxis } = this.plot._fullLayout;
    const [left, top] = [event.clientX - corner.left, event.clientY - corner.top];
    if (isStart && event.target === this.mark) return;
    // The legend and the axes keep their clicks, and a finger that misses the mark scrolls the page.
    const isWithin = (axis, pixel) => axis._offset <= pixel && pixel <= axis._offset + axis._length;
    if (isStart && (!isWithin(xaxis, left) || !isWithin(yaxis, top) || event.pointerType === "touch")) return false;
    const distance = (stop) => {
      const [x, y] = this.pixels(stop);
      return Math.hypot((x ?? left) - left, (y ?? top) - top);
    };
    this.owner.moveTo(nearest(this.owner.table.stops.length, distance, this.owner.at));
  }
}

class LiveThreshold {
  // `commit` gets the threshold when the hand lets go. Without it, the first threshold stays marked as decided.
  constructor(root, commit) {
    Object.assign(this, { root, commit, views: {}, held: null });
    root.replaceChildren();
    root.classList.add("live");
    this.sentence = element(root, "h3", "live-sentence");
    this.baseline = element(root, "p", "live-baseline");
    const rule = element(root, "div", "live-rule");
    [this.rule, this.value] = [element(rule, "span", ""), element(rule, "b", "live-value")];
    this.back = element(rule, "button", "live-back", "Back to the decided threshold");
    this.back.onclick = () => this.moveTo(this.table.current);
    this.buildSlider();
    this.figures = element(root, "dl", "live-figures");
    const charts = element(root, "div", "live-charts");
    this.panels = ["left", "right"].map((side) => new ChartPanel(charts, this, side));
  }

  buildSlider() {
    const slider = element(this.root, "div", "live-slider");
    this.track = element(slider, "div", "live-track");
    this.fill = element(this.track, "div", "live-fill");
    this.marks = element(this.track, "div", "");
    this.thumb = element(this.track, "div", "live-thumb");
    Object.assign(this.thumb, { tabIndex: 0, role: "slider" });
    onDrag(slider, this, (event, isStart) => {
      if (isStart && event.target === this.thumb) return;
      const { left, width } = this.track.getBoundingClientRect(), { stops } = this.table;
      const place = (event.clientX - left) / width;
      const between = nearest(stops.length, (at) => Math.abs(stops[at].place - place), this.at);
      this.moveTo(place <= 0.002 ? 0 : place >= 0.998 ? stops.length - 1 : between);
    });
    const steps = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10 };
    Object.assign(steps, { Home: -Infinity, End: Infinity });
    this.thumb.onkeydown = (event) => {
      if (!(event.key in steps) || event.altKey || event.metaKey) return;
      event.preventDefault();
      this.held = this.thumb;
      this.moveTo(this.at + steps[event.key]);
    };
    this.thumb.onkeyup = this.thumb.onblur = () => this.held === this.thumb && this.release();
  }

  get pins() {
    const { pins, stops, current } = this.table;
    const decided = { name: "Decided", stop: current, place: stops[current].place };
    const shown = this.commit ? [...pins] : [...pins.filter((pin) => !pin.isCurrent), decided];
    return shown.sort((first, second) => first.place - second.place);
  }

  // Names that would overprint each other are written as one.
  markPins(put) {
    let last;
    for (const { name, place } of this.pins) {
      const mark = put("live-pin", name, place);
      if (last && mark.getBoundingClientRect().left < last.getBoundingClientRect().right + 4) {
        last.textContent += `, ${name}`;
        mark.textContent = "";
      } else last = mark;
    }
  }

  // With `keepPlace`, the table is older than the hand's last move, and must not pull the thumb back.
  setTable(table, keepPlace) {
    const threshold = this.table?.stops[this.at].threshold, { stops } = table;
    const kept = () => nearest(stops.length, (at) => Math.abs(stops[at].threshold - threshold), 0);
    this.at = this.table && (keepPlace || this.held) ? kept() : table.current;
    if (!keepPlace) this.committed = stops[table.current].threshold;
    this.table = table;
    this.rule.textContent = table.rule;
    this.thumb.ariaLabel = table.rule;
    this.marks.replaceChildren();
    const put = (className, text, place) => {
      const mark = element(this.marks, "span", className, text);
      mark.style.left = `${100 * place}%`;
      return mark;
    };
    for (const { text, place } of table.ticks) put("live-tick", text, place);
    this.markPins(put);
    this.figures.replaceChildren();
    this.cells = table.labels.map(({ label, help }) => {
      const figure = Object.assign(element(this.figures, "div", "live-figure"), { title: help });
      element(figure, "dt", "", label);
      return [element(figure, "dd", "live-number"), element(figure, "dd", "live-note")];
    });
    for (const panel of this.panels) panel.update();
    this.show();
  }

  setPlotly(plotly) {
    this.plotly = plotly;
    for (const panel of this.panels) panel.draw();
  }

  choose(side, name) {
    this.views[side] = name;
    for (const panel of this.panels) panel.update();
  }

  moveTo(stop) {
    const at = Math.max(0, Math.min(this.table.stops.length - 1, stop));
    if (at === this.at) return;
    this.at = at;
    this.show();
  }

  release() {
    const { threshold } = this.table.stops[this.at];
    this.held = null;
    if (threshold === this.committed) return;
    this.committed = threshold;
    this.commit?.(threshold);
  }

  show() {
    const { stops, unit, current } = this.table, stop = stops[this.at];
    this.sentence.textContent = stop.sentence;
    this.baseline.textContent = stop.baseline;
    this.value.textContent = `${stop.text} \u00b7 ${stop.share} ${unit}`;
    this.thumb.style.left = this.fill.style.width = `${100 * stop.place}%`;
    const ends = [stops[0].threshold, stops.at(-1).threshold];
    this.thumb.ariaValueMin = Math.min(...ends);
    this.thumb.ariaValueMax = Math.max(...ends);
    this.thumb.ariaValueNow = stop.text;
    this.thumb.ariaValueText = `${stop.text}. ${stop.sentence}`;
    this.back.hidden = Boolean(this.commit) || this.at === current;
    stop.figures.forEach((texts, at) => texts.forEach((text, part) => (this.cells[at][part].textContent = text)));
    for (const panel of this.panels) panel.show();
  }
}
