"""The machine's own Chromium, headless, driven by Playwright. No browser is downloaded."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.servers import program

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 360, "height": 740}
PATIENCE_MS = 60_000

# Every visible piece of text whose contrast is below WCAG 2.2's success criterion 1.4.3.
_POOR_CONTRAST = """() => {
  const parse = text => { const [r, g, b, a = 1] = text.match(/[\\d.]+/g).map(Number);
                          return [r, g, b, a]; };
  const over = (top, under) => under.map((value, i) => top[i] * top[3] + value * (1 - top[3]));
  const behind = node => node
    ? over(parse(getComputedStyle(node).backgroundColor), behind(node.parentElement))
    : [255, 255, 255];
  const light = colour => colour.map(c => c / 255)
    .map(c => c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4)
    .reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0);
  const poor = [];
  for (const node of document.body.querySelectorAll("*")) {
    const own = [...node.childNodes].filter(child => child.nodeType === Node.TEXT_NODE);
    const text = node.matches("input:not([type=checkbox], [type=radio]), textarea")
      ? "a field" : own.map(child => child.data).join("").trim();
    if (!text || !node.checkVisibility() || node.matches("title, desc")) continue;
    const style = getComputedStyle(node), ground = behind(node);
    const ink = parse(node instanceof SVGElement ? style.fill : style.color);
    for (let up = node; up; up = up.parentElement) ink[3] *= getComputedStyle(up).opacity;
    const pair = [light(over(ink, ground)) + 0.05, light(ground) + 0.05];
    const ratio = Math.max(...pair) / Math.min(...pair), size = parseFloat(style.fontSize);
    const large = size >= 24 || (size >= 18.66 && style.fontWeight >= 700);
    if (ratio < (large ? 3 : 4.5)) poor.push(`${text.slice(0, 40)}: ${ratio.toFixed(2)}`);
  }
  return poor;
}"""


@contextmanager
def chromium():
    """A browser. A missing one skips the test, or fails it in CI."""
    path = shutil.which("chromium-browser") or program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-quic"]
        )
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def tab(browser, viewport=DESKTOP, **options):
    """A page with cookies of its own. A script's error or a breach of the CSP fails the test."""
    context = browser.new_context(viewport=viewport, **options)
    context.set_default_timeout(PATIENCE_MS)
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on(
        "console",
        lambda said: "Content Security Policy" in said.text and errors.append(said.text),
    )
    try:
        yield page
        assert errors == []
    finally:
        context.close()


def poor_contrast(page):
    """The texts that fail WCAG AA, each with its ratio."""
    return page.evaluate(_POOR_CONTRAST)


def scrolls_sideways(page):
    return page.evaluate(
        "document.documentElement.scrollWidth > document.documentElement.clientWidth"
    )
