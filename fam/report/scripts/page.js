// Fills each section with its chart or table. Users' text is only ever set as text.

// Appends a new element with these properties to the parent, and returns it.
function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

const sections = document.querySelectorAll("section");
const contents = JSON.parse(document.getElementById("data").textContent);
const menu = document.querySelector("nav select");
menu.onchange = () => {
  sections[menu.selectedIndex - 1]?.scrollIntoView();
  menu.selectedIndex = 0;
};
Promise.all(
  contents.map((content, n) => (content.views ? showViews(sections[n], content) : showTable(sections[n], content))),
).then(() => (document.body.dataset.ready = "true"));
