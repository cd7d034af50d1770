// Links and code, to the clipboard.

const offered = new WeakSet()

/** After each redraw. Only the browser knows the address under which it reached the server. */
export function offerCopies(root) {
  for (const box of root.querySelectorAll("[data-link]")) box.value = new URL(`?link=${box.dataset.link}`, location.href)
  for (const button of root.querySelectorAll("[data-copy='at once']")) {
    if (offered.has(button)) continue
    offered.add(button)
    button.focus()
    copy(button)
  }
}

export async function copy(button) {
  const source = button.closest(".copyable").querySelector("[data-text]")
  const text = source.value ?? source.textContent
  let done = true
  try {
    await navigator.clipboard.writeText(text)
  } catch {
    // A page that is served over plain HTTP has no `clipboard`.
    const box = document.body.appendChild(Object.assign(document.createElement("textarea"), {value: text}))
    box.select()
    done = document.execCommand("copy")
    box.remove()
    button.focus()
  }
  if (done) button.textContent = "Copied"
}
