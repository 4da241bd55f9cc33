// The browser's end of navigation.py.

export function render({model}) {
  const nav = Object.assign(document.createElement("nav"), {ariaLabel: "Pages"})
  const links = new Map()
  for (const [caption, pages] of model.groups) {
    const group = Object.assign(document.createElement("div"), {role: "group", ariaLabel: caption})
    group.append(Object.assign(document.createElement("small"), {textContent: caption, ariaHidden: true}))
    for (const [key, textContent, title] of pages) {
      const link = Object.assign(document.createElement("a"), {href: `?page=${key}`, textContent, title})
      link.onclick = (event) => {
        const wantsNewWindow = event.ctrlKey || event.metaKey || event.shiftKey
        if (wantsNewWindow) return
        event.preventDefault()
        model.send_msg(key)
      }
      links.set(key, link)
      group.append(link)
    }
    nav.append(group)
  }
  const mark = () => links.forEach((link, key) => (link.ariaCurrent = key === model.current ? "page" : null))
  model.on("current", mark)
  mark()
  return nav
}
