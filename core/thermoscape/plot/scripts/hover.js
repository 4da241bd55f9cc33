// The position under the pointer, and a town or named station nearby.
const FARTHER = 1.5 // Places are in order of importance, so a city may be this much farther than its suburb.
const EARTH_RADIUS_KM = 6371

function greatCircleKm(from, to) {
  const [fromLon, fromLat, toLon, toLat] = [...from, ...to].map((degrees) => (degrees * Math.PI) / 180)
  const cosine = Math.sin(fromLat) * Math.sin(toLat) + Math.cos(fromLat) * Math.cos(toLat) * Math.cos(fromLon - toLon)
  return EARTH_RADIUS_KM * Math.acos(Math.min(cosine, 1))
}

const [lon, lat] = position(special_vars.x, special_vars.y)
const where = `${degreeLabel(lat, 1, 2)} ${degreeLabel(lon, 0, 2)}`
const apart = Array.from(places.data.x, (x, k) => Math.hypot(x - special_vars.x, places.data.y[k] - special_vars.y))
const least = Math.min(...apart)
const nearest = apart.findIndex((distance) => distance <= FARTHER * least)
if (nearest < 0) return where
const km = greatCircleKm([lon, lat], position(places.data.x[nearest], places.data.y[nearest]))
return `${where}, ${km.toFixed(0)} km from ${places.data.text[nearest]}`
