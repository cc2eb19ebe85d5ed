// An old browser cannot even read the other scripts, and would show a blank page. So this one is in the oldest syntax.

if (!(Object.hasOwn && Array.prototype.at && window.TextDecoderStream && window.HTMLDialogElement)) {
  document.addEventListener("DOMContentLoaded", function () {
    var sentence = document.createElement("p");
    sentence.className = "login";
    sentence.textContent =
      "This browser is too old for dockd, which needs Chrome 93, Firefox 105, Safari 15.4 or later.";
    document.documentElement.replaceChild(document.createElement("body"), document.body);
    document.body.appendChild(sentence);
  });
}
