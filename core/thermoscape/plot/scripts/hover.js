// The position under the pointer, and a town or named station nearby.
const FARTHER = 1.5 // Places are in order of importance, so a city may be this much farther than its suburb.
const [lon, lat] = position(special_vars.x, special_vars.y)
const apart = Array.from(places.data.x, (x, k) => Math.hypot(x - special_vars.x, places.data.y[k] - special_vars.y))
const least = Math.min(...apart)
const nearest = apart.findIndex((distance) => distance <= FARTHER * least)
const where = `${degreeLabel(lat, 1, 2)} ${degreeLabel(lon, 0, 2)}`
if (nearest < 0) return where
const [townLon, townLat] = position(places.data.x[nearest], places.data.y[nearest])
const [sine, cosine] = [Math.sin, Math.cos].map((ratio) => (degrees) => ratio((degrees * Math.PI) / 180))
const km = 6371 * Math.acos(Math.min(sine(lat) * sine(townLat) + cosine(lat) * cosine(townLat) * cosine(lon - townLon), 1))
return `${where}, ${km.toFixed(0)} km from ${places.data.text[nearest]}`
