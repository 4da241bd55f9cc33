// A day of a year of 365 days as a date, as days.py writes it.
function dayLabel(day) {
  if (!Number.isFinite(day)) return "none"
  const date = new Date(Date.UTC(2001, 0, 1 + ((((Math.round(day) - 1) % 365) + 365) % 365)))
  return `${date.getUTCDate()} ${date.toLocaleString("en-US", { month: "short", timeZone: "UTC" })}`
}
