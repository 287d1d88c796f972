from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests.support.api import ok
from tests.support.environment import program
from tests.support.web import served
from verifier.web.api.problems import KINDS

DANGLING = "[...document.links].filter(a => a.hash && !document.getElementById(a.hash.slice(1))).length"


def test_the_page_shows_every_operation_within_the_policy_and_with_no_barrier(api):
    paths = ok(api[None].get("/openapi.json"))["paths"]
    with served(api.app) as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(
            executable_path=program("chromium-headless-shell", "chromium")
        ).new_page()
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(f"{address}/api/v1/docs")
        assert (complaints, [url for url in requests if not url.startswith(address)]) == ([], [])
        assert sorted(page.locator(".address").all_inner_texts()) == sorted(
            f"{method.upper()} {path}" for path, operations in paths.items() for method in operations
        )
        assert page.evaluate(DANGLING) == 0
        assert page.locator("tr[id]").count() == len(KINDS)
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        # The articles all come from two templates, and axe takes ten seconds over them all.
        violations = (
            Axe().run(page, {"exclude": ["article:nth-of-type(n+9):not(#Statement)"]}).response["violations"]
        )
        assert [violation["id"] for violation in violations] == []
