// problems.js is `manage.py problems --format typescript-runtime`, compiled by tsc.
import { formErrors, isProblem } from "./problems.js";

// The page's own words. A key that starts with "error." replaces the template of the export.
const TEXTS = {
  en: {
    heading: "Sign up for Acme",
    email: "E-mail address",
    password: "Password",
    address: "Address",
    street: "Street",
    city: "City",
    submit: "Sign up",
    hint: "Try admin@acme.example, the password 1234, a long city name, or many attempts in a row.",
    welcome: "Your account is ready.",
    wait: "Seconds to wait:",
    reference: "Reference:",
    unreachable: "The server did not answer. Try again.",
    "error.conflict": "The account could not be created.",
    "error.field.unique": "There is already an account with this address.",
  },
  de: {
    heading: "Bei Acme registrieren",
    email: "E-Mail-Adresse",
    password: "Passwort",
    address: "Anschrift",
    street: "Straße",
    city: "Ort",
    submit: "Registrieren",
    hint: "Zum Ausprobieren: admin@acme.example, das Passwort 1234, ein langer Ortsname oder viele Versuche hintereinander.",
    welcome: "Das Konto ist eingerichtet.",
    wait: "Wartezeit in Sekunden:",
    reference: "Referenz:",
    unreachable: "Der Server hat nicht geantwortet. Bitte erneut versuchen.",
    "error.conflict": "Das Konto konnte nicht angelegt werden.",
    "error.field.unique": "Mit dieser Adresse gibt es schon ein Konto.",
  },
};

const form = document.querySelector("form");
const button = form.querySelector("button");
const inputs = [...form.querySelectorAll("input")];
const language = document.querySelector("#language");

const exported = {};
for (const code of Object.keys(TEXTS)) {
  exported[code] = await (await fetch(`messages/${code}.json`)).json();
}

// What the last attempt gave. It is kept, so that it can be shown again in another language.
let outcome = null;

async function signUp() {
  const value = (name) => form.elements[name].value;
  const address = { street: value("addresses[0].street"), city: value("addresses[0].city") };
  try {
    const response = await fetch(form.action, {
      method: "POST",
      headers: {
        Accept: "application/json, application/problem+json",
        "Accept-Language": language.value,
        "Content-Type": "application/json",
      },
      body: JSON.stringify({ email: value("email"), password: value("password"), addresses: [address] }),
    });
    return { ok: response.ok, body: await response.json() };
  } catch {
    return { ok: false, body: undefined }; // No connection, or a proxy's HTML page.
  }
}

function errorsOf(body, texts) {
  if (!isProblem(body)) return { byInput: new Map(), general: [texts.unreachable] };
  const messages = { ...exported[language.value], ...texts };
  const errors = formErrors(body, inputs.map((input) => input.name), { messages });
  if (body.retry_after !== undefined) errors.general.push(`${texts.wait} ${body.retry_after}`);
  if (body.status >= 500) errors.general.push(`${texts.reference} ${body.request_id}`);
  return errors;
}

function render() {
  const texts = TEXTS[language.value];
  document.documentElement.lang = language.value;
  for (const element of document.querySelectorAll("[data-text]")) {
    element.textContent = texts[element.dataset.text];
  }
  document.querySelector("#welcome").textContent = outcome?.ok ? texts.welcome : "";

  const errors = outcome && !outcome.ok ? errorsOf(outcome.body, texts) : null;
  fillList("general", errors?.general ?? []);
  for (const input of inputs) {
    const messages = errors?.byInput.get(input.name) ?? [];
    input.setAttribute("aria-invalid", String(messages.length > 0));
    fillList(`${input.id}-errors`, messages);
  }
}

function fillList(id, messages) {
  // As text and never as HTML, because a message may quote what the user typed.
  const items = messages.map((text) => Object.assign(document.createElement("li"), { textContent: text }));
  document.getElementById(id).replaceChildren(...items);
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  button.disabled = true;
  outcome = await signUp();
  button.disabled = false;
  render();
  form.querySelector('[aria-invalid="true"]')?.focus();
});
language.addEventListener("change", render);
language.value = navigator.language.startsWith("de") ? "de" : "en";
render();
button.disabled = false;
