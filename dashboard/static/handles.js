// Handles on an SVG chart, moved along its x axis by pointer or arrow keys.

export function watchHandles(root, send) {
  function move(handle, value, axis) {
    const [lowest, highest] = ["min", "max"].map((end) => Number(handle.getAttribute(`aria-value${end}`)))
    const unit = 10 ** -axis.places
    const kept = Math.min(Math.max(value, lowest), highest)
    const rounded = Number((Math.round(kept / unit) * unit).toPrecision(12))
    const x = axis.start + ((rounded - axis.low) / (axis.high - axis.low)) * (axis.end - axis.start)
    handle.setAttribute("transform", `translate(${x})`)
    handle.setAttribute("aria-valuenow", rounded)
    send(handle, rounded)
  }
  const axisOf = (handle) => JSON.parse(handle.ownerSVGElement.dataset.axis)

  root.addEventListener("pointerdown", (event) => {
    const handle = event.target.closest(".handle")
    if (!handle) return
    event.preventDefault()
    handle.focus()
    handle.setPointerCapture(event.pointerId)
    // The axis grows with the handles, so a drag keeps to the one that it began on.
    const axis = axisOf(handle)
    const start = {x: event.clientX, value: Number(handle.getAttribute("aria-valuenow"))}
    const perPixel = (axis.high - axis.low) / (axis.end - axis.start) / handle.ownerSVGElement.getScreenCTM().a
    handle.onpointermove = ({clientX}) => move(handle, start.value + (clientX - start.x) * perPixel, axis)
    handle.onlostpointercapture = () => (handle.onpointermove = null)
  })

  root.addEventListener("keydown", (event) => {
    const handle = event.target.closest(".handle")
    const way = {ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1}[event.key]
    if (!handle || !way) return
    event.preventDefault()
    const axis = axisOf(handle)
    move(handle, Number(handle.getAttribute("aria-valuenow")) + (way * (axis.high - axis.low)) / 100, axis)
  })
}
