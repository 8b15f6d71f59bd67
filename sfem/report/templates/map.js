// The interactive map. sfem/report/section/interactive.py packs what is unpacked here.
(async function () {
  "use strict";
  const root = document.getElementById("map");
  const [canvas, choice, key, tip] = ["canvas", "select", ".key", ".tip"].map((name) => root.querySelector(name));
  const header = JSON.parse(root.querySelector(".header").textContent);
  const [pointCount, triangleCount, cellCount] = header.counts;
  const [width, height] = header.size;

  // Unpacking
  const packed = Uint8Array.from(atob(root.querySelector(".data").textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let position = 0;

  function take(count, planes) {
    const values = new Int32Array(count);
    for (let plane = 0; plane < planes; plane++) {
      for (let index = 0; index < count; index++) values[index] |= bytes[position++] << (8 * plane);
    }
    return values;
  }

  function takeSums(count) {
    const values = take(count, 4);
    for (let index = 1; index < count; index++) values[index] += values[index - 1];
    return values;
  }

  const [x, y] = [0, 1].map(() => Float64Array.from(takeSums(pointCount), (steps) => steps * header.step));
  const corners = [0, 1, 2].map(() => takeSums(triangleCount));
  const cellOf = takeSums(triangleCount);
  const elementNumbers = takeSums(cellCount);
  const zoneOf = take(cellCount, 4);
  for (const field of header.fields) [field.classes, field.codes] = [take(cellCount, 1), take(cellCount, 2)];

  function valueText(field, cell) {
    const code = field.codes[cell];
    if (field.texts) return field.texts[code] || "–";
    const sign = code >= 32768 ? "−" : "", size = code % 32768;
    const special = { 0: "0", 32764: "≈ 0", 32765: field.beyond[sign ? 0 : 1], 32766: sign + "∞", 32767: "undefined" };
    if (size in special) return special[size];
    const exponent = Math.floor((size - 1) / 900) - 26, mantissa = ((size - 1) % 900 + 100) / 100;
    if (exponent >= -3 && exponent < 6) return sign + (mantissa * 10 ** exponent).toFixed(Math.max(2 - exponent, 0));
    const raised = [...String(exponent)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("");
    return `${sign}${mantissa.toFixed(2)}×10${raised}`;
  }

  // Drawing. The mesh is rasterised into `under`, which then serves both colouring and pointing.
  const view = { zoom: 1, x: width / 2, y: height / 2 };
  const context = canvas.getContext("2d");
  let under, image, pixelsPerMetre, queued = false;
  const columnOf = (at) => (at - view.x) * pixelsPerMetre + canvas.width / 2;
  const rowOf = (at) => (view.y - at) * pixelsPerMetre + canvas.height / 2;

  function rasterise() {
    const shown = canvas.clientWidth;
    if (!shown) return;
    const density = Math.max(window.devicePixelRatio, 2);
    canvas.width = Math.round(shown * density);
    canvas.height = Math.round(Math.min(Math.max(shown * height / width + 50, 280), 560) * density);
    pixelsPerMetre = view.zoom * Math.min((canvas.width - 20 * density) / width, (canvas.height - 60 * density) / height);
    const [columns, rows, across, down] = [x.map(columnOf), y.map(rowOf), canvas.width, canvas.height];
    const crossing = (from, to, row) => columns[from] + (row - rows[from]) / (rows[to] - rows[from]) * (columns[to] - columns[from]);
    under = new Int32Array(across * down).fill(-1);
    for (let triangle = 0; triangle < triangleCount; triangle++) {
      const [top, middle, bottom] = corners.map((corner) => corner[triangle]).sort((one, other) => rows[one] - rows[other]);
      for (let row = Math.max(Math.ceil(rows[top]), 0); row < Math.min(rows[bottom], down); row++) {
        const long = crossing(top, bottom, row);
        const short = row < rows[middle] ? crossing(top, middle, row) : crossing(middle, bottom, row);
        const first = Math.max(Math.ceil(Math.min(long, short)), 0), last = Math.min(Math.ceil(Math.max(long, short)), across);
        if (first < last) under.fill(cellOf[triangle], row * across + first, row * across + last);
      }
    }
    paint();
  }

  function paint() {
    const field = header.fields[choice.selectedIndex], across = canvas.width;
    const opaque = (hex) => new Uint32Array(Uint8Array.from([...hex.match(/\w\w/g), "ff"], (pair) => parseInt(pair, 16)).buffer)[0];
    const colours = field.palette.map(opaque), ink = opaque("#1c2430"), paper = opaque("#ffffff");
    const zoneAt = (pixel) => zoneOf[under[pixel]];
    const showCells = width * height * pixelsPerMetre ** 2 / cellCount > 300;
    image = context.createImageData(across, canvas.height);
    const pixels = new Uint32Array(image.data.buffer).fill(paper);
    for (let pixel = 0; pixel < under.length - across; pixel++) {
      const cell = under[pixel];
      if (cell >= 0) pixels[pixel] = colours[field.classes[cell]];
      if (cell === under[pixel + 1] && cell === under[pixel + across]) continue;
      if (zoneAt(pixel) !== zoneAt(pixel + 1) || zoneAt(pixel) !== zoneAt(pixel + across)) pixels[pixel] = ink;
      else if (showCells) for (const channel of [0, 1, 2]) image.data[4 * pixel + channel] *= 0.86;
    }
    show(-1);
    drawKey(field);
  }

  function show(pointedCell) {
    const density = canvas.width / canvas.clientWidth;
    context.putImageData(image, 0, 0);
    const decade = 10 ** Math.floor(Math.log10(canvas.width / 5 / pixelsPerMetre));
    const metres = decade * [5, 2, 1].find((factor) => factor === 1 || factor * decade * pixelsPerMetre <= canvas.width / 5);
    context.fillStyle = "#1c2430";
    context.font = `${12 * density}px sans-serif`;
    context.fillRect(10 * density, canvas.height - 12 * density, metres * pixelsPerMetre, 2 * density);
    context.fillText(`${+metres.toPrecision(1)} m`, 16 * density + metres * pixelsPerMetre, canvas.height - 7 * density);
    context.beginPath();
    for (let triangle = cellOf.indexOf(pointedCell); triangle >= 0; triangle = cellOf.indexOf(pointedCell, triangle + 1)) {
      const points = corners.map((corner) => [columnOf(x[corner[triangle]]), rowOf(y[corner[triangle]])]);
      context.moveTo(...points[2]);
      for (const point of points) context.lineTo(...point);
    }
    for (const [colour, thickness] of [["#fff", 3], ["#000", 1.3]]) {
      Object.assign(context, { strokeStyle: colour, lineWidth: thickness * density, lineJoin: "round", lineCap: "round" });
      context.stroke();
    }
  }

  // Names come from the user, so they only ever enter the page as text nodes.
  function element(tag, className, ...children) {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...children);
    return made;
  }

  function drawKey(field) {
    const coloured = (colour, className, ...children) => Object.assign(element("i", className, ...children), { style: `background: ${colour}` });
    const bands = [...field.edges, ""].map((edge, band) => coloured(field.palette[band], field.anchors[band] ? "anchor" : "", element("b", "", edge)));
    const swatches = field.swatches.map(([name, colour]) => element("span", "swatch", coloured(colour, ""), name));
    key.replaceChildren(...(field.edges.length ? [element("div", "bands", ...bands)] : []), ...swatches);
  }

  // Pointing
  function placeOf(event) {
    const density = canvas.width / canvas.clientWidth;
    const [column, row] = [event.offsetX * density, event.offsetY * density];
    const inside = column >= 0 && column < canvas.width - 1;
    return {
      cell: inside ? under[Math.round(row) * canvas.width + Math.round(column)] ?? -1 : -1,
      x: view.x + (column - canvas.width / 2) / pixelsPerMetre,
      y: view.y - (row - canvas.height / 2) / pixelsPerMetre,
    };
  }

  function point(event) {
    const place = placeOf(event);
    show(place.cell);
    tip.hidden = place.cell < 0;
    if (tip.hidden) return;
    const row = (label, text, chosen) => element("tr", chosen ? "chosen" : "", element("td", "", label), element("td", "n", text));
    tip.replaceChildren(
      row(`Element ${elementNumbers[place.cell]}`, header.zones[zoneOf[place.cell]]),
      row("Pointer at x, y (m)", [place.x, place.y].map((at, axis) => (at + header.origin[axis]).toFixed(2).replace("-", "−")).join(", ")),
      ...header.fields.map((field, index) => row(field.label, valueText(field, place.cell), index === choice.selectedIndex)),
    );
    const fitsRight = event.clientX + 18 + tip.offsetWidth < document.documentElement.clientWidth;
    tip.style.left = `${Math.max(fitsRight ? event.clientX + 18 : event.clientX - 18 - tip.offsetWidth, 0)}px`;
    tip.style.top = `${Math.max(Math.min(event.clientY + 18, window.innerHeight - tip.offsetHeight - 6), 0)}px`;
  }

  function move(factor, about, shiftX = 0, shiftY = 0) {
    const zoom = Math.min(Math.max(view.zoom * factor, 1), 2000), kept = view.zoom / zoom;
    const clamp = (at, size) => (zoom === 1 ? size / 2 : Math.min(Math.max(at, 0), size));
    view.x = clamp(about.x + (view.x - about.x) * kept + shiftX, width);
    view.y = clamp(about.y + (view.y - about.y) * kept + shiftY, height);
    view.zoom = zoom;
    tip.hidden = true;
    if (!queued) requestAnimationFrame(() => { queued = false; rasterise(); });
    queued = true;
  }

  canvas.addEventListener("pointermove", (event) => {
    const metres = canvas.width / canvas.clientWidth / pixelsPerMetre;
    if (event.buttons && view.zoom > 1) move(1, view, -event.movementX * metres, event.movementY * metres);
    else point(event);
  });
  canvas.addEventListener("click", point);
  canvas.addEventListener("pointerleave", () => { tip.hidden = true; show(-1); });
  canvas.addEventListener("dblclick", (event) => move(2, placeOf(event)));
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    move(event.deltaY < 0 ? 1.25 : 0.8, placeOf(event));
  }, { passive: false });
  for (const button of root.querySelectorAll("button")) button.addEventListener("click", () => move(+button.dataset.zoom, { ...view }));
  choice.addEventListener("change", paint);
  window.addEventListener("resize", () => move(1, view));
  rasterise();
  root.dataset.ready = "yes";
})();
