// Keeps the element #live up to date. Only what has changed is replaced, so typing and focus stay.

const PAUSE_MS = 1000;
const PATIENCE_MS = 10000;
// A click that was meant for one book's question must not land on the next book's.
const GUARD_MS = 1000;

function holdsTyping(element) {
  return [...element.querySelectorAll("input:not([type=hidden])")].some((input) => input.value);
}

function update(old, fresh) {
  if (!("live" in old.dataset)) {
    if (!old.isEqualNode(fresh)) old.replaceWith(fresh);
    return;
  }
  const wanted = [...fresh.children];
  let questionWent = false;
  for (const child of [...old.children]) {
    if (wanted.some((each) => each.id === child.id)) continue;
    if (holdsTyping(child)) {
      child.classList.add("ended");
    } else {
      questionWent ||= child.matches(".question");
      child.remove();
    }
  }
  let previous = [...old.children].findLast((child) => child.matches(".ended"));
  for (const child of wanted) {
    const present = document.getElementById(child.id);
    if (present) {
      update(present, child);
    } else {
      if (previous) previous.after(child);
      else old.prepend(child);
      if (questionWent) {
        child.inert = true;
        setTimeout(() => (child.inert = false), GUARD_MS);
      }
    }
    previous = document.getElementById(child.id);
  }
}

async function refresh() {
  const live = document.getElementById("live");
  const reply = await fetch(live.dataset.source ?? "live", { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (reply.redirected && !holdsTyping(live)) location.reload();
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  const fresh = page.getElementById("live");
  if (!fresh) throw new Error("The reply has nothing to show.");
  const focused = document.activeElement;
  update(live, fresh);
  if (!focused.isConnected) document.getElementById(focused.id)?.focus({ preventScroll: true });
}

async function keepRefreshing() {
  if (!document.hidden) {
    document.getElementById("offline").hidden = await refresh().then(() => true, () => false);
  }
  setTimeout(keepRefreshing, PAUSE_MS);
}

setTimeout(keepRefreshing, PAUSE_MS);
