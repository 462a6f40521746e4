// Save the notebook behind the download button, instead of showing its JSON. See downloads.py.
function saveNotebook(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

for (const link of document.querySelectorAll('a.btn-download-source-button[href$=".ipynb"]')) {
  link.download = "";
  if (location.protocol !== "file:") continue;
  link.addEventListener("click", (event) => {
    event.preventDefault();
    document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
  });
}
