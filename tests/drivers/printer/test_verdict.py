"""The rule for exactly once, over every combination of the evidence."""

import itertools

import pytest

from drivers.printer.device import Outcome
from drivers.printer.verdict import RULES, Course, Evidence, Idle, Proof, judge
from tests.support import ROOT

EVERYTHING = [Evidence(*each) for each in itertools.product(Course, Proof, (True, False), Idle)]
HAS_THE_JOB = (Course.SMOOTH, Course.STOPPED)


def where(outcome):
    found = [each for each in EVERYTHING if judge(each) is outcome]
    assert found
    return found


def test_a_label_is_sent_again_only_on_evidence_that_nothing_came_out():
    for each in where(Outcome.NOT_PRINTED):
        if each.course is not Course.UNSENT:
            assert each.course not in HAS_THE_JOB
            assert (each.proof, each.trusted, each.idle) == (Proof.SAME, True, Idle.LONG)


def test_a_job_that_may_be_lost_is_printed_only_on_proof():
    for each in where(Outcome.PRINTED):
        assert each.course not in (Course.UNSENT, Course.UNHEARD)
        if each.course not in HAS_THE_JOB and each.proof is not Proof.GIVEN:
            assert (each.course, each.proof, each.trusted) == (Course.BROKEN, Proof.ONE_MORE, True)


def test_status_alone_never_overrules_a_trusted_proof_or_a_busy_printer():
    for each in where(Outcome.PRINTED):
        assert not (each.trusted and each.proof in (Proof.SAME, Proof.AWAITED))
        assert each.idle is not Idle.NO or each.proof in (Proof.GIVEN, Proof.ONE_MORE)


def test_a_printer_that_has_the_job_is_doubted_only_when_its_own_proof_fails():
    for each in where(Outcome.IN_DOUBT):
        assert each.idle is not Idle.NO
        assert each.course not in HAS_THE_JOB or (each.trusted and each.idle is Idle.LONG)


def test_only_a_printer_that_never_answers_leaves_a_label_unconfirmed():
    assert {each.course for each in where(Outcome.UNCONFIRMED)} == {Course.UNHEARD}


def test_every_wait_ends_and_waiting_longer_changes_no_outcome():
    for each in EVERYTHING:
        at_last = judge(each._replace(idle=Idle.LONG))
        assert at_last is not None
        assert judge(each) in (None, at_last)


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_decides_some_case(rule):
    assert any(next(r for r in RULES if r.applies(each)) is rule for each in EVERYTHING)


def test_the_table_in_the_docs_is_the_rules():
    def row(rule):
        cells = (
            ", ".join(rule.courses) or "any",
            ", ".join(rule.proofs) or "any",
            {None: "any", True: "yes", False: "no"}[rule.trusted],
            "" if rule.after is Idle.NO else rule.after,
            rule.outcome.name.lower().replace("_", " "),
        )
        return f"| {' | '.join(cells)} |".replace("  ", " ")

    assert "\n".join(map(row, RULES)) in (ROOT / "docs/exactly-once.md").read_text()
