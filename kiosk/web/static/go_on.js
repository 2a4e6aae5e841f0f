// Long work is done a part at a time: a form marked data-go-on sends itself for the next part.

const form = document.querySelector("form[data-go-on]");
let isBusy = false;

// Never under the hands of someone who is mending a line.
document.addEventListener("focusin", (event) => { isBusy ||= event.target.form !== form; });
if (form) setTimeout(() => isBusy || form.requestSubmit(), 300);
