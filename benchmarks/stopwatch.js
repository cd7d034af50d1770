// Notes, inside the page, when the user last did something and when new pixels reached the screen.
// Bokeh puts new pixels on a spare canvas, and then draws that on the plot's.
window.stopwatch = {started: 0, paints: []}

for (const type of ["keydown", "pointermove"]) {
  addEventListener(type, (event) => {
    if (type === "keydown" || event.buttons) window.stopwatch = {started: event.timeStamp, paints: []}
  }, true)
}

const fresh = new WeakSet()
const {putImageData, drawImage} = CanvasRenderingContext2D.prototype

CanvasRenderingContext2D.prototype.putImageData = function (pixels, ...rest) {
  // An empty map holds a picture of 2 by 2.
  if (pixels.width > 2) fresh.add(this.canvas)
  return putImageData.call(this, pixels, ...rest)
}

CanvasRenderingContext2D.prototype.drawImage = function (source, ...rest) {
  if (fresh.delete(source)) {
    // Bokeh paints in an animation frame, so this message arrives once the browser has rendered that.
    const {paints} = window.stopwatch
    const {port1, port2} = new MessageChannel()
    port1.onmessage = () => paints.push(performance.now())
    port2.postMessage(null)
  }
  return drawImage.call(this, source, ...rest)
}
