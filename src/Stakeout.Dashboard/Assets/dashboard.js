// Every page works without this script. It adds the theme switch, live updates and stepping through a run by keyboard.
'use strict';

const REFRESH_MS = 2000;
// So that an open page with a slow filter keeps the database busy for at most a tenth of the time.
const REST_FACTOR = 10;
const root = document.documentElement;
const sent = new Map();

function remembered(theme) {
  try {
    if (theme) localStorage.setItem('stakeout-theme', theme);
    return localStorage.getItem('stakeout-theme');
  } catch {
    return theme; // Storage can be turned off.
  }
}

async function load(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`Status ${response.status}`);
  return new DOMParser().parseFromString(await response.text(), 'text/html');
}

// Replaces a part only when the server's has changed, and keeps the reader's place in it.
function update(part, fresh) {
  const selection = getSelection();
  if (!fresh || sent.get(part.id) === fresh.innerHTML || (!selection.isCollapsed && part.contains(selection.anchorNode))) return;
  sent.set(part.id, fresh.innerHTML);
  const focused = part.contains(document.activeElement) && document.activeElement.getAttribute('href');
  const opened = [...part.querySelectorAll('details')].map((details) => details.open);
  const scrolled = part.querySelector('.tree')?.scrollTop;
  part.replaceChildren(...fresh.childNodes);
  part.querySelectorAll('details').forEach((details, index) => (details.open = opened[index] ?? false));
  part.querySelector('.tree')?.scrollTo(0, scrolled);
  [...part.querySelectorAll('a')].find((link) => link.getAttribute('href') === focused)?.focus({ preventScroll: true });
}

async function refresh() {
  const [main, offline, url] = [document.getElementById('main'), document.getElementById('offline'), location.href];
  const began = performance.now();
  try {
    const page = document.hidden ? null : await load(url);
    if (page && url === location.href) {
      document.querySelectorAll('[data-live]').forEach((part) => update(part, page.getElementById(part.id)));
      main.toggleAttribute('data-refresh', page.getElementById('main').hasAttribute('data-refresh'));
    }
    offline.hidden = true;
  } catch {
    offline.hidden = false;
  }
  const rest = offline.hidden ? REST_FACTOR * (performance.now() - began) : 0;
  if (main.hasAttribute('data-refresh')) setTimeout(refresh, Math.max(REFRESH_MS, rest));
}

let pending;
async function showStep(link) {
  document.querySelector('.step[aria-current]')?.removeAttribute('aria-current');
  link.setAttribute('aria-current', 'true');
  link.focus();
  history.replaceState(null, '', link.href);
  if (pending) return;

  // One request at a time, for whichever step is chosen by then, so that a held key does not flood the server.
  try {
    while (pending !== location.href) {
      const panel = (await load(`${(pending = location.href)}&part=step`)).getElementById('step');
      document.getElementById('step').replaceWith(panel);
    }
  } catch {
    location.reload();
  }
  pending = null;
}

document.addEventListener('click', (event) => {
  const step = event.target.closest('.step');
  if (step && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    showStep(step).then(() => matchMedia('(max-width: 900px)').matches && document.getElementById('step').scrollIntoView());
  } else if (event.target.id === 'theme') {
    const isDark = (root.dataset.theme ?? (matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light')) === 'dark';
    root.dataset.theme = remembered(isDark ? 'light' : 'dark');
  }
});

document.addEventListener('keydown', (event) => {
  const current = document.querySelector('.step[aria-current]');
  const direction = { ArrowDown: 'next', ArrowRight: 'next', ArrowUp: 'previous', ArrowLeft: 'previous' }[event.key];
  if (!current || !direction || event.altKey || event.ctrlKey || event.metaKey || event.target.closest('input, select, #step')) return;
  event.preventDefault();
  const neighbour = current[`${direction}ElementSibling`];
  if (neighbour?.matches('.step')) showStep(neighbour);
  else if (neighbour?.matches('.turn-page')) neighbour.click();
});

document.addEventListener('change', (event) => event.target.matches('.filters select') && event.target.form.requestSubmit());

// Empty filters stay out of the URL.
document.addEventListener('formdata', (event) => [...event.formData].forEach(([name, value]) => value || event.formData.delete(name)));

document.addEventListener('DOMContentLoaded', () => {
  document.querySelectorAll('[data-live]').forEach((part) => sent.set(part.id, part.innerHTML));
  const [tree, current] = [document.querySelector('.tree'), document.querySelector('.step[aria-current]')];
  tree?.scrollTo(0, current.offsetTop - tree.clientHeight / 2);
  if (document.getElementById('main').hasAttribute('data-refresh')) setTimeout(refresh, REFRESH_MS);
});

if (remembered()) root.dataset.theme = remembered();
