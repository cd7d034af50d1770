// Bring the page in line with new HTML while keeping its elements, and so focus, folds and drags.

/** `isBusy` tells the elements that the user has changed since the server drew this HTML. */
export function patch(root, html, isBusy) {
  const wanted = document.createElement("template")
  wanted.innerHTML = html
  patchChildren(root, wanted.content, isBusy)
}

const keyOf = (node) => `${node.nodeName} ${node.dataset?.key ?? node.dataset?.action ?? ""} ${node.type ?? ""}`

function patchChildren(parent, wanted, isBusy) {
  let current = parent.firstChild
  for (const node of [...wanted.childNodes]) {
    let match = current
    // Only a keyed element is looked for further on; any other must be next in line.
    while (match && keyOf(match) !== keyOf(node)) match = node.dataset?.key ? match.nextSibling : null
    if (!match) {
      parent.insertBefore(node, current)
      continue
    }
    while (current !== match) current = removeAndStep(current)
    patchNode(match, node, isBusy)
    current = match.nextSibling
  }
  while (current) current = removeAndStep(current)
}

function removeAndStep(node) {
  const next = node.nextSibling
  node.remove()
  return next
}

function patchNode(node, wanted, isBusy) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.nodeValue !== wanted.nodeValue) node.nodeValue = wanted.nodeValue
    return
  }
  if (isBusy(node)) return
  const isUsers = (name) => (name === "open" && node.nodeName === "DETAILS") || name === "data-progress"
  for (const {name} of [...node.attributes]) {
    if (!wanted.hasAttribute(name) && !isUsers(name)) node.removeAttribute(name)
  }
  for (const {name, value} of wanted.attributes) {
    if (node.getAttribute(name) !== value && !isUsers(name)) node.setAttribute(name, value)
  }
  const {value, checked} = wanted
  patchChildren(node, wanted, isBusy)
  if (node.matches("input:not([type=file]), select, textarea") && node.value !== value) node.value = value
  if (node.nodeName === "INPUT") node.checked = checked
}

/** If `change` removes the focused control, the focus goes to its like, or to what is left around it. */
export function keepingFocus(root, change) {
  const focused = root.getRootNode().activeElement
  const around = []
  for (let node = focused; node && root.contains(node); node = node.parentNode) around.push(node)
  change()
  if (!around.length || focused.isConnected) return
  const isLike = ({dataset}) => dataset.action === focused.dataset.action && dataset.value === focused.dataset.value
  const like = [...root.querySelectorAll("[data-action]")].find(isLike)
  const left = around.filter((node) => node.isConnected).map((node) => node.querySelector("button")).find(Boolean)
  ;(like ?? left)?.focus({preventScroll: true})
}
