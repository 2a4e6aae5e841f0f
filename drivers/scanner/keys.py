"""Linux input event codes. They name places on a keyboard, whatever is printed there."""

EV_SYN, EV_KEY, EV_MSC, EV_LED, EV_SND = 0, 1, 4, 17, 18
SYN_REPORT, SYN_DROPPED = 0, 3
UP, DOWN, REPEAT = 0, 1, 2
LED_NUM_LOCK, LED_CAPS_LOCK, LED_SCROLL_LOCK = 0, 1, 2
SND_BELL, SND_TONE = 1, 2

ESCAPE, BACKSPACE, TAB, ENTER, KEYPAD_ENTER, SPACE = 1, 14, 15, 28, 96, 57
CAPS_LOCK, NUM_LOCK = 58, 69
LEFT_SHIFT, RIGHT_SHIFT, LEFT_CTRL, RIGHT_CTRL, ALT, ALT_GR = 42, 54, 29, 97, 56, 100

SHIFTS = frozenset({LEFT_SHIFT, RIGHT_SHIFT})
CTRLS = frozenset({LEFT_CTRL, RIGHT_CTRL})
ALTS = frozenset({ALT, ALT_GR})
MODIFIERS = SHIFTS | CTRLS | ALTS
LINE_ENDS = frozenset({ENTER, KEYPAD_ENTER, TAB})
FUNCTION_KEYS = frozenset({*range(59, 69), 87, 88})
# How scanners send FNC1: as F8, or as Ctrl+], whose key is 27 but in the French layout.
F8, RIGHT_BRACKETS = 66, frozenset({27, 12})
HOME_ROW = frozenset(range(30, 39))

TOP_ROW_DIGITS = dict(zip(range(2, 12), "1234567890", strict=True))
KEYPAD_DIGITS = dict(zip((82, 79, 80, 81, 75, 76, 77, 71, 72, 73), "0123456789", strict=True))
SAME_IN_EVERY_LAYOUT = {**KEYPAD_DIGITS, 55: "*", 74: "-", 78: "+", 83: ".", 98: "/", SPACE: " "}
