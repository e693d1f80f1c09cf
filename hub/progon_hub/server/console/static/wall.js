// Puts changed tiles on the wall, each in its place.
export function placeTiles(wall, { data, lastEventId }) {
  const { whole, html } = JSON.parse(data), fresh = document.createElement("template");
  const focused = document.activeElement.closest("#wall a");
  fresh.innerHTML = html;
  if (whole) wall.replaceChildren();
  for (const tile of [...fresh.content.children].sort((a, b) => (a.dataset.order < b.dataset.order ? 1 : -1))) {
    const old = document.getElementById(tile.id);
    if (old?.dataset.order === tile.dataset.order) old.replaceWith(tile);
    else {
      old?.remove();
      let next = wall.firstElementChild;
      while (next && next.dataset.order < tile.dataset.order) next = next.nextElementSibling;
      wall.insertBefore(tile, next);
    }
  }
  if (focused && !focused.isConnected) [...wall.querySelectorAll("a")].find((link) => link.href === focused.href)?.focus({ preventScroll: true });
  wall.dataset.mark = lastEventId;
}
