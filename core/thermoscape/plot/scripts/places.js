// Writes as many names as the view has room for. `choose_labels` in labels.py does the same on paper.
const MOST_HIDDEN_SHARE = 0.15 // of a town's name, by the stations' markers
if (plot.properties.inner_width.is_unset) return
const {x_range, y_range, inner_width: width, inner_height: height} = plot
const view = [x_range.start, x_range.end, y_range.start, width, height].join()
if (!(width > 0 && x_range.end > x_range.start) || shown.last_view == view) return
shown.last_view = view
ruler.setv({start: 0, end: (x_range.end - x_range.start) * metres_per_unit})

const pixels = (x, y) => [
  (width * (x - x_range.start)) / (x_range.end - x_range.start),
  (height * (y - y_range.start)) / (y_range.end - y_range.start),
]
const touch = (a, b, gap) => a[0] < b[2] + gap && b[0] < a[2] + gap && a[1] < b[3] + gap && b[1] < a[3] + gap
const inView = (box) => box[0] > 2 && box[1] > 2 && box[2] < width - 2 && box[3] < height - 2
const markers = Array.from(stations?.data.x ?? [], (x, k) => {
  const [across, up] = pixels(x, stations.data.y[k])
  return [across - marker_size / 2, up - marker_size / 2, across + marker_size / 2, up + marker_size / 2]
})
const pen = (shown.pen ??= document.createElement("canvas").getContext("2d"))
const [scaleBar, credit] = [[0, 0, 0.25 * width + 20, 38], [width - 190, 0, width, 16]]
const taken = [scaleBar, credit, ...(plot.toolbar_inner ? [[0, height - 130, 32, height]] : [])]
const data = {x: [], y: [], text: [], x_offset: [], y_offset: [], font_style: [], dot: []}
const towns = []
const mostTowns = Math.max((width * height) / rules.area_per_town, 3)

for (const [k, text] of places.data.text.entries()) {
  const isStation = Boolean(places.data.is_station[k])
  if (!isStation && towns.length >= mostTowns) break
  const [x, y] = pixels(places.data.x[k], places.data.y[k])
  const dot = [x - 2, y - 2, x + 2, y + 2]
  const isCrowded =
    taken.some((other) => touch(dot, other, 2)) ||
    towns.some((town) => Math.hypot(town[0] - x, town[1] - y) < rules.town_spacing)
  if (!inView(dot) || (!isStation && isCrowded)) continue
  const fontStyle = isStation ? "bold" : "normal"
  pen.font = `${fontStyle} ${rules.font_size}px helvetica`
  const [halfWidth, halfHeight] = [pen.measureText(text).width / 2, 0.6 * rules.font_size]
  const clearance = isStation ? rules.station_clearance : rules.town_clearance
  let best = null
  for (const [right, up] of rules.sides) {
    const [dx, dy] = [right * (halfWidth + clearance * (up ? 0.3 : 1)), up * (halfHeight + clearance)]
    const box = [x + dx - halfWidth, y + dy - halfHeight, x + dx + halfWidth, y + dy + halfHeight]
    if (!inView(box) || taken.some((other) => touch(box, other, isStation ? 1 : rules.town_gap))) continue
    const covered = markers.filter((marker) => touch(box, marker, 0)).length
    if (best == null || covered < best.covered) best = {box, dx, dy, covered}
  }
  const isHidden = !isStation && best?.covered * marker_size ** 2 > MOST_HIDDEN_SHARE * 4 * halfWidth * halfHeight
  if (best == null || isHidden) continue
  taken.push(best.box, dot)
  if (!isStation) towns.push([x, y])
  const row = {x: places.data.x[k], y: places.data.y[k], text, x_offset: best.dx, y_offset: -best.dy}
  for (const [name, value] of Object.entries({...row, font_style: fontStyle, dot: isStation ? 0 : 3.5})) {
    data[name].push(value)
  }
}
shown.data = data
