// A pointer that the arrow keys move over the plot in focus. Bokeh takes it for the mouse, so whatever a hover, a tap
// or a drag does on a plot can be done from the keyboard, and a page needs no code for it.

// Small enough that some position is always within a tap's reach of a station (see frame/plots.py).
const STEP_PX = 8
const FINE_STEP_PX = 1
const DIRECTIONS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}
const NO_MODIFIERS = {shift: false, ctrl: false, alt: false}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high)

class Pointer {
  constructor(plot) {
    this.plot = plot
    this.mark = Object.assign(document.createElement("div"), {className: "pointer"})
    // Pixels from the plot's upper left corner, once the pointer has been moved.
    this.position = null
    // Where the drag began, while there is one.
    this.dragStart = null
    const {events_el: surface} = plot.canvas_view
    surface.addEventListener("keydown", (event) => event.target === surface && this.press(event))
    surface.addEventListener("blur", (event) => this.putAway(event))
  }

  get takesTaps() {
    return this.plot.model.subscribed_events.has("tap")
  }

  get takesDrags() {
    return this.plot.model.toolbar.gestures.pan.active != null
  }

  get hasTooltips() {
    return this.plot.model.toolbar.inspectors.length > 0
  }

  // Empty for a plot that is only a picture.
  get instructions() {
    if (!(this.takesTaps || this.takesDrags || this.hasTooltips)) return ""
    const tap = this.takesTaps ? " Enter taps." : ""
    const drag = this.takesDrags ? " Space starts and ends a drag." : ""
    return `Arrow keys move a pointer, finely with Shift.${tap}${drag}`
  }

  press(event) {
    const isShortcut = event.ctrlKey || event.metaKey || event.altKey
    if (isShortcut || !this.instructions) return
    if (event.key in DIRECTIONS) this.move(event, DIRECTIONS[event.key])
    else if (event.key === "Enter" && this.takesTaps) this.tap(event)
    else if (event.key === " " && this.takesDrags) this.toggleDrag(event)
    else if (event.key === "Escape") this.putAway(event)
    else return
    event.preventDefault()
  }

  move(event, [rightward, downward]) {
    const step = event.shiftKey ? FINE_STEP_PX : STEP_PX
    this.show(step * rightward, step * downward)
    this.tell(this.dragStart ? "pan" : "move", event)
  }

  // A held key, or one pressed with no pointer to be seen, must not pick a place unawares.
  tap(event) {
    const wasShown = this.mark.isConnected
    this.show()
    if (wasShown && !event.repeat) this.tell("tap", event)
  }

  toggleDrag(event) {
    if (event.repeat) return
    this.show()
    if (this.dragStart) return this.endDrag(event)
    this.dragStart = this.position
    this.mark.classList.add("dragging")
    this.tell("pan_start", event)
  }

  endDrag(event) {
    this.tell("pan_end", event)
    this.dragStart = null
    this.mark.classList.remove("dragging")
  }

  // It starts in the middle of the frame, and stays within it.
  show(rightward = 0, downward = 0) {
    const frame = this.plot.frame.bbox
    const from = this.position ?? {sx: frame.hcenter, sy: frame.vcenter}
    const sx = clamp(from.sx + rightward, frame.left + 1, frame.right - 1)
    const sy = clamp(from.sy + downward, frame.top + 1, frame.bottom - 1)
    this.position = {sx, sy}
    Object.assign(this.mark.style, {left: `${sx}px`, top: `${sy}px`})
    this.plot.canvas_view.events_el.append(this.mark)
  }

  putAway(event) {
    if (!this.mark.isConnected) return
    if (this.dragStart) this.endDrag(event)
    this.tell("leave", event)
    this.mark.remove()
  }

  // `type` is Bokeh's name for a gesture.
  tell(type, native) {
    const {sx, sy} = this.position
    const start = this.dragStart ?? this.position
    const gesture = {type, sx, sy, dx: sx - start.sx, dy: sy - start.sy, modifiers: NO_MODIFIERS, native}
    this.plot.canvas_view.ui_event_bus[`on_${type}`](gesture)
  }
}

const pointers = new WeakMap()

// Give each plot its pointer, and a name and instructions that a screen reader can say.
function equipPlots() {
  for (const plot of Bokeh.index.query((view) => view.model.toolbar != null && view.canvas_view != null)) {
    if (!pointers.has(plot)) pointers.set(plot, new Pointer(plot))
    const {instructions} = pointers.get(plot)
    const subtitle = plot.model.above.find((part) => part.name?.endsWith(":subtitle"))
    const surface = plot.canvas_view.events_el
    surface.role = instructions ? "application" : "img"
    surface.ariaLabel = [plot.model.title?.text, subtitle?.text.trim()].filter(Boolean).join(". ")
    surface.ariaDescription = instructions || null
    for (const button of plot.toolbar_panel?.toolbar_view.tool_button_views ?? []) button.el.role = "button"
  }
}
