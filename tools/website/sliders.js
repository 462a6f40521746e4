// Draw each stored figure. Plotly's own slider takes no keys and is hard to hit with a finger, so
// its steps are driven by the browser's range input instead.
for (const box of document.querySelectorAll(".slider-figure")) {
  const { data, layout, config } = JSON.parse(box.querySelector("script").textContent);
  const plot = box.appendChild(document.createElement("div"));
  const [slider] = layout.sliders;
  const spare = 100; // pixels that the figure reserves for Plotly's slider
  Plotly.newPlot(plot, data, {
    ...layout,
    sliders: [],
    height: layout.height - spare,
    margin: { ...layout.margin, b: layout.margin.b - spare },
  }, config);

  const label = box.appendChild(document.createElement("label"));
  const text = label.appendChild(document.createElement("span"));
  const input = label.appendChild(document.createElement("input"));
  Object.assign(input, { type: "range", min: 0, max: slider.steps.length - 1, value: slider.active });
  const describe = () => {
    const position = slider.steps[input.value].label;
    text.textContent = slider.currentvalue.prefix + position;
    input.setAttribute("aria-valuetext", position);
  };
  input.addEventListener("input", () => {
    describe();
    Plotly.restyle(plot, ...structuredClone(slider.steps[input.value].args));
  });
  describe();
}
