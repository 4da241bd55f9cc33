// What the widgets lack for a visitor who has only a keyboard. template.py puts it in the page, after plot_keys.js.

// Each widget has a shadow root of its own, which hides its elements from the document's queries and styles.
function elementInFocus() {
  let element = document.activeElement
  while (element?.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
  return element
}

function* tabStops(parent) {
  for (const element of (parent.shadowRoot ?? parent).children) {
    const isInSight = element.checkVisibility({visibilityProperty: true})
    if (element.tabIndex >= 0 && !element.disabled && isInSight) yield element
    yield* tabStops(element)
  }
}

// --- Showing the focus

const focusStyles = new CSSStyleSheet()
focusStyles.replaceSync(document.getElementById("focus-styles").textContent)

function showFocus(element) {
  const root = element.getRootNode()
  if (!root.adoptedStyleSheets.includes(focusStyles)) root.adoptedStyleSheets.push(focusStyles)
}

// --- Not losing the focus

function nameOf(element) {
  const label = element.labels?.[0] ?? element.ariaLabelledByElements?.[0] ?? element
  return element.ariaLabel || label.textContent
}

// The control at which a key was last pressed, as its name and its widget, unless the mouse has been used since.
let lastUsed = null

// A control is often built anew when it has been used. Its successor has the same name, as a tick box of the quality
// report does, or is in the same widget, as the upload button is.
function restoreFocus() {
  if (!lastUsed || document.activeElement !== document.body) return
  const {name, widget} = lastUsed
  lastUsed = null
  const stops = [...tabStops(document.body)]
  const successor = stops.find((stop) => nameOf(stop) === name) ?? stops.find((stop) => stop.getRootNode() === widget)
  successor?.focus()
}

// --- Skip links

for (const link of document.querySelectorAll(".skip-link")) {
  link.onclick = (event) => {
    event.preventDefault()
    const area = window.Bokeh?.documents[0]?.get_model_by_name(link.dataset.area)
    const [firstStop] = area ? tabStops(Bokeh.index.find_one(area).el) : []
    firstStop?.focus()
  }
}

// --- Keys

// panel-material-ui 0.16 opens a Select's list on a click alone.
const isSelect = (element) => element.matches?.(".MuiSelect-select")
const OPENING_KEYS = ["Enter", "ArrowDown", "ArrowUp"]

function onKeyDown(event) {
  const [target] = event.composedPath()
  // A page that is still at work has plots too.
  if (event.key === "Tab" && window.Bokeh?.index) equipPlots()
  const usesControl = event.key !== "Tab" && target !== document.body
  lastUsed = usesControl ? {name: nameOf(target), widget: target.getRootNode()} : null
  if (isSelect(target) && OPENING_KEYS.includes(event.key)) target.click()
  // By then the key has moved the focus.
  setTimeout(() => showFocus(elementInFocus()))
}

function onKeyUp(event) {
  const [target] = event.composedPath()
  showFocus(target)
  // Had the list opened as Space went down, Space coming up would choose its first item.
  if (isSelect(target) && event.key === " ") target.click()
  if (target.matches("pre") && event.key === "Tab") getSelection().selectAllChildren(target)
}

function onStateChange() {
  if (document.body.dataset.state !== "ready") return
  equipPlots()
  restoreFocus()
  // The server may have moved it, as a lesson does.
  showFocus(elementInFocus())
}

window.addEventListener("keydown", onKeyDown, true)
window.addEventListener("keyup", onKeyUp, true)
window.addEventListener("pointerdown", () => (lastUsed = null), true)
new MutationObserver(onStateChange).observe(document.body, {attributeFilter: ["data-state"]})
