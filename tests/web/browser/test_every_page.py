"""Every page in Chromium, at both widths, in an installation with markup wherever a user's text goes."""

import io
import re
from dataclasses import dataclass
from urllib.parse import urlsplit

import pytest
from argon2 import PasswordHasher
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support.browser import NARROW, WIDE, Window, chromium
from tests.support.offices import blank_pdf, found_office
from tests.support.web import served
from tests.web.browser import tour
from tests.web.browser.scene import HOSTILE, LARGE, MARKUP, PAID, PREPARED, set_scene
from verifier.web import pages
from verifier.web.app import create_app

# What answers with a file, a redirect or JSON.
NOT_PAGES = re.compile(
    r".*(\.\w+|\{sha256\}|/arquivo|/andamento|/comprovante|/ponto-de-controle)|/(arquivos|entrar)/.*"
)


@dataclass
class Seen:
    path: str
    text: str
    injected: int
    overflow: int
    barriers: list
    faults: list


@pytest.fixture(scope="module")
def scene(tmp_path_factory, test_certificate):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("verifier.cases.issuing.render_pdf", lambda opinion: blank_pdf())
        patch.setattr("verifier.access.users._hasher", PasswordHasher(1, 8, 1))
        patch.setattr("verifier.web.pages.tasks.PATIENCE_SECONDS", 120)
        with found_office(tmp_path_factory.mktemp("scene") / "home", certificate=test_certificate) as office:
            yield office, set_scene(office)


@pytest.fixture(scope="module")
def window(scene):
    with served(create_app(scene[0])) as address, chromium() as browser:
        yield Window(browser, address, axe=True)


@pytest.fixture(scope="module")
def seen(scene, window):
    office, code = scene
    found = [_look(window, office, stop) for stop in tour.stops(code)]
    with tour.half_done_job(office) as (path, _):
        found.append(_look(window, office, ("revisor", path)))
        window.page.goto("about:blank")  # Or it would move on by itself, across the next test's navigation.
    return found


def _look(window, office, stop):
    tour.go(window, office, *stop)
    path, overflow, barriers = urlsplit(window.page.url).path, window.overflow(), window.barriers()
    text, injected = window.page.inner_text("main"), window.page.locator("main img, u").count()
    window.resize(NARROW)
    overflow = max(overflow, window.overflow())
    barriers += window.barriers()
    window.resize(WIDE)
    faults, window.faults[:] = list(window.faults), []
    return Seen(path, text, injected, overflow, barriers, faults)


def test_the_tour_forgets_no_page_of_the_route_table(seen):
    routes = [r for r in pages.ROUTES if "GET" in r.methods and not NOT_PAGES.fullmatch(r.path)]
    assert len(routes) > 50
    assert [r.path for r in routes if not any(r.path_regex.match(page.path) for page in seen)] == []
    assert [page.path for page in seen if "Ir para os processos" in page.text] == ["/nada"]


def test_axe_finds_no_barrier_on_any_page_at_either_width(seen):
    assert [(page.path, page.barriers) for page in seen if page.barriers] == []


def test_the_watch_does_notice_a_barrier_and_an_inline_style(scene, window):
    tour.go(window, scene[0], None, "/entrar")
    window.page.evaluate("document.querySelector('main').innerHTML += '<input style=\"color: red\">'")
    assert "label" in [name for name, _, _ in window.barriers()]
    assert "Content Security Policy" in window.faults.pop()


def test_no_page_is_wider_than_the_window(seen):
    assert [(page.path, page.overflow) for page in seen if page.overflow > 0] == []


def test_no_page_breaks_the_content_policy_or_calls_another_site(seen):
    assert [(page.path, page.faults) for page in seen if page.faults] == []


def test_markup_in_a_banks_name_a_file_name_or_a_cell_stays_text(seen):
    assert [page.path for page in seen if page.injected] == []
    (hostile,) = (page.text for page in seen if page.path == f"/processos/{HOSTILE}")
    for text in (f"BNDES {MARKUP}", f"Planilha recebida: {MARKUP}.csv", f"O sequencial {MARKUP} não"):
        assert text in hostile


@pytest.mark.parametrize("script", [True, False])
def test_the_progress_page_moves_on_by_itself(scene, window, script):
    own = Window(window.context.browser, window.address, java_script_enabled=script)
    with tour.half_done_job(scene[0]) as (path, release):
        tour.go(own, scene[0], "revisor", path)
        expect(own.page.get_by_role("progressbar")).to_have_attribute("value", "40")
        release.set()
        own.page.wait_for_url("/processos/*")
    assert own.faults == []


def test_the_drop_zone_names_the_file_and_a_double_click_sends_once(scene, window):
    tour.go(window, scene[0], "bndes", "/enviar")
    window.attach("Planilha de equalização", tour.BAD_SHEET)
    expect(window.page.locator(".drop.filled")).to_have_text(f"{MARKUP}.csv")
    stopped = window.page.evaluate("""() => [1, 2].map(() => !document.querySelector('main form')
        .dispatchEvent(new SubmitEvent('submit', {cancelable: true})))""")
    assert stopped == [False, True]
    expect(window.page.get_by_role("status")).to_contain_text("Enviando")


def test_the_draft_opens_in_another_tab_and_leaves_the_form_ready(scene, window):
    tour.go(window, scene[0], "aprovador", f"/processos/{PREPARED}/parecer")
    posted = window.context.expect_event("response", lambda response: response.request.method == "POST")
    with window.page.expect_popup(), posted as answer:
        window.page.get_by_role("button", name="Ver o PDF da minuta").click()
    assert answer.value.headers["content-type"] == "application/pdf"
    assert window.page.locator("form[aria-busy]").count() == 0


def test_a_case_prints_whole_on_a4(scene, window):
    def printed(path):
        tour.go(window, scene[0], "revisor", path)
        pages = PdfReader(io.BytesIO(window.page.pdf(prefer_css_page_size=True))).pages
        assert {(round(page.mediabox.width), round(page.mediabox.height)) for page in pages} == {(595, 842)}
        return " ".join(" ".join(page.extract_text() for page in pages).split())

    # The last column of the first row and of the total, and what lies beside them on a screen.
    paid, large = printed(f"/processos/{PAID}"), printed(f"/processos/{LARGE}?inteiro=1")
    assert [
        text for text in ("191.463,42", "30.663.761,85", "Histórico", "Documentos") if text not in paid
    ] == []
    assert [n for n in range(60) if f"8{n:03}" not in large] == []
    window.page.emulate_media(media="print")
    window.resize(718)  # 190 mm
    tour.go(window, scene[0], "revisor", f"/processos/{PAID}")
    clipped = window.page.evaluate(
        "[...document.querySelectorAll('*')].filter(e => e.getBoundingClientRect().right > 719).length"
    )
    window.page.emulate_media(media="null")
    window.resize(WIDE)
    assert clipped == 0


def test_what_was_written_survives_an_expired_session_and_no_longer(scene, window):
    page, written = window.page, "Uma observação longa, de vinte minutos."
    tour.go(window, scene[0], "revisor", f"/processos/{LARGE}/parecer")
    window.type("Observação", written)
    window.context.clear_cookies()
    window.press("Enviar para aprovação")
    window.sign_in("revisor")
    expect(page.get_by_label("Observação")).to_have_value(written)
    expect(page.get_by_role("main")).to_contain_text("Texto recuperado")
    window.press("Enviar para aprovação")
    assert page.evaluate("sessionStorage.length") == 0
