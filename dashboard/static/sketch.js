// Training areas and sample points over the map, and drawing a new area corner by corner.

const CLOSING_DISTANCE = 7
const SVG = "http://www.w3.org/2000/svg"

/** Corners are columns and rows. `finish` gets those of each area that is drawn. */
export function createSketch(svg, help, finish) {
  const [areas, draft] = [0, 1].map(() => svg.appendChild(document.createElementNS(SVG, "g")))
  let corners = []
  let pointer = null
  let pen = null
  let zoom = [1, 1]

  // A dark and a light edge keep an outline visible even on its own class's colour.
  const strokes = (color, d, own = 1.2) =>
    [["#000a", own + 2.8], ["#fff", own + 1.6], [color, own]].map(([stroke, width]) => {
      const path = document.createElementNS(SVG, "path")
      for (const [name, value] of Object.entries({d, stroke, "stroke-width": width})) path.setAttribute(name, value)
      return path
    })

  function redraw() {
    const points = [...corners, ...(corners.length && pointer ? [pointer] : [])]
    draft.replaceChildren(...(points.length ? strokes(pen, `M${points.join("L")}Z`) : []))
    help.hidden = !pen
    help.textContent = !pen ? "" : corners.length < 3
      ? "Click the corners of the area. Drag to pan."
      : "Double-click or press Enter to finish. Backspace takes back a corner, and Esc all."
  }

  function close() {
    finish(corners)
    corners = []
  }

  const isNear = (one, other) =>
    Math.hypot((one[0] - other[0]) * zoom[0], (one[1] - other[1]) * zoom[1]) < CLOSING_DISTANCE

  return {
    show: (outlines) => areas.replaceChildren(...outlines.flatMap((outline) => strokes(...outline))),
    place(left, top, across, down) {
      zoom = [across, down]
      for (const group of [areas, draft]) group.setAttribute("transform", `scale(${across} ${down}) translate(${-left} ${-top})`)
    },
    usePen(color) {
      if (!color) corners = []
      pen = color
      redraw()
    },
    // The second click of a double-click lands on the last corner.
    addCorner(corner) {
      const repeats = corners.length && [corners[0], corners.at(-1)].some((other) => isNear(corner, other))
      if (!repeats) corners.push(corner)
      else if (corners.length >= 3) close()
      redraw()
    },
    follow(place) {
      pointer = place
      if (corners.length) redraw()
    },
    takesKey(key) {
      if (key === "Enter" && corners.length >= 3) close()
      else if (key === "Backspace" && corners.length) corners.pop()
      else if (key === "Escape" && corners.length) corners = []
      else return false
      redraw()
      return true
    },
  }
}
