// Where the graticule meets an edge of the view. Zoomed in, finer steps are used.
const SAMPLES = 48
const at = (along) => degreesOnEdge(along, axis, other_range.start)
const turn = (degrees) => ((degrees + 540) % 360) - 180

function crossings(step) {
  const found = []
  for (let sample = 0; sample < SAMPLES; sample++) {
    let [low, high] = [sample, sample + 1].map((k) => cb_data.start + ((cb_data.end - cb_data.start) * k) / SAMPLES)
    const first = at(low)
    const second = first + turn(at(high) - first)
    const line = step * Math.floor(Math.max(first, second) / step)
    if (!(line > Math.min(first, second))) continue
    for (let halving = 0; halving < 20; halving++) {
      const middle = (low + high) / 2
      if (turn(at(middle) - line) > 0 == first > line) low = middle
      else high = middle
    }
    found.push(low)
  }
  return found
}

// Bokeh asks several times for each painting, and the view seldom changes.
const view = [cb_data.start, cb_data.end, other_range.start, steps].join()
const latest = (lattice.latest_ticks ??= [])
if (latest[axis]?.view == view) return [...latest[axis].ticks]

let ticks = []
for (const step of steps) {
  ticks = crossings(step)
  if (ticks.length >= 2) break
}
latest[axis] = {view, ticks}
return [...ticks]
