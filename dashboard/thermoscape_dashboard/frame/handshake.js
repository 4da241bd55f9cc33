// The browser's end of channel.py.

// What plots and layouts report of their own size and place. No setting depends on these.
const GEOMETRY = /^(inner_|outer_|scroll_|start$|end$)/
// After this long the server is let go on, so that a plot that cannot be drawn does not also block navigation.
const LONGEST_BUILD_MS = 20000
// Bokeh queues a repaint within 17 ms of being asked. It can lose the promise of one, and then keeps no later one.
const LONGEST_PAINT_WAIT_MS = 100

const nextFrame = () => new Promise((resolve) => requestAnimationFrame(resolve))

// Whether a layout and all that it holds have been built and painted.
function isDrawn(view) {
  if (view == null || !view.el.isConnected) return false
  if (isKept(view)) return true
  const {model} = view
  if (model.toolbar != null) return view.has_finished()
  // React draws a widget some time after Bokeh has placed it.
  if (model.type.endsWith("ReactComponent")) return !model.visible || view.container?.childElementCount > 0
  if (!/\.(Column|Row)$|^(Column|Row)$/.test(model.type)) return true
  return model.children.every((child) => isDrawn(view.child_views.find((one) => one.model === child)))
}

let inputs = 0
for (const kind of ["pointerdown", "pointermove", "keydown", "input"]) {
  window.addEventListener(kind, (event) => (inputs += kind !== "pointermove" || event.buttons > 0), true)
}
const guarded = new WeakSet()

// Panel's React widgets write each value back once they have shown it. If the server has set a newer one meanwhile,
// that would undo it. So a value that the server replaced is refused, until the visitor does something.
function refuseEchoes(data) {
  if (data?.properties?.value == null || guarded.has(data)) return
  guarded.add(data)
  const setv = data.setv.bind(data)
  let replaced = []
  let inputsThen = -1
  data.setv = (changes, options) => {
    if ("value" in changes) {
      if (inputsThen !== inputs) replaced = []
      const isFromServer = options?.sync === false
      if (isFromServer) {
        replaced = [...replaced.slice(-20), data.value]
        inputsThen = inputs
      } else if (replaced.includes(changes.value)) {
        return
      }
    }
    setv(changes, options)
  }
}

export function render({model, view}) {
  const doc = view.model.document
  let asked = 0
  let checks = 0
  let isAsking = false
  let isOwnMessage = false
  let hasOldModels = false

  const areas = () => ["main", "sidebar"].map((name) => Bokeh.index.find_one(doc.get_model_by_name(name)))

  function tell(message) {
    isOwnMessage = true
    model.send_msg(message)
    isOwnMessage = false
  }

  // Walking views that are half built can throw. That must not end the waiting, or the page would stay busy.
  function isAllDrawn() {
    try {
      return areas().every(isDrawn)
    } catch {
      return false
    }
  }

  async function untilDrawn(giveUp) {
    do {
      await nextFrame()
    } while (!isAllDrawn() && !giveUp())
  }

  async function check() {
    const number = ++checks
    const isOutdated = () => number !== checks
    document.body.dataset.state = "busy"
    if (model.busy || isAsking || model.answered !== asked) return
    await untilDrawn(isOutdated)
    // A plot's promise is kept once the repaints that it has been asked for are done.
    const plots = [...Bokeh.index.query((one) => one.model.toolbar != null)]
    const overdue = new Promise((resolve) => setTimeout(resolve, LONGEST_PAINT_WAIT_MS))
    await Promise.race([Promise.all(plots.map((plot) => plot.ready)), overdue])
    await nextFrame()
    if (isOutdated()) return
    // Thawing makes the document drop the models that are no longer on show, which it would keep for 30 s.
    // Any earlier, a message that names one of them could still be on its way.
    if (hasOldModels) doc.freeze_all_models(() => {})
    hasOldModels = false
    document.body.dataset.state = "ready"
  }

  // The question follows the input down the socket, so its answer means that the input has been acted on.
  function ask() {
    if (isAsking) return
    isAsking = true
    check()
    setTimeout(() => {
      isAsking = false
      tell({asked: ++asked})
    })
  }

  doc.on_change((event) => {
    if (!event.sync || isOwnMessage) return
    const isGeometry = event.kind === "ModelChanged" && GEOMETRY.test(event.attr)
    if (!isGeometry) ask()
  })

  model.on("arrangement", async () => {
    const built = model.arrangement
    const deadline = performance.now() + LONGEST_BUILD_MS
    await untilDrawn(() => performance.now() > deadline)
    hasOldModels = true
    doc.all_models.forEach((one) => refuseEchoes(one.data))
    tell({built})
    check()
  })
  model.on(["busy", "answered"], check)
  check()
}
