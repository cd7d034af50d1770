// Web tiles, each laid on the images' grid by three of its corners.

const TILE = 256
const DEEPEST = 19
const MOST = 150

export function createBasemap(layer) {
  const images = new Map()

  /** `toScreen` takes a column and a row. Without `source`, nothing is shown or fetched. */
  return function draw(source, toScreen) {
    const wanted = new Set()
    for (const [zoom, x, y, corner, right, down] of source ? visible(source, toScreen, layer) : []) {
      const address = source.address.replace("{z}", zoom).replace("{x}", x).replace("{y}", y)
      if (!images.has(address)) images.set(address, layer.appendChild(Object.assign(new Image(), {src: address, alt: ""})))
      // A hair larger, or the seams would show.
      const side = (end) => end.map((each, axis) => (each - corner[axis]) / (TILE - 0.6))
      images.get(address).style.transform = `matrix(${[...side(right), ...side(down), ...corner]})`
      wanted.add(address)
    }
    for (const [address, image] of images) {
      if (wanted.has(address)) continue
      image.remove()
      images.delete(address)
    }
  }
}

function visible({box: [midX, midY, reach], factors}, toScreen, {clientWidth, clientHeight}) {
  const sum = (terms, at) => terms.reduceRight((total, term) => total * at + term, 0)
  const place = (x, y) =>
    toScreen(...factors.map((axis) => sum(axis.map((terms) => sum(terms, (y - midY) / reach)), (x - midX) / reach)))
  const [one, other] = [place(midX, midY), place(midX + reach / 100, midY)]
  const worldPixels = (Math.hypot(other[0] - one[0], other[1] - one[1]) * 100) / reach
  const zoom = Math.min(Math.max(Math.round(Math.log2(worldPixels / TILE)), 0), DEEPEST)
  const found = []
  // The polynomials hold only inside the box, so a tile is judged by its part in there.
  function search(level, x, y) {
    const size = 2 ** -level
    const [left, right] = [Math.max(x * size, midX - reach), Math.min((x + 1) * size, midX + reach)]
    const [top, bottom] = [Math.max(y * size, midY - reach), Math.min((y + 1) * size, midY + reach)]
    if (left >= right || top >= bottom || found.length >= MOST) return
    const corners = [place(left, top), place(right, top), place(left, bottom), place(right, bottom)]
    const slack = worldPixels * (right - left) * 0.05
    const isOff = (axis, length) =>
      corners.every((each) => each[axis] < -slack) || corners.every((each) => each[axis] > length + slack)
    if (isOff(0, clientWidth) || isOff(1, clientHeight)) return
    if (level === zoom) found.push([zoom, x, y, ...[[0, 0], [1, 0], [0, 1]].map(([i, j]) => place((x + i) * size, (y + j) * size))])
    else for (const part of [0, 1, 2, 3]) search(level + 1, 2 * x + (part & 1), 2 * y + (part >> 1))
  }
  search(0, 0, 0)
  return found
}
