"""The answer to the card Why?: what holds now, for which books, and the card to scan next."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from drivers.feedback.signals import Signal
from kiosk.messages import Message
from kiosk.render.printable import Notice
from kiosk.standard.label import Label
from kiosk.station.cards import Card
from kiosk.station.health import Problem
from kiosk.station.printing.spooler import Wait, Waiting
from kiosk.station.resolution import Resolution
from kiosk.station.slips import CHECK, NO_LABEL, Slips

MOST_TITLES = 10

# For each kind of waiting: its texts, and the picture of the card that ends it.
_WAITS = {
    Wait.PRINTER: ("why_printer", "printer_alert"),
    Wait.IN_DOUBT: ("why_in_doubt", Card("resume").icon),
    Wait.LONG_STOP: ("why_long_stop", Card("resume").icon),
    Wait.ROLL: ("why_roll", Card("roll", "2*9").icon),
}
_QUESTION_CARDS = {
    "needs_year": Card("year"),
    "needs_choice": Card("slips"),
    "needs_input": Card("gap"),
}
# These are told with the books that they are about.
_ABOUT_BOOKS = ("needs_roll", "held", "labels_failed")


@dataclass(frozen=True)
class Trouble:
    """What was wrong with a scan. `reasons` are texts by language."""

    signal: Signal
    code: str
    title: str
    reasons: Sequence[Mapping[str, str]]

    def on_slips(self, slips: Slips) -> list[Notice]:
        """One for each reason, which keeps the type large."""
        icon, heading = NO_LABEL, "slip_no_label" if self.title else f"signal_{self.signal}"
        if self.signal is Signal.CHECK:
            icon, heading = CHECK, "signal_check"
        texts = (each[slips.settings.station.language] for each in self.reasons)
        return [slips.about_book(icon, slips.say(heading), self.title, text) for text in texts]


def explain(
    slips: Slips,
    question: Resolution | None,
    troubles: Sequence[Trouble],
    problems: Sequence[Problem],
    waiting: Sequence[Waiting],
) -> list[Notice]:
    """An open question alone; else the last book, the station, and the labels that wait."""
    if question:
        return [_question(slips, question)]
    answer = [slip for each in troubles for slip in each.on_slips(slips)]
    standing = [each for each in problems if each.message.key not in _ABOUT_BOOKS]
    pressing = [each for each in standing if each.stops_work]
    answer += [_problem(slips, each) for each in pressing]
    answer += _waiting(slips, waiting)
    # What is for the administrator would otherwise cost a slip every time.
    answer = answer or [_problem(slips, each) for each in standing[:1]]
    return answer or [slips.plain("check_circle", slips.say("why_fine"), slips.say("why_go_on"))]


def _question(slips: Slips, asked: Resolution) -> Notice:
    years = ", ".join(dict.fromkeys(each.year for each in asked.editions if each.year))
    text = slips.say(f"why_{asked.status}", years=years)
    if asked.status == "needs_input":
        role = asked.editions[0].label.unfilled[0]
        text = f"{ask_for(slips, role)} {text}"
    icon = _QUESTION_CARDS[asked.status].icon
    return slips.about_book(icon, slips.say("signal_question"), asked.title, text)


def ask_for(slips: Slips, role: str) -> str:
    """The question for a missing word, by the role that it has on the label."""
    return slips.say("type_the_word", field=Message(f"field_{role}"))


def _problem(slips: Slips, problem: Problem) -> Notice:
    heading = slips.say("signal_fault" if problem.stops_work else "why_attention")
    return slips.plain("alert", heading, slips.words(problem.message))


def _waiting(slips: Slips, waiting: Sequence[Waiting]) -> Iterator[Notice]:
    for wait, (key, icon) in _WAITS.items():
        orders = [each.job.order for each in waiting if each.why is wait]
        if books := [order for order in orders if isinstance(order.printable, Label)]:
            heading = slips.say(f"{key}_one" if len(books) == 1 else key, count=len(books))
            # Drop the queue would take the labels that were never sent with it.
            mixed = wait is Wait.IN_DOUBT and any(each.why is Wait.LONG_STOP for each in waiting)
            remedy = slips.say("why_in_doubt_too" if mixed else f"{key}_do")
            yield from slips.listing(icon, heading, remedy, books, MOST_TITLES)
