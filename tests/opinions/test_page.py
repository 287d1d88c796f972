"""What an opinion says. Its text is taken before layout, so no font or line break can change it."""

import re
from dataclasses import replace
from datetime import date
from html import unescape

import pytest

from tests.opinions.samples import FIRST_HALF_2018, long_result, opinion_on, refund_result, sample_result
from tests.support.claims import checked, row
from verifier.opinions.opinion import EarlierSheet
from verifier.opinions.page import render_html


def text_of(opinion):
    """One line for each paragraph, table row or line of a formula."""
    body = re.search(r"<body.*?>(.*)</body>", render_html(opinion), re.DOTALL)[1]
    body = re.sub(r"<pre.*?</pre>", lambda found: found[0].replace("\n", "<br>"), body, flags=re.DOTALL)
    body = re.sub(r"</t[dh]>\s*<t[dh][^>]*>", " | ", body)
    lines = re.split(r"<br>|</(?:p|h1|h2|tr|div|header)>", body)
    return "".join(
        f"{' '.join(words)}\n" for line in lines if (words := unescape(re.sub("<[^>]*>", "", line)).split())
    )


@pytest.mark.parametrize("name", ["bb_conforming", "bndes_three_faults"])
def test_text_of_each_kind_of_opinion(name, file_regression):
    file_regression.check(text_of(opinion_on(sample_result(name))), basename=name, encoding="utf-8")


def test_an_adverse_opinion_attests_nothing_and_names_each_cause():
    text = text_of(opinion_on(sample_result("bndes_three_faults")))
    assert text.index("NÃO CONFORME") < text.index("ANÁLISE")
    for words in ("Nenhum valor é atestado", "R$ 548.719,38", "ano de 360 dias", "Linha em duplicidade"):
        assert words in text
    assert "solicitação formal de pagamento" not in text


def test_a_refund_has_its_deadline_and_asks_for_no_payment():
    text = text_of(opinion_on(refund_result(), refund_deadline=date(2018, 8, 11)))
    assert "Não há valor a pagar pelo Tesouro Nacional" in text
    assert "deve recolher ao Tesouro Nacional R$ 59.457,42 até 11/08/2018" in text
    assert "solicitação formal de pagamento" not in text


def test_what_each_side_owes_is_never_netted():
    text = text_of(opinion_on(refund_result(row(period=FIRST_HALF_2018))))
    assert "O valor a pagar pelo Tesouro Nacional é de R$ 4.923.496,78" in text
    assert "deve recolher ao Tesouro Nacional R$ 59.457,42. Esse valor não é compensado" in text


def test_a_late_answer_says_so_and_gives_the_day_that_keeps_the_update():
    late = {"notified_on": date(2017, 7, 20), "correction_deadline": date(2017, 7, 27)}
    text = text_of(opinion_on(checked(row(eql="1.00")), **late))
    assert "A resposta, de 20/07/2017, é dada fora do prazo" in text
    assert "desde 17/07/2017 fica mantida se a planilha corrigida for recebida até 27/07/2017" in text


def test_before_2016_the_five_days_are_a_target():
    text = text_of(opinion_on(checked(row("69-2013-07"))))
    assert "Não há prazo normativo" in text
    assert "a atualização corre desde o vencimento" in text


def test_a_corrected_sheet_names_the_one_it_replaces():
    earlier = EarlierSheet(date(2017, 7, 3), date(2017, 7, 10), date(2017, 7, 5), "9/2017")
    text = text_of(opinion_on(checked(row()), earlier_sheets=(earlier,)))
    assert (
        "a recebida em 03/07/2017 (prazo: 10/07/2017; respondida em 05/07/2017, pelo Parecer nº 9/2017)"
        in text
    )


def test_a_back_dated_opinion_shows_the_true_time_of_recording_too():
    text = text_of(opinion_on(checked(row()), notified_on=date(2017, 7, 11)))
    assert "notificado em 11/07/2017, e o registro foi feito em 13/07/2017, às 15:04:05" in text


def test_a_draft_claims_no_signature_approval_or_code():
    draft = opinion_on(checked(row()), draft=True)
    page = render_html(draft)
    assert "Não foi assinada nem emitida" in page
    assert [
        words for words in (draft.code, "assinado digitalmente", "Aprovado por", "<svg") if words in page
    ] == []


def test_a_long_sheet_lists_its_faulty_rows_first_and_totals_them_all():
    text = text_of(opinion_on(long_result(1000, faulty=[999])))
    assert re.findall(r"^S\d+", text, re.MULTILINE)[:2] == ["S000999", "S000000"]
    assert "Mais 970 linhas no anexo" in text
    assert "Total | 10.000.000,00 | 115.864,14 | 115.860,00 | 116.460,00 | 116.460,00" in text


def test_corrections_that_are_not_printed_are_counted():
    text = text_of(opinion_on(long_result(50, faulty=range(40))))
    assert "Solicita-se a correção de 40 linhas" in text
    assert "traz as correções de mais 28 linhas" in text


def test_what_the_reader_set_aside_is_on_record():
    result = replace(checked(row()), notes=("linha 9: linha sem valores, não lida",))
    assert "– linha 9: linha sem valores, não lida" in text_of(opinion_on(result))
