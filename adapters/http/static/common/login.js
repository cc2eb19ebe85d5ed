// The login form, which is served in a page's place.

import { $ } from "./dom.js";
import { post } from "./link.js";
import { sentence } from "./words.js";

const NO_COOKIE = "The password is right, but this browser did not keep the login. Allow cookies for this site.";

$("login").onsubmit = async (submit) => {
  submit.preventDefault();
  try {
    const response = await post("login", { password: $("password").value });
    if (response.ok && (await fetch("./", { method: "HEAD" })).ok) return location.reload();
    $("refusal").textContent = response.ok ? NO_COOKIE : sentence((await response.json()).reason);
  } catch {
    $("refusal").textContent = "No connection";
  }
  $("password").select();
};
