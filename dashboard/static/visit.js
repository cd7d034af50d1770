// What concerns the whole page: its address, its layout, and the way back after a lost connection.

const MILLISECONDS_BETWEEN_TRIES = 2000
const allowed = document.body.dataset.allowed && new RegExp(document.body.dataset.allowed)
let visit = null
let used = new URLSearchParams(location.search).has("visit")

// Under this address a reload finds the work again. A page that was never used keeps its plain one.
function remember() {
  const address = new URL(location.href)
  if (!used || !visit || address.searchParams.get("visit") === visit) return
  address.searchParams.set("visit", visit)
  history.replaceState(null, "", address)
}
for (const type of ["pointerdown", "keydown", "wheel", "input", "click"]) {
  document.addEventListener(type, () => remember((used = true)), {capture: true, passive: true})
}

/** After each redraw of a part. */
export function follow(root) {
  const page = root.querySelector("[data-page]")
  if (page) {
    const state = JSON.parse(page.dataset.page)
    document.body.classList.toggle("presenting", state.presenting)
    visit = state.visit
    remember()
  }
  for (const control of allowed ? root.querySelectorAll("[data-action]") : []) {
    if (allowed.test(control.dataset.action)) continue
    if ("disabled" in control) control.disabled = true
    else control.style.pointerEvents = "none"
  }
}

export function awaitServer() {
  const notice = document.getElementById("offline")
  if (!notice.hidden) return
  notice.hidden = false
  // Whatever was done from now on would be lost.
  for (const part of document.body.children) part.inert = part !== notice
  async function knock() {
    const answer = await fetch("health", {cache: "no-store"}).catch(() => null)
    if (answer?.ok) location.reload()
    else setTimeout(knock, MILLISECONDS_BETWEEN_TRIES)
  }
  setTimeout(knock, MILLISECONDS_BETWEEN_TRIES)
}
