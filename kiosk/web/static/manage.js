// Samples that follow a form, and uploads that show how far they are. All forms work without it.

const PAUSE_MS = 150;

function parsed(text) {
  return new DOMParser().parseFromString(text, "text/html");
}

function followWithSamples(form) {
  let timer;
  let newest = 0;
  async function preview(mine) {
    // Not form.action: that is the buttons of that name.
    const body = new URLSearchParams(new FormData(form));
    const reply = await fetch(form.getAttribute("action"), { method: "POST", body });
    const fresh = parsed(await reply.text()).getElementById("samples");
    if (mine !== newest || !fresh) return;
    const old = document.getElementById("samples");
    const before = [...old.querySelectorAll("img")].map((image) => image.src);
    for (const image of fresh.querySelectorAll("img")) {
      image.classList.toggle("changed", !before.includes(image.src));
    }
    old.replaceChildren(...fresh.childNodes);
    old.removeAttribute("aria-busy");
    const changed = old.querySelector(".changed")?.parentElement;
    if (changed) changed.parentElement.scrollLeft = changed.offsetLeft - old.clientWidth / 2;
  }
  form.addEventListener("input", () => {
    document.getElementById("samples").setAttribute("aria-busy", "true");
    clearTimeout(timer);
    timer = setTimeout(preview, PAUSE_MS, ++newest);
  });
}

function keepAnEmptyRow(rows) {
  rows.addEventListener("change", () => {
    if (!rows.lastElementChild.querySelector("select").value) return;
    const row = rows.lastElementChild.cloneNode(true);
    for (const field of row.querySelectorAll("select, input")) field.value = "";
    rows.append(row);
  });
}

function showProgress(form) {
  const [notice, progress, button] = [".notice", "progress", "button"].map((each) => form.querySelector(each));
  function show(problem, sending) {
    notice.textContent = problem;
    notice.hidden = !problem;
    progress.hidden = !sending;
    button.disabled = sending;
  }
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const size = [...form.elements.file.files].reduce((sum, file) => sum + file.size, 0);
    if (size > Number(form.dataset.limit)) return show(form.dataset.tooLarge, false);
    const request = new XMLHttpRequest();
    request.upload.onprogress = ({ loaded, total }) => (progress.value = loaded / total);
    request.upload.onload = () => progress.removeAttribute("value");
    request.onerror = () => show(form.dataset.failed, false);
    request.onload = () => {
      const next = request.getResponseHeader("Etiket-Next");
      if (next) return location.assign(next);
      show(parsed(request.responseText).querySelector("main p")?.textContent ?? form.dataset.failed, false);
    };
    request.open("POST", form.getAttribute("action"));
    request.setRequestHeader("Etiket-Upload", "1");
    request.send(new FormData(form));
    show("", true);
  });
}

// The reply to a second click would take the place of the first, which has the recovery code.
function sendOnce(form) {
  form.addEventListener("submit", (event) => {
    if (form.ariaBusy) event.preventDefault();
    form.ariaBusy = "true";
  });
  form.addEventListener("input", () => (form.ariaBusy = null));
  addEventListener("pageshow", () => (form.ariaBusy = null));
}

document.querySelectorAll("form[data-once]").forEach(sendOnce);
document.querySelectorAll("form[data-previews]").forEach(followWithSamples);
document.querySelectorAll("#genre-rows").forEach(keepAnEmptyRow);
document.querySelectorAll("form[data-limit]").forEach(showProgress);
