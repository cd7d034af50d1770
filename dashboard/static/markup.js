// The browser's half of Markup: it shows the server's HTML, and sends back what the user does to it.
import {copy, offerCopies} from "parts/copying.js"
import {watchHandles} from "parts/handles.js"
import {keepingFocus, patch} from "parts/patch.js"
import {upload} from "parts/upload.js"
import {awaitServer, follow} from "parts/visit.js"

const MILLISECONDS_BETWEEN_DRAG_STEPS = 60
const MILLISECONDS_OF_A_PAUSE_IN_TYPING = 700
let actions = 0

export function render({model}) {
  const root = document.createElement("div")
  root.className = "markup"
  const lastAction = new WeakMap()
  let typing = null
  let waiting = null
  let timer = null
  let pause = null

  function send(element, value, action = element.dataset.action) {
    flush()
    lastAction.set(element, ++actions)
    model.send_msg({action, value, number: actions})
  }

  // A drag sends a few steps a second, and always its last.
  function sendSoon(element, value) {
    if (waiting && waiting[0] !== element) flush()
    waiting = [element, value]
    if (timer !== null) return
    flush()
    timer = setTimeout(() => {
      timer = null
      if (waiting) sendSoon(...waiting)
    }, MILLISECONDS_BETWEEN_DRAG_STEPS)
  }

  function flush() {
    const last = waiting
    waiting = null
    if (last) send(...last)
  }

  async function sendFiles(input) {
    const label = input.closest("label")
    const files = [...input.files]
    if (!files.length) return
    try {
      send(input, await upload(files, (share) => (label.dataset.progress = `${Math.floor(share * 100)}%`)))
    } catch (error) {
      send(input, error.message, "upload_failed")
    }
    input.value = ""
    delete label.dataset.progress
  }

  root.addEventListener("input", ({target}) => {
    if (target.type === "range") sendSoon(target, valueOf(target))
    else if (target.matches("[type=text], [type=number], textarea")) typing = target
    if (target.nodeName !== "TEXTAREA") return
    clearTimeout(pause)
    pause = setTimeout(() => send(target, target.value), MILLISECONDS_OF_A_PAUSE_IN_TYPING)
  })
  root.addEventListener("change", ({target}) => {
    typing = null
    clearTimeout(pause)
    if (target.type === "file") sendFiles(target)
    else if (target.dataset.action && target.type !== "range") send(target, valueOf(target))
    // A list that kept the focus would swallow the shortcuts.
    if (target.nodeName === "SELECT" && root.querySelector("[data-shortcut]")) target.blur()
  })
  root.addEventListener("focusout", () => (typing = null))
  root.addEventListener("click", ({target}) => {
    const button = target.closest("button, [role=button]")
    if (button?.dataset.action) send(button, button.dataset.value ? JSON.parse(button.dataset.value) : null)
    if (button && "theme" in button.dataset) document.dispatchEvent(new Event("switch-theme"))
    if (button && "copy" in button.dataset) copy(button)
    button?.closest("details.menu")?.removeAttribute("open")
  })
  root.addEventListener("keydown", (event) => {
    if (event.key === "Escape") event.target.closest("details.menu")?.removeAttribute("open")
    if (event.key === "Escape") event.target.closest(".dialog")?.querySelector("[data-action=dismiss]").click()
    if (event.key === "Enter" && !event.shiftKey && event.target.matches("textarea[data-one-line]")) {
      event.preventDefault()
      clearTimeout(pause)
      send(event.target, event.target.value)
    }
    // After the change of the box itself has been sent.
    const submit = event.key === "Enter" && event.target.matches("[data-submits] input") && event.target.closest("[data-submits]")
    if (submit) setTimeout(() => submit.querySelector("button").click())
    if (["Enter", " "].includes(event.key) && event.target.matches("[role=button]")) {
      event.preventDefault()
      event.target.dispatchEvent(new MouseEvent("click", {bubbles: true}))
    }
    const way = {ArrowLeft: "previousElementSibling", ArrowRight: "nextElementSibling"}[event.key]
    if (way && event.target.role === "tab") event.target[way]?.focus()
  })
  document.addEventListener("keydown", (event) => {
    const isTyping = event.composedPath()[0].matches?.("input, select, textarea")
    const step = {z: event.shiftKey ? "redo" : "undo", y: "redo"}[event.key?.toLowerCase()]
    const hasOwnUndo = event.composedPath()[0].matches?.("[type=text], [type=number], textarea")
    if (step && (event.ctrlKey || event.metaKey) && !hasOwnUndo) root.querySelector(`[data-action=${step}]`)?.click()
    if (isTyping || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return
    const buttons = [...root.querySelectorAll("[data-shortcut]")]
    buttons.find((button) => button.dataset.shortcut === event.key.toLowerCase())?.click()
  })
  document.addEventListener("pointerdown", (event) => {
    for (const menu of root.querySelectorAll("details.menu[open]")) menu.open = event.composedPath().includes(menu)
  })
  watchHandles(root, sendSoon)

  function show() {
    const {html, answered} = model.content
    const isBusy = (element) =>
      element === typing ||
      element === waiting?.[0] ||
      (lastAction.get(element) > answered && element.matches("input, select, textarea, .handle"))
    keepingFocus(root, () => patch(root, html, isBusy))
    follow(root)
    offerCopies(root)
  }
  model.on("content", show)
  model.on("msg:custom", ({download}) => Object.assign(document.createElement("a"), {href: download, download: ""}).click())
  model.document.on_event("connection_lost", awaitServer)
  show()
  return root
}

function valueOf(control) {
  if (control.type === "checkbox") return control.checked
  if (control.type === "number" || control.type === "range") return control.value === "" ? null : control.valueAsNumber
  return control.nodeName === "SELECT" ? JSON.parse(control.value) : control.value
}
