// Light or dark: as the system has it, until the user chooses.
{
  const root = document.documentElement
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"
  root.dataset.theme = localStorage.getItem("fuzzychange-theme") ?? system
  document.addEventListener("switch-theme", () => {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark"
    localStorage.setItem("fuzzychange-theme", root.dataset.theme)
  })
}
