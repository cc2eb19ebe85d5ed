// The login form, which is served in a page's place.

import { $ } from "./dom.js";
import { post } from "./link.js";
import { sentence } from "./words.js";

$("login").onsubmit = async (submit) => {
  submit.preventDefault();
  try {
    const response = await post("login", { password: $("password").value });
    if (response.ok) return location.reload();
    $("refusal").textContent = sentence((await response.json()).reason);
  } catch {
    $("refusal").textContent = "No connection";
  }
  $("password").select();
};
