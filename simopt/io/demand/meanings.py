"""The words by which a heading says what its column holds."""

from collections.abc import Callable
from dataclasses import dataclass

from simopt.io.tables.contents import is_length, is_number, is_stamp, is_time, is_written_date
from simopt.io.tables.dates import is_day, month_number
from simopt.io.tables.headings import UNIT_WORDS, words_of

# "Bill" and "Queue" are lengths of time only in headings such as "billsec" and "Queue time".
_VAGUE = {"bill", "billable", "conversation", "after", "post", "queue", "q", "queued", "held"}
_OF_TIME = {*UNIT_WORDS, "time", "duration", "length", "work"}


@dataclass(frozen=True)
class Meaning:
    """What picks out one kind of column. Words are separated by spaces.

    Attributes:
        words: a heading needs one of them. If there are none, any heading will do.
        unless: and it must have none of these.
        holds: a test that its first cells must pass.
    """

    words: str
    unless: str
    holds: Callable[[str], bool]

    def fits(self, heading: str) -> bool:
        """Whether a heading has the right words."""
        words = words_of(heading)
        found = words.intersection(self.words.split())
        if self.holds is is_length and words.isdisjoint(_OF_TIME):
            found -= _VAGUE
        is_wanted = not self.words or bool(found)
        return is_wanted and words.isdisjoint(self.unless.split())


def _time_or_number(text: str) -> bool:
    return is_time(text) or is_number(text) or text in ("noon", "midday")


def _moment(text: str) -> bool:
    return is_time(text) or (is_number(text) and len(text) >= 10)


def _anything(text: str) -> bool:
    return True


def _minute(text: str) -> bool:
    return text.isdecimal() and len(text) < 3 and int(text) < 60


def _month(text: str) -> bool:
    return text.isdecimal() or month_number(text) is not None


_ENDING = (
    "end ended ending ends finish finished to until stop stopped exit closed completed hangup out "
    "disconnect disconnected"
)
_ANSWERING = "answer answered connect connected pickup picked accepted served seen"
_TALKING = "talk talking talked bill billable conversation speaking att"
_HOLDING = "hold held"
_WRAPPING = "wrap acw after post"
_WAITING = "wait waiting waited ring ringing queue queueing queuing queued q delay asa"
_HANDLING = "handle handling aht"
_GAPS = "iat inter interarrival gap gaps between headway"
_AVERAGE = "avg average mean"
_LENGTHS = f"duration length {_TALKING} {_HOLDING} {_WRAPPING} {_HANDLING} {_GAPS} {_AVERAGE}"
_LABELS = "id no nr num number # code type name reason flag status position index row % pct percent"
_NOT_A_TIME = f"{_LENGTHS} {_LABELS} wait delay ring zone total count calls updated modified birth"
_NOT_ARRIVAL = f"{_NOT_A_TIME} {_ENDING} {_ANSWERING}"
_NOT_A_LENGTH = (
    f"{_LABELS} count start started end ended at max maximum longest shortest target rate "
    f"cost fee charge price amount calls sd std {_GAPS}"
)
_NOT_WORK = f"{_NOT_A_LENGTH} {_WAITING} ivr vru idle abandon abandoned level"
_NOT_A_COUNT = (
    f"{_LABELS.replace('no nr num number # ', '')} {_LENGTHS} {_ANSWERING} abandoned abandon "
    "abandons abn aband lost missed handled dropped outbound outgoing transferred wait waiting asa "
    "time seconds secs sec minutes mins level sl sla occupancy agents staff fte servers required "
    "scheduled cumulative cum running max maximum minimum sd std variance error diff difference "
    "share ratio year month week wk day weekday weekend date hour minute interval period unnamed"
)
_ARRIVALS = (
    "offered arrivals arrival arrived received incoming inbound queued presented entered demand"
)
_COUNTED = (
    "calls call contacts count volume jobs customers patients visitors visits tickets chats "
    "emails requests orders transactions passengers interactions footfall n qty quantity"
)

# Each tuple goes from the surest meaning to the least sure.
ARRIVAL_TIME = (
    Meaning(
        "arrival arrived arrive arrives entered entry enter offered received queued enqueued "
        "created opened initiated initiation origination requested request",
        _NOT_ARRIVAL,
        _time_or_number,
    ),
    Meaning("start started starts starting begin began from", _NOT_ARRIVAL, _time_or_number),
    Meaning(
        "time stamp ts when appointment appt", f"{_NOT_ARRIVAL} service queue", _time_or_number
    ),
    Meaning("interval period slot hour hr hod t clock elapsed", _NOT_ARRIVAL, _time_or_number),
    Meaning("", _NOT_ARRIVAL, is_stamp),
    Meaning("", _NOT_ARRIVAL, is_time),
)
INTERVAL_TIME = (
    *ARRIVAL_TIME[1:],
    Meaning("hours minute minutes min mins seconds offset bucket", _NOT_ARRIVAL, is_number),
    Meaning(_ENDING, _NOT_A_TIME, _time_or_number),
)
DEPARTURE_TIME = (
    Meaning("sched scheduled planned crs", f"{_NOT_A_TIME} arr arrival elapsed", _time_or_number),
    Meaning("dep depart departure departs etd", _NOT_A_TIME, _time_or_number),
    Meaning("", f"{_NOT_A_TIME} arr arrival sta eta", is_time),
)
DATE = (
    Meaning("date dt day", f"{_ENDING} birth updated modified due booked booking export", is_day),
    Meaning("weekday dow", "", _anything),
    Meaning(
        "day", f"{_LENGTHS} time hour minute minutes per type part shift rate calls", is_number
    ),
)
WRITTEN_DATE = Meaning("", "", is_written_date)
WEEK = Meaning("week wk", "day end", _anything)
YEAR = Meaning("year yr yyyy", "day week birth", str.isdecimal)
MONTH = Meaning("month mon mo mm", "day birth ss hh", _month)
DAY_OF_MONTH = Meaning("day dom dd date", "week year birth hour time minute", str.isdecimal)
HOUR = Meaning("hour hr hh", "", _minute)
MINUTE = Meaning("minute min mm", f"{_LENGTHS} {_WAITING} service time", _minute)
HALF_OF_DAY = Meaning("", "shift", lambda text: text.replace(".", "") in ("am", "pm"))
ANSWERED = (
    Meaning(_ANSWERING, f"{_NOT_A_TIME} {_ENDING} speed", _moment),
    Meaning(
        "start started begin began",
        f"{_HOLDING} {_WRAPPING} {_WAITING} ivr vru shift scheduled planned interval date call",
        _time_or_number,
    ),
)
ENDED = Meaning(
    f"{_ENDING} departure departed",
    f"{_NOT_A_TIME} {_WAITING} {_ANSWERING} ivr vru shift",
    _time_or_number,
)
INTERVAL_END = (Meaning(_ENDING, _NOT_A_TIME, is_time), Meaning("end to", _NOT_A_TIME, is_number))
HANDLE = Meaning(_HANDLING, _NOT_WORK, is_length)
TALK = Meaning(_TALKING, _NOT_WORK, is_length)
HOLD = Meaning(_HOLDING, _NOT_WORK, is_length)
WRAP = Meaning(_WRAPPING, f"{_NOT_WORK} hours survey op", is_length)
WAIT = Meaning(_WAITING, f"{_NOT_A_LENGTH} size", is_length)
SERVICE = Meaning("service ser svc processing treatment consultation", _NOT_WORK, is_length)
LENGTH = Meaning(
    "duration dur length minutes mins seconds secs",
    f"{_NOT_WORK} {_HOLDING} {_WRAPPING} interval period",
    is_length,
)
ANY_LENGTH = Meaning("column", "", is_length)
GAP = Meaning(_GAPS, "sd std max", is_length)
RATE = Meaning("rate lambda per", f"{_ANSWERING} abandon abandonment service agent %", is_number)
COUNT = (
    Meaning(_ARRIVALS, f"{_NOT_A_COUNT} forecast rate per", is_number),
    Meaning("total all sum", _NOT_A_COUNT, is_number),
    Meaning("actual actuals", _NOT_A_COUNT, is_number),
)
# A mean count is a count, although a mean of anything else is not.
MEAN_COUNT = Meaning(f"{_ARRIVALS} {_COUNTED}", _NOT_A_COUNT.replace(_AVERAGE, ""), is_number)
ANY_COUNT = Meaning(
    "",
    f"{_NOT_A_COUNT} forecast predicted budget plan target low high min median no nr # rate per "
    "jan feb mar apr may jun jul aug sep oct nov dec",
    is_number,
)
FORECAST = Meaning("forecast predicted expected", _NOT_A_COUNT, is_number)
HANDLED = Meaning("handled answered", f"{_LABELS} {_LENGTHS} time in within", is_number)
SKILL = Meaning("skill queue team channel line type group department site language", "", _anything)
PASSENGERS = Meaning("passengers passenger pax psgr", "% transfer transit arriving", is_number)
EVENT_ID = (
    Meaning("call contact ticket case customer patient job entity", "type", _anything),
    Meaning("id uuid ref number no", "event agent", _anything),
)

HEADING_WORDS = frozenset(
    " ".join(
        meaning.words
        for meaning in (
            *ARRIVAL_TIME,
            *DATE,
            *DEPARTURE_TIME,
            MEAN_COUNT,
            GAP,
            HANDLE,
            TALK,
            LENGTH,
        )
    ).split()
)


def says(heading: str, words: str) -> bool:
    """Whether a heading has one of some words."""
    return not words_of(heading).isdisjoint(words.split())


def says_end(heading: str) -> bool:
    """Whether a heading is that of the ends of intervals, as "Hour ending" is."""
    return says(heading, _ENDING) and not says(heading, "from start")
