"""Another process records something after a check was worked out, and before its lock is taken."""

from datetime import date
from decimal import Decimal

import pytest

from tests.reminders.helpers import hire
from tests.support.claims import RECEIVED, codes, row
from tests.support.offices import OPERATOR
from tests.support.procedure import attested, issue, ledger_size, revise_tjlp, sheet, submit
from verifier.calculation.check import check_restored
from verifier.calculation.errors import AferidorError
from verifier.cases import cancellation, verification
from verifier.cases.balances import BalancesFile
from verifier.intake.choices import Guide
from verifier.intake.upload import Upload
from verifier.records.errors import RefusedError
from verifier.records.office import Office
from verifier.reference import limits, rulemaking
from verifier.settlement import adjusting, payments

pytestmark = pytest.mark.usefixtures("untypeset")

MILLION = Decimal(10**6)
# Line 293-2016-01 has a limit of R$ 42 million. In the faulty sample R$ 50 million earn R$ 649.855,67.
THIRTY_MILLION = {"msd": "30000000.00", "eql": "389913.40"}
TEN_MILLION = {"msd": "10000000.00", "eql": "129971.13"}
UPDATE_DAY = date(2017, 8, 14)


@pytest.fixture
def meanwhile(any_office):
    """Has a rival act once, just before this office next takes the lock."""

    def arrange(act):
        def write(*arguments, **options):
            del any_office.write
            with Office(any_office.settings, any_office.clock) as rival:
                act(rival)
            return any_office.write(*arguments, **options)

        any_office.write = write

    yield arrange
    assert "write" not in vars(any_office), "the rival never acted"


@pytest.fixture
def checks(any_office, monkeypatch):
    """For each check worked out, whether this office held the lock."""
    held = []

    def noting(*arguments, **options):
        held.append(any_office.ledger._turn.locked())
        return check_restored(*arguments, **options)

    monkeypatch.setattr(verification, "check_restored", noting)
    return held


def share_line_01(office):
    rulemaking.add_sequenciais(office, OPERATOR, dict.fromkeys("AB", "293-2016-01"))


def result_of(office, computed):
    with office.read() as view:
        return view.result(computed)


def with_column(answer, line="293-2016-03", cell="1,00"):
    """Its amounts are right for line 03 on 14 August, but for the last, which is R$ 427.240,85."""
    header = "Sequencial;Data da Atualização;Período;Número de Contratos;MSD;EQL;Campo Z"
    text = f"{header}\n{line};14/08/2017;1S2017;485;36.683.723,11;425.029,11;{cell}\n"
    return Upload("planilha.csv", text.encode(), columns={"Campo Z": answer} if answer else {})


def answers(office):
    with office.read() as view:
        return [record.event.field for record in view.records("columns:bndes")]


def test_each_check_is_worked_out_once_and_with_no_lock_held(any_office, meanwhile, checks):
    meanwhile(lambda rival: submit(rival, sheet(row("293-2016-01", **THIRTY_MILLION))))
    case = submit(any_office).case.id
    assert checks == [False, False]  # The second is the rival's.
    checks.clear()
    verification.verify_again(any_office, OPERATOR, case)
    assert checks == [False]
    issue(any_office, case, RECEIVED)
    checks.clear()
    payments.check_update_sheet(any_office, OPERATOR, case, sheet(row(update_to=UPDATE_DAY, eqa="1.00")))
    adjusting.adjust(any_office, OPERATOR, case, "revisão", sheet=sheet(row(msd="1.00", eql="0.01")))
    assert checks == [False, False]


def test_a_row_claimed_meanwhile_is_not_owed_twice(any_office, meanwhile):
    meanwhile(lambda rival: submit(rival, sheet(row(contracts=7))))
    filed = submit(any_office)
    assert (codes(filed.result.rows[0]), filed.result.totals.due_to_bank) == (["duplicate_row"], 0)
    assert "2017-000001 já tem 1 linha" in filed.warnings[0]
    assert result_of(any_office, filed.case.counted.event) == filed.result


def test_the_same_file_sent_meanwhile_makes_one_case(any_office, meanwhile):
    meanwhile(submit)
    filed = submit(any_office)
    assert (filed.repeated, filed.case.id) == (True, "2017-000001")


def test_a_row_freed_meanwhile_is_no_duplicate(any_office, meanwhile):
    first = submit(any_office, sheet(row(contracts=7))).case.id
    meanwhile(lambda rival: cancellation.cancel(rival, OPERATOR, first, "engano"))
    filed = submit(any_office)
    assert (filed.result.verdict, filed.result.totals.due_to_bank) == ("conforming", Decimal("6422049.01"))


def test_room_taken_meanwhile_is_not_given_twice(any_office, meanwhile):
    share_line_01(any_office)
    meanwhile(lambda rival: submit(rival, sheet(row("A", **THIRTY_MILLION))))
    (late,) = submit(any_office, sheet(row("B", contracts=7, **THIRTY_MILLION))).result.rows
    assert (codes(late), late.allowed_msd) == (["limit_exceeded"], 12 * MILLION)


def test_a_limit_lowered_meanwhile_holds(any_office, meanwhile):
    deduction = ("293-2016-01", 22 * MILLION, "Nota 1")
    meanwhile(lambda r: limits.deduct(r, OPERATOR, *deduction, contracted=Decimal(0), on=date(2017, 3, 1)))
    (late,) = submit(any_office, sheet(row("293-2016-01", **THIRTY_MILLION))).result.rows
    assert (codes(late), late.allowed_msd) == (["limit_exceeded"], 20 * MILLION)


def test_a_rate_revised_meanwhile_is_the_one_used(any_office, meanwhile):
    meanwhile(lambda rival: revise_tjlp(rival, "6.5"))
    assert codes(submit(any_office).result.rows[0])[0] == "eql_mismatch"


def test_a_code_moved_meanwhile_is_judged_under_its_new_line(any_office, meanwhile):
    share_line_01(any_office)
    meanwhile(lambda rival: rulemaking.add_sequenciais(rival, OPERATOR, {"A": "293-2016-02"}))
    result = submit(any_office, sheet(row("A"))).result
    assert (result.rows[0].line, result.verdict) == ("293-2016-02", "conforming")


def test_a_day_closed_meanwhile_moves_the_update(any_office, meanwhile):
    meanwhile(lambda rival: rulemaking.close_day(rival, OPERATOR, date(2017, 7, 12), "ponto facultativo"))
    # The update runs from the deadline, which is now a day later.
    filed = submit(any_office, with_column("eqa", cell="427.240,85"))
    assert codes(filed.result.rows[0]) == ["eqa_mismatch"]


def test_a_column_answered_otherwise_meanwhile_is_read_again(any_office, meanwhile):
    submit(any_office, with_column("nenhuma", "293-2016-04"))
    meanwhile(lambda rival: submit(rival, with_column("eqa", "293-2016-05")))
    (read,) = submit(any_office, with_column(None)).result.rows
    assert (read.claimed_eqa, codes(read)[0]) == (1, "eqa_mismatch")
    assert answers(any_office) == ["nenhuma", "equalizacao_devida_atualizada"]


@pytest.mark.parametrize("act", ["adjust", "update", "balances"])
def test_no_use_case_puts_back_an_answer_that_was_replaced_meanwhile(any_office, meanwhile, tmp_path, act):
    def balances(said):
        path = tmp_path / "saldos.csv"
        path.write_text("sequencial,contrato,data,saldo,Campo Y\n293-2016-02,1,2017-01-01,181.00,N\n")
        return BalancesFile(path.name, path, Guide({"Campo Y": said} if said else {}))

    if act == "balances":
        case = submit(any_office, balances=balances("nenhuma")).case.id
        meanwhile(lambda rival: verification.verify_again(rival, OPERATOR, case, balances("vencido")))
        verification.verify_again(any_office, OPERATOR, case, balances(None))
    else:
        case = attested(any_office, with_column("eqa", cell="427.240,85"))
        meanwhile(lambda rival: submit(rival, with_column("nenhuma", "293-2016-05")))
        if act == "adjust":
            adjusting.adjust(any_office, OPERATOR, case, "revisão", sheet=with_column(None, "293-2016-04"))
        else:
            with pytest.raises(RefusedError, match="Falta a data da atualização ou o valor"):
                payments.check_update_sheet(any_office, OPERATOR, case, with_column(None))
    assert len(answers(any_office)) == 2


def test_lines_are_read_again_under_an_answer_that_was_replaced_meanwhile(any_office, meanwhile):
    def add(office, line, said):
        text = f"id,ordinance,bank,name,granted_from,Campo Y\n{line},291/2016,bb,Custeio,2016-07-01,4.5\n"
        rulemaking.add_lines(
            office, OPERATOR, Upload("linhas.csv", text.encode(), {"Campo Y": said} if said else {})
        )

    add(any_office, "primeira", "cat")
    meanwhile(lambda rival: add(rival, "segunda", "tx"))
    add(any_office, "terceira", None)
    with any_office.read() as view:
        line = view.reference.book.lines["terceira"]
    assert (line.cat, line.tx) == (None, Decimal("4.5"))


def test_a_correction_of_a_case_cancelled_meanwhile_is_refused(any_office, meanwhile):
    case = submit(any_office, sheet(row(eql="1.00"))).case.id
    issue(any_office, case, RECEIVED)
    size = ledger_size(any_office)
    meanwhile(lambda rival: cancellation.cancel(rival, OPERATOR, case, "engano"))
    with pytest.raises(RefusedError, match="não aguarda correção"):
        submit(any_office, corrects=case)
    assert ledger_size(any_office) == size + 1


def test_a_correction_refused_ahead_is_taken_if_its_opinion_came_meanwhile(any_office, meanwhile):
    case = submit(any_office, sheet(row(eql="9999999.00"))).case.id
    meanwhile(lambda rival: issue(rival, case, RECEIVED))
    assert submit(any_office, corrects=case).result.verdict == "conforming"


def test_verifying_again_sees_a_rate_revised_meanwhile(any_office, meanwhile):
    case = submit(any_office).case.id
    meanwhile(lambda rival: revise_tjlp(rival, "6.5"))
    assert verification.verify_again(any_office, OPERATOR, case).latest.summary.verdict == "nonconforming"


def test_a_revised_sheet_gets_only_the_room_left_meanwhile(any_office, meanwhile):
    share_line_01(any_office)
    case = attested(any_office, sheet(row("A", **TEN_MILLION)))
    meanwhile(lambda rival: submit(rival, sheet(row("B", contracts=7, **THIRTY_MILLION))))
    revised = adjusting.adjust(any_office, OPERATOR, case, "revisão", sheet=sheet(row("A", **THIRTY_MILLION)))
    (late,) = result_of(any_office, revised.adjustment.raised.event).rows
    assert (codes(late)[-1], late.allowed_msd) == ("limit_exceeded", 12 * MILLION)


def test_advice_on_a_repeated_sheet_follows_an_opinion_issued_meanwhile(any_office, meanwhile):
    case = submit(any_office, sheet(row(eql="1.00"))).case.id
    meanwhile(lambda rival: issue(rival, case, RECEIVED))
    assert f"parece ser a correção que o processo {case} aguarda" in submit(any_office).warnings[0]


def test_a_banks_user_is_refused_a_sequencial_at_once(office):
    hire(office, "b1", "bank", bank="bndes")
    with pytest.raises(AferidorError, match="cabe à STN"):
        rulemaking.add_sequenciais(office, "b1", {"A": "293-2016-01"})
