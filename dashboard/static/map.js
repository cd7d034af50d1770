// The browser's half of MapView: pan, zoom and swipe, the scale bar and the coordinates.

import {createBasemap} from "parts/basemap.js"
import {createSketch} from "parts/sketch.js"

const LARGEST_PIXEL = 64
const MILLISECONDS_BETWEEN_REPORTS = 150
const CLICK_SLACK = 4

const FRAME = `
  <div class="tiles"></div><div class="plot bottom"></div><div class="plot top"></div>
  <div class="marks"><svg class="sketch"></svg><div class="tags"></div><div class="picked" hidden></div></div>
  <p class="help" hidden></p>
  <div class="swipe" hidden><span class="left"></span><span class="right"></span>
    <div class="divider" role="slider" tabindex="0" aria-label="Swipe" aria-valuemin="0" aria-valuemax="100"
      title="Drag, or use the arrow keys, to compare the two sides"></div></div>
  <div class="zoom">
    <button data-zoom="2" aria-label="Zoom in" title="Zoom in">+</button>
    <button data-zoom="0.5" aria-label="Zoom out" title="Zoom out">−</button>
    <button data-zoom="0" aria-label="Show everything" title="Show everything">
      <svg viewBox="0 0 14 14"><path d="M1 5V1h4M9 1h4v4M13 9v4H9M5 13H1V9"/></svg></button>
    <button class="basemap" aria-label="Basemap" aria-pressed="false" title="Show a basemap, which comes from another server" hidden>
      <svg viewBox="0 0 14 14"><path d="M1 3l4-1.5 4 1.5 4-1.5V11l-4 1.5L5 11l-4 1.5zM5 1.5V11M9 3v9.5"/></svg></button></div>
  <div class="readout"><span class="coordinates"></span><span class="credit"></span><span class="preview"></span><span class="scale"></span></div>`

export function render({model}) {
  const frame = document.createElement("div")
  Object.assign(frame, {className: "map", innerHTML: FRAME, tabIndex: 0, role: "application"})
  frame.ariaLabel = "Map. Arrow keys pan, plus and minus zoom, and Enter explains the pixel in the middle."
  const part = (name) => frame.querySelector(`.${name}`)
  part("bottom").append(model.get_child("bottom"))
  part("top").append(model.get_child("top"))

  // The centre in columns and rows, and screen pixels to a column. `whole` follows the frame's size.
  let view = {col: 0, row: 0, zoom: 1, whole: true}
  // Going back to a grid goes back to what was in view on it.
  const views = new Map()
  let ground = model.ground.identity
  let divider = 50
  let timer = null
  let moved = false
  let split = false
  let turn = 0

  const sketch = createSketch(part("sketch"), part("help"), (outline) => model.send_msg({outline}))
  const drawBasemap = createBasemap(part("tiles"))
  // Side by side, each half shows the same extent.
  const width = () => frame.clientWidth / (split ? 2 : 1)
  const aspect = () => (model.ground.metres ? model.ground.metres[1] / model.ground.metres[0] : 1)
  const wholeZoom = () =>
    Math.min(width() / model.ground.columns, frame.clientHeight / model.ground.rows / aspect())
  const toGrid = (x, y) => [
    view.col + (x - width() / 2) / view.zoom,
    view.row + (y - frame.clientHeight / 2) / view.zoom / aspect(),
  ]
  const extent = () => [...toGrid(0, 0), ...toGrid(width(), frame.clientHeight)]
  const within = (value, low, high) => Math.min(Math.max(value, low), high)
  const bounded = (zoom) => within(zoom, wholeZoom() / 2, Math.max(LARGEST_PIXEL, wholeZoom()))

  function pointOf(event) {
    const {left, top} = frame.getBoundingClientRect()
    return [event.clientX - left, event.clientY - top]
  }
  const inHalf = ([x, y]) => [x % width(), y]

  function update() {
    const {columns, rows} = model.ground
    if (!columns || !width() || !frame.clientHeight) return
    if (view.span) {
      const zoom = Math.min(width() / view.span, frame.clientHeight / aspect() / view.rows)
      view = {col: view.col, row: view.row, zoom: bounded(zoom), whole: false}
    }
    if (view.whole) view = {col: columns / 2, row: rows / 2, zoom: wholeZoom(), whole: true}
    view.col = within(view.col, 0, columns)
    view.row = within(view.row, 0, rows)
    const [left, top, right, bottom] = extent()
    for (const plot of [model.top, model.bottom]) {
      plot.x_range.setv({start: left, end: right}, {sync: false})
      plot.y_range.setv({start: -bottom, end: -top}, {sync: false})
    }
    decorate()
    moved = true
    if (timer === null) report()
  }

  // The first move is told at once, and a gesture a few times a second.
  function report() {
    timer = moved ? setTimeout(report, MILLISECONDS_BETWEEN_REPORTS) : null
    if (!moved) return
    moved = false
    const density = Math.min(devicePixelRatio, 1.5)
    const size = [width() * density, frame.clientHeight * density]
    model.send_msg({ground: model.ground.identity, extent: extent(), size, whole: view.whole, turn})
  }

  function decorate() {
    const {swipe, opacity, labels, picked, step, pen, pointing, tags, preview} = model.display
    frame.classList.toggle("empty", !labels)
    if (!labels) return
    if (split !== model.display.split) {
      split = frame.classList.toggle("split", model.display.split)
      return update()
    }
    frame.dataset.step = step
    part("swipe").hidden = !swipe && !split
    frame.style.setProperty("--divider", `${split ? 50 : swipe ? divider : 0}%`)
    part("basemap").hidden = !model.basemap.address || split
    const based = frame.classList.toggle("based", !part("basemap").hidden && part("basemap").ariaPressed === "true")
    part("credit").textContent = based ? model.basemap.credit : ""
    // Over its backdrop a layer may be see-through, but one date must never fill the gaps of the other.
    part("bottom").style.clipPath = swipe && opacity === 1 ? "inset(0 calc(100% - var(--divider)) 0 0)" : ""
    // Dark colours would be lost on dark forest.
    frame.classList.toggle("pale", !swipe && !split && opacity > 0)
    part("top").style.opacity = opacity * (based && !swipe ? 0.7 : 1)
    part("divider").ariaValueNow = Math.round(divider)
    part("left").textContent = based ? "Basemap" : labels[0]
    part("right").textContent = labels[1]
    part("preview").textContent = step > 1 ? `${preview ? "Preview" : "Overview"} at 1:${step}; zoom in for every pixel` : ""
    const [left, top] = extent()
    sketch.place(left, top, view.zoom, view.zoom * aspect())
    sketch.usePen(pen)
    const toScreen = (col, row) => [(col - left) * view.zoom, (row - top) * view.zoom * aspect()]
    drawBasemap(based && model.basemap, toScreen)
    const put = (element, col, row) => {
      const [x, y] = toScreen(col, row)
      Object.assign(element.style, {left: `${x}px`, top: `${y}px`})
      return element
    }
    frame.classList.toggle("pointing", pointing)
    part("picked").hidden = !picked
    if (picked) put(part("picked"), picked[1] + 0.5, picked[0] + 0.5)
    const tag = (text) => Object.assign(document.createElement("span"), {textContent: text})
    part("tags").replaceChildren(...tags.map(([col, row, text]) => put(tag(text), col, row)))
    drawScale(part("scale"), model.ground.metres?.[0], view.zoom)
  }

  function zoomBy(factor, x = width() / 2, y = frame.clientHeight / 2) {
    const [col, row] = toGrid(x, y)
    view.zoom = bounded(view.zoom * factor)
    const [movedCol, movedRow] = toGrid(x, y)
    view = {...view, col: view.col + col - movedCol, row: view.row + row - movedRow, whole: factor === 0}
    update()
  }

  function panBy(x, y) {
    view = {...view, col: view.col - x / view.zoom, row: view.row - y / view.zoom / aspect(), whole: false}
    update()
  }

  function moveDivider(percent) {
    divider = within(percent, 0, 100)
    decorate()
  }

  function pick(x, y) {
    const [col, row] = toGrid(x, y)
    if (model.display.pen) sketch.addCorner([col, row])
    else if (model.display.pointing) model.send_msg({point: {col, row, span: width() / view.zoom}})
    else model.send_msg({pick: [row, col].map(Math.floor)})
  }

  const pointers = new Map()
  let travelled = 0
  let swiping = false
  frame.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || event.target.closest("button")) return
    frame.setPointerCapture(event.pointerId)
    travelled = pointers.size ? Infinity : 0
    pointers.set(event.pointerId, pointOf(event))
    swiping = event.target === part("divider")
  })
  frame.addEventListener("pointermove", (event) => {
    const [x, y] = pointOf(event)
    if (model.ground.columns) part("coordinates").textContent = describePlace(model.ground, ...toGrid(...inHalf([x, y])))
    sketch.follow(toGrid(x, y))
    const last = pointers.get(event.pointerId)
    if (!last) return
    pointers.set(event.pointerId, [x, y])
    travelled += Math.hypot(x - last[0], y - last[1])
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1]
    const gap = ([across, down]) => Math.hypot(across - other[0], down - other[1]) || 1
    if (swiping) moveDivider((100 * x) / frame.clientWidth)
    else if (other) zoomBy(gap([x, y]) / gap(last), ...other)
    else if (travelled > CLICK_SLACK) panBy(x - last[0], y - last[1])
  })
  frame.addEventListener("pointerup", (event) => {
    if (pointers.has(event.pointerId) && travelled <= CLICK_SLACK) pick(...inHalf(pointOf(event)))
  })
  frame.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId))
  frame.addEventListener("pointerleave", () => (part("coordinates").textContent = ""))
  frame.addEventListener("wheel", (event) => {
    event.preventDefault()
    zoomBy(2 ** (-event.deltaY / (event.deltaMode ? 10 : 300)), ...inHalf(pointOf(event)))
  }, {passive: false})
  frame.addEventListener("click", ({target}) => {
    const button = target.closest("[data-zoom]")
    if (button) zoomBy(Number(button.dataset.zoom))
    if (target.closest(".basemap")) {
      part("basemap").ariaPressed = part("basemap").ariaPressed !== "true"
      decorate()
    }
  })
  frame.addEventListener("keydown", (event) => {
    const way = {ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}[event.key]
    const factor = {"+": 2, "=": 2, "-": 0.5, "0": 0}[event.key]
    if (event.ctrlKey || event.metaKey || event.altKey) return
    if (sketch.takesKey(event.key)) event.stopPropagation()
    else if (way && event.target === part("divider")) moveDivider(divider - 5 * way[0])
    else if (way) panBy(80 * way[0], 80 * way[1])
    else if (factor !== undefined) zoomBy(factor)
    else if (["Enter", " "].includes(event.key) && event.target === frame) pick(width() / 2, frame.clientHeight / 2)
    else return
    event.preventDefault()
  })

  new ResizeObserver(update).observe(frame)
  function goTo() {
    if (ground !== model.ground.identity) {
      views.set(ground, view)
      ground = model.ground.identity
      view = views.get(ground) ?? {whole: true}
    }
    const isNew = turn !== model.destination.turn
    const [col, row, span, rows] = isNew ? model.destination.focus : model.focus
    turn = model.destination.turn
    // The zoom is left to `update`, as the frame may have no size yet.
    if (span) view = {col, row, span, rows}
    else if (isNew) view = {whole: true}
    update()
  }
  // They may change in one message, in any order.
  for (const name of ["ground", "focus", "destination"]) model.on(name, () => queueMicrotask(goTo))
  model.on("display", decorate)
  model.on("outlines", () => sketch.show(model.outlines))
  sketch.show(model.outlines)
  goTo()
  decorate()
  return frame
}

function drawScale(bar, metres, zoom) {
  const perScreenPixel = (metres ?? 1) / zoom
  const power = 10 ** Math.floor(Math.log10(perScreenPixel * 120))
  const length = [5, 2, 1].map((step) => step * power).find((each) => each <= perScreenPixel * 120)
  const [amount, unit] = !metres ? [length, "px"] : length < 1000 ? [length, "m"] : [length / 1000, "km"]
  bar.textContent = `${Number(amount.toPrecision(1))} ${unit}`
  bar.style.width = `${length / perScreenPixel}px`
}

function describePlace({transform, crs}, col, row) {
  if (!transform) return `row ${Math.floor(row)}, column ${Math.floor(col)}`
  const [a, b, c, d, e, f] = transform
  const digits = Math.min(Math.max(Math.ceil(-Math.log10(Math.hypot(a, d))), 0), 8)
  return `x ${(a * col + b * row + c).toFixed(digits)}, y ${(d * col + e * row + f).toFixed(digits)} (${crs})`
}
