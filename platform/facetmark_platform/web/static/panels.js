// Fills each panel that waits for an endpoint, and keeps the page where it was after a click on a facet.
async function fill(panel) {
  let html;
  try {
    const response = await fetch(panel.dataset.panel);
    if (!response.ok) throw new Error(`HTTP ${response.status}`);
    html = await response.text();
  } catch (error) {
    panel.className = "problem";
    panel.textContent = `This panel could not be loaded: ${error.message}`;
    return;
  }
  const holder = document.createElement("template");
  holder.innerHTML = html;
  const inner = [...holder.content.querySelectorAll("[data-panel]")];
  panel.replaceWith(holder.content);
  await Promise.all(inner.map(fill));
}

const facets = document.querySelector("aside");
const offset = Number(sessionStorage.getItem("offset"));
addEventListener("pagehide", () => sessionStorage.setItem("offset", facets?.scrollTop ?? 0));
Promise.all([...document.querySelectorAll("[data-panel]")].map(fill)).then(() => facets?.scrollTop || facets?.scrollTo(0, offset));
