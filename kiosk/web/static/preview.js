// Shows the label as it is being typed. The server draws it, exactly as it will print.

const PAUSE_MS = 150;

const form = document.getElementById("editor");
let timer;
let newest = 0;

async function preview() {
  const mine = newest;
  // Not form.action: that is the buttons of that name.
  const reply = await fetch(form.getAttribute("action"), {
    method: "POST",
    body: new URLSearchParams(new FormData(form)),
  });
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  if (mine !== newest || !page.getElementById("editor")) return;
  for (const fresh of page.querySelectorAll("[data-preview]")) {
    const old = document.getElementById(fresh.id);
    if (old && old.innerHTML !== fresh.innerHTML) old.replaceChildren(...fresh.childNodes);
  }
  for (const fresh of page.querySelectorAll("[aria-invalid]")) {
    document.getElementById(fresh.id)?.setAttribute("aria-invalid", fresh.ariaInvalid);
  }
  for (const fresh of page.querySelectorAll("[data-filled]")) {
    const field = document.getElementById(fresh.id);
    if (field) field.value = fresh.value;
  }
  form.classList.remove("outdated");
}

function schedule() {
  newest += 1;
  form.classList.add("outdated");
  clearTimeout(timer);
  timer = setTimeout(preview, PAUSE_MS);
}

// So that the next scan or ISBN replaces this one.
document.getElementById("find")?.addEventListener("focus", (event) => event.target.select());
form.addEventListener("input", schedule);
form.addEventListener("submit", (event) => {
  if (event.submitter?.value === "preview") {
    event.preventDefault();
    schedule();
  }
});
