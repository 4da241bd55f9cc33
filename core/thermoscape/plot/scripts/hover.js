// The position under the pointer, and the nearest town or named station.
const [lon, lat] = position(special_vars.x, special_vars.y)
const apart = Array.from(places.data.x, (x, k) => Math.hypot(x - special_vars.x, places.data.y[k] - special_vars.y))
const nearest = apart.indexOf(Math.min(...apart))
const where = `${degreeLabel(lat, 1, 2)} ${degreeLabel(lon, 0, 2)}`
if (nearest < 0) return where
const [townLon, townLat] = position(places.data.x[nearest], places.data.y[nearest])
const [sine, cosine] = [Math.sin, Math.cos].map((ratio) => (degrees) => ratio((degrees * Math.PI) / 180))
const km = 6371 * Math.acos(Math.min(sine(lat) * sine(townLat) + cosine(lat) * cosine(townLat) * cosine(lon - townLon), 1))
return `${where}, ${km.toFixed(0)} km from ${places.data.text[nearest]}`
