// BokehJS asks the page's styles for an override of each colour, width and font every time that it measures or paints,
// which is a tenth of a page's first drawing. The dashboard overrides none. Another BokehJS is left alone.
try {
  const visuals = Bokeh.require("core/visuals/visual").VisualProperties.prototype
  if (visuals._get_css_value) visuals._get_css_value = () => ""
} catch {}
