// The browser's end of menu.py.

const WIDTHS = {full: "Full page", double: "Double column, 183 mm", single: "Single column, 89 mm"}
const RESOLUTIONS = {150: "150 dpi", 300: "300 dpi"}
const FORMAT_NAMES = {nc: "NetCDF"}
const COLUMNS = {pdf: 2, svg: 3, png: 4, html: 5, csv: 6, nc: "5 / span 2"}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

function select(label, options) {
  const choices = Object.entries(options).map(([value, text]) => element("option", {value}, text))
  return element("select", {ariaLabel: label}, ...choices)
}

export function render({model}) {
  const width = select("Figure width", WIDTHS)
  const resolution = select("Resolution", RESOLUTIONS)
  const rows = element("div", {className: "rows"})
  const hint = element("p", {}, "CSV files are in metric units.")
  const options = element("div", {className: "options"}, width, resolution)
  const menu = element("div", {className: "menu", popover: "auto"}, rows, options, hint)
  const opener = element("button", {className: "opener", popoverTargetElement: menu}, "Download")
  const status = element("div", {className: "status", role: "status"})

  // Within a shadow root the browser does not give the focus back by itself.
  function close() {
    menu.hidePopover()
    opener.focus()
  }

  function formatButton(label, format) {
    const name = FORMAT_NAMES[format] ?? format.toUpperCase()
    const button = element("button", {ariaLabel: `${label} as ${name}`, disabled: Boolean(model.making)}, name)
    button.style.gridColumn = COLUMNS[format]
    button.onclick = () => {
      close()
      model.send_msg({label, format, width: width.value, dpi: Number(resolution.value)})
    }
    return button
  }

  function showRows() {
    const cells = ([label, formats]) => [element("span", {}, label), ...formats.map((one) => formatButton(label, one))]
    const inFocus = rows.querySelector(":focus")?.ariaLabel
    rows.replaceChildren(...model.rows.flatMap(cells))
    const successor = [...rows.querySelectorAll("button:enabled")].find((button) => button.ariaLabel === inFocus)
    if (inFocus) (successor ?? opener).focus()
  }

  function showStatus() {
    status.replaceChildren(model.problem || model.making, ...(model.making ? [element("progress", {})] : []))
    status.classList.toggle("problem", Boolean(model.problem))
    showRows()
  }

  menu.addEventListener("beforetoggle", (event) => {
    if (event.newState !== "open") return
    const box = opener.getBoundingClientRect()
    Object.assign(menu.style, {left: `${box.left}px`, top: `${box.bottom + 4}px`})
    model.send_msg({})
  })
  model.on("rows", showRows)
  model.on(["making", "problem"], showStatus)
  model.on("msg:custom", ({name, content}) => {
    const href = URL.createObjectURL(new Blob([content]))
    element("a", {href, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60000)
  })

  const whole = element("div", {}, opener, menu, status)
  whole.addEventListener("keydown", (event) => event.key === "Escape" && close())
  whole.addEventListener("focusout", ({relatedTarget}) => {
    if (relatedTarget && !whole.contains(relatedTarget)) menu.hidePopover()
  })
  return whole
}
