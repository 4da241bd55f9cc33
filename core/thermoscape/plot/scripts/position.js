// Longitude and latitude at a point of the map, interpolated in a lattice of points on the unit sphere.
function position(x, y) {
  const [left, bottom, right, top] = reach
  const last = Math.sqrt(lattice.data.a.length) - 1
  const across = (last * (x - left)) / (right - left)
  const up = (last * (y - bottom)) / (top - bottom)
  if (!(across >= 0 && across <= last && up >= 0 && up <= last)) return [NaN, NaN]
  const column = Math.min(Math.floor(across), last - 1)
  const row = Math.min(Math.floor(up), last - 1)
  const mix = (first, second, share) => first + share * (second - first)
  const [a, b, c] = ["a", "b", "c"].map((name) => {
    const along = (k) => mix(lattice.data[name][k], lattice.data[name][k + 1], across - column)
    const corner = row * (last + 1) + column
    return mix(along(corner), along(corner + last + 1), up - row)
  })
  return [Math.atan2(b, a), Math.atan2(c, Math.hypot(a, b))].map((angle) => (angle * 180) / Math.PI)
}

// On the bottom edge (axis 0) the longitude, and on the left edge (axis 1) the latitude.
function degreesOnEdge(along, axis, edge) {
  return axis == 0 ? position(along, edge)[0] : position(edge, along)[1]
}

function degreeLabel(degrees, axis, decimals) {
  const size = decimals ? Math.abs(degrees).toFixed(decimals) : Number(Math.abs(degrees).toFixed(3))
  return `${size}°${size % 180 == 0 ? "" : ["WE", "SN"][axis][Number(degrees > 0)]}`
}
