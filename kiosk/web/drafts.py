"""A label as it stands in the form: what was typed, what it comes to, and what is wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from kiosk.errors import UsageError
from kiosk.standard import label as types
from kiosk.standard.by_hand import GENRE_LISTS, MAX_TEXT, FindZizo, filled, make_label
from kiosk.standard.genres import GENRES
from kiosk.standard.label import Label, LabelType, is_manual
from kiosk.standard.youth import AVI_LEVELS
from kiosk.text import one_line

# For each type, the shorthand that fills several of its fields at once.
SHORTHANDS = {
    **dict.fromkeys(GENRE_LISTS, "genre"),
    types.AVI_OLD: "level",
    types.AVI_NEW: "level",
    types.ZIZO: "zizo",
    types.KLEUTER_LONG: "zizo",
    types.KLEUTER_SHORT: "zizo",
    types.JN_LYING: "zizo",
    types.JN_STANDING: "zizo",
}
_WITH_A_FORM = ("year", "age", "letter", "siso", "colour")
_WITH_A_LENGTH = ("top", "location")


def shorthand_choices(kind: LabelType) -> list[str]:
    """Empty for a shorthand that is typed."""
    genres = {genre.genre for genre in GENRES if genre.list in GENRE_LISTS.get(kind, ())}
    return sorted(genres) or list(AVI_LEVELS.get(kind, ()))


@dataclass
class Draft:
    """Changes to `base`, which is an empty label when one is made by hand.

    `typed` is what the form shows, and `changes` the sound part of it that differs from the base.
    `errors` holds the key of a text for each field that is wrong. `auto_filled` names the
    fields that the shorthand has just set.
    """

    base: Label
    typed: dict[str, str]
    shorthand: str = ""
    changes: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    auto_filled: tuple[str, ...] = ()

    @property
    def gaps(self) -> tuple[str, ...]:
        """What the catalogue leaves to the library, and is still empty."""
        return tuple(role for role in self.base.unfilled if role not in self.changes)

    @property
    def label(self) -> Label:
        label = self.base.changed(**self.changes, **dict.fromkeys(self.gaps, ""))
        if self.base.values or self.base.type is not types.SISO_LONG or not label["siso"]:
            return label
        return make_label(label.type, dict(label.values), lambda _: None)

    @property
    def lack(self) -> str:
        """The key of the text that says what it needs before it can print, or ""."""
        if self.errors:
            return "fix_fields"
        siso_is_ours = "siso" in self.changes or (
            "siso" in self.base.type.letters and not self.base.values
        )
        if siso_is_ours and not self.label["siso"]:
            return "needs_siso"
        return "label_empty" if self.label.is_blank else ""


def read_draft(base: Label, form: Mapping[str, str], find_zizo: FindZizo) -> Draft:
    """A field that the form does not send stays as it is."""
    kind = base.type
    before = {role: "" if role in base.unfilled else base[role] for role in kind.subfields}
    typed = {role: one_line(form.get(role, text)) for role, text in before.items()}
    if base.unfilled and "word" in form:
        typed[base.unfilled[0]] = one_line(form["word"])
    draft = Draft(base, typed, one_line(form.get("shorthand", "")))
    # Only when it has just been chosen, so that the fields it filled can be changed afterwards.
    is_new = draft.shorthand != form.get("shorthand_used", "")
    if is_new and kind in SHORTHANDS and (draft.shorthand or kind in GENRE_LISTS):
        _use_shorthand(draft, find_zizo)
    if "shorthand" not in form:
        draft.shorthand = _shorthand_of(kind, typed, find_zizo)
    for role, text in typed.items():
        # The catalogue's own text is taken as it is, even where typing it would be refused.
        if text == before[role]:
            continue
        try:
            value = filled(kind, {role: text}, find_zizo)[role]
        except UsageError:
            draft.errors[role] = _error_key(role, text)
        else:
            if value != before[role]:
                draft.changes[role] = value
    return draft


def _shorthand_of(kind: LabelType, typed: dict[str, str], find_zizo: FindZizo) -> str:
    """The genre or level that these fields show, if any."""
    fitting = (
        choice
        for choice in shorthand_choices(kind)
        if filled(kind, {SHORTHANDS[kind]: choice}, find_zizo).items() <= typed.items()
    )
    return next(fitting, "")


def _use_shorthand(draft: Draft, find_zizo: FindZizo) -> None:
    kind = draft.base.type
    try:
        values = filled(kind, {SHORTHANDS[kind]: draft.shorthand}, find_zizo)
    except UsageError:
        draft.errors["shorthand"] = f"error_{SHORTHANDS[kind]}"
        return
    if kind is types.ZIZO and is_manual(values.setdefault("rug", "")):
        values["rug"] = ""
    draft.auto_filled = tuple(role for role in values if role in kind.letters)
    draft.typed.update({role: values[role] for role in draft.auto_filled})


def _error_key(role: str, text: str) -> str:
    if len(text) > MAX_TEXT:
        return "error_long"
    if role in _WITH_A_FORM or (role in _WITH_A_LENGTH and not is_manual(text)):
        return f"error_{role}"
    return "error_manual"
