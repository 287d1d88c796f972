"""Real Chromium, watched for what a page must never do, and worked by mouse or by keyboard alone."""

from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests.support.environment import program
from tests.support.web import PASSWORD

WIDE, NARROW = 1366, 390

_MOST_TABS = 150
_AXE = """async () => {
    if (!window.axe?.run) loadAxe();
    return (await axe.run({resultTypes: ['violations'], selectors: false})).violations;
}"""
_FOCUS = """element => {
    if (element !== document.activeElement) return null;
    return getComputedStyle(element.closest('.drop.enhanced') ?? element).outlineStyle;
}"""


@contextmanager
def chromium():
    """It runs an event loop in this thread, in which nothing can be signed meanwhile."""
    with sync_playwright() as playwright:
        # The shell draws no window around the page, and takes little more than half the time.
        path = program("chromium-headless-shell", "chromium")
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()


class Window:
    """`faults` gathers outside requests, breaches of the content policy, script errors and dialogs."""

    def __init__(self, browser, address, width=WIDE, *, axe=False, **options):
        self.address, self.faults = address, []
        self.context = browser.new_context(
            base_url=address, viewport={"width": width, "height": 768}, locale="pt-BR", **options
        )
        self.page = self.context.new_page()
        if axe:  # Sending its half megabyte anew for each page would take as long as loading the page.
            self.page.add_init_script(f"window.loadAxe = () => {{ {Axe().axe_script}\n }}")
        self.page.on("request", self._note_request)
        self.page.on("console", self._note_complaint)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))

    def resize(self, width):
        self.page.set_viewport_size({"width": width, "height": 768})

    def overflow(self):
        """By how many pixels the page is wider than the window."""
        return self.page.evaluate("document.documentElement.scrollWidth - innerWidth")

    def barriers(self):
        violations = self.page.evaluate(_AXE)
        return [(each["id"], each["impact"], each["nodes"][0]["html"][:150]) for each in violations]

    def sign_in(self, login):
        self.type("Usuário", login)
        self.type("Senha", PASSWORD)
        self.press("Entrar")

    def sign_out(self):
        self._activate(self.page.locator(".masthead summary"))
        self.press("Sair")

    def press(self, name):
        """A link or a button that leads to another page, which must fit the window."""
        page = self.page
        found = page.get_by_role("link", name=name, exact=True).or_(
            page.get_by_role("button", name=name, exact=True)
        )
        with page.expect_navigation():
            self._activate(found.first)
        assert self.overflow() <= 0, page.url

    def type(self, label, text):
        self.page.get_by_label(label).fill(text)

    def attach(self, label, *uploads):
        with self.page.expect_file_chooser() as chooser:
            self._activate(self.page.get_by_label(label), "Space")
        chooser.value.set_files(
            [{"name": u.name, "mimeType": "text/plain", "buffer": u.data} for u in uploads]
        )

    def _activate(self, element, key="Enter"):
        element.click()

    def _note_request(self, request):
        # The browser's own PDF viewer is made of pages too.
        if not request.url.startswith((f"{self.address}/", "chrome://", "chrome-extension://")):
            self.faults.append(request.url)

    def _note_complaint(self, message):
        # The browser also complains of the status of a page that says it refused something.
        if message.type in ("error", "warning") and "status of 4" not in message.text:
            self.faults.append(message.text)


class KeyboardWindow(Window):
    """It reaches everything by Tab, and insists that the focus be visible."""

    def type(self, label, text):
        self._reach(self.page.get_by_label(label))
        self.page.keyboard.insert_text(text)

    def _activate(self, element, key="Enter"):
        self._reach(element)
        self.page.keyboard.press(key)

    def _reach(self, element):
        handle = element.element_handle()
        for _ in range(_MOST_TABS):
            if outline := handle.evaluate(_FOCUS):
                assert outline != "none", element
                return
            self.page.keyboard.press("Tab")
        raise AssertionError(f"Tab never reaches {element}")
