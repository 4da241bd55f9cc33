// Spares BokehJS work that the dashboard does not need. A BokehJS that is built otherwise is left alone.

// A page that is out of sight, and waits for the visitor to come back. See shell/stage.py.
const isKept = (view) => view.model.css_classes?.includes("kept") ?? false

// BokehJS asks the page's styles for an override of each colour, width and font every time that it measures or paints,
// which is a tenth of a page's first drawing. The dashboard overrides none.
function ignoreStyleOverrides() {
  const visuals = Bokeh.require("core/visuals/visual").VisualProperties.prototype
  if (visuals._get_css_value) visuals._get_css_value = () => ""
}

// Whenever a widget appears or a title changes, BokehJS restyles the whole window and measures every plot's axes anew.
// But CSS places the parts, and each part notices when its own size changes. So the work can stay with the part.
function keepLayoutLocal() {
  const layouts = Bokeh.require("models/layouts/layout_dom").LayoutDOMView.prototype
  const boxes = Bokeh.require("models/layouts/flex_box").FlexBoxView.prototype
  const {update_layout, invalidate_layout, compute_layout, r_after_render} = layouts
  const {_update_layout} = boxes
  const parts = Object.getOwnPropertyDescriptor(layouts, "layoutable_views").get
  const steps = ["measure_layout", "update_bbox", "_compute_layout", "after_layout"]
  if (![update_layout, invalidate_layout, _update_layout, ...steps.map((step) => layouts[step])].every(Boolean)) return

  // What a parent reads from its child to place it.
  const demands = (view) => JSON.stringify([view.box_sizing(), view.model.align, view.model.margin])
  const placedWith = new WeakMap()
  // A row or column has a `layout` only to line up its plots' frames, which it must then do for all of them at once.
  const standsAlone = (view) => placedWith.has(view) && view.parent != null && view.parent.layout == null

  boxes._update_layout = function () {
    _update_layout.call(this)
    if (this.child_views.filter((child) => child.layout != null).length < 2) this.layout = undefined
  }
  layouts.update_layout = function () {
    update_layout.call(this)
    placedWith.set(this, demands(this))
  }
  layouts.invalidate_layout = function () {
    if (isKept(this)) return
    if (!standsAlone(this) || placedWith.get(this) !== demands(this)) return invalidate_layout.call(this)
    this.update_layout()
    this.compute_layout()
  }
  layouts.compute_layout = function () {
    if (isKept(this)) return
    if (!standsAlone(this)) return compute_layout.call(this)
    for (const step of steps) this[step]()
    this._layout_computed = true
  }

  // A kept page is laid out again when it comes back, since its class then changes.
  layouts.r_after_render = function () {
    if (!(isKept(this) && this._was_built)) r_after_render.call(this)
  }
  Object.defineProperty(layouts, "layoutable_views", {
    get() {
      return parts.call(this).filter((child) => !isKept(child))
    },
  })
}

// When anything around a plot is resized, the plot is measured again, though nearly always its own size is as it was.
function spareSettledPlots() {
  const plots = Bokeh.require("models/plots/plot_canvas").PlotView.prototype
  const settled = new WeakMap()
  const size = ({el}) => `${el.offsetWidth} ${el.offsetHeight} ${devicePixelRatio}`

  function isSettled(view) {
    const last = settled.get(view)
    if (last == null || view.parent?.layout != null || view._needs_paint || !view.has_finished()) return false
    return last.layout === view.layout && last.size === size(view)
  }

  const {compute_layout} = plots
  plots.compute_layout = function () {
    settled.delete(this)
    compute_layout.call(this)
  }
  for (const name of ["measure_layout", "_compute_layout", "after_layout"]) {
    const step = plots[name]
    plots[name] = function () {
      if (isSettled(this)) return
      settled.delete(this)
      const now = {layout: this.layout, size: size(this)}
      step.call(this)
      if (name === "after_layout") settled.set(this, now)
    }
  }
}

for (const mend of [ignoreStyleOverrides, keepLayoutLocal, spareSettledPlots]) {
  try {
    mend()
  } catch {}
}
