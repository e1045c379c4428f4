"""Column names as people write them."""

import re
import unicodedata

_UNIT = re.compile(r"(.*\S)(?<! with)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\]|(%))\s*")
_BOOKKEEPING = re.compile(
    r"i?(run|row|case|sample|trial|sim|simulation|job|point|replicate|rep|replication)"
    r"(_?(id|no|nr|num|number|index|key|uuid|#))?"
    r"|(run|std|standard)_?order|u{0,2}id|index|idx|no|nr|#|unnamed:_\d+|index_level_\d+"
)
_LABEL = re.compile(
    r"\[?run_number]?|\w+_id|scenario|design_?point|experiment|task|number|iter(ation)?|repeat|repetition|reali[sz]ation"
)
_SAYS_INPUT = re.compile(r"(params?|config|inputs?|in)[_/:](?!id$).")
_SAYS_OUTPUT = re.compile(
    r"(metrics?|outputs?|results?|response_fn|obj_fn)[_/:].|values_\d|(value|objective|score|loss)$"
)
FAILED = re.compile(r"fail(ed)?|error|crash(ed)?|killed|aborted|diverged|timed?_?out|pruned")
_SEED = re.compile(
    r"((params?|config|inputs?|args|settings|meta(data)?)[_/:])?"
    r"((random|rand|rng|run|sim)?_?seed|rng|random_(state|stream))(_?(stream|set|id|no|nr|number|index|value))?"
)
_HARM = re.compile(
    r"(^|_)(cost|loss|losse|lost|down_?time|unavailability|outage|delay|wait|waiting|latency|error|damage|emission"
    r"|failure|risk|opex|capex|lcoe)s?(_|$)"
)
_RELIEF = re.compile(
    r"sav(ed|ing)|avoid|reduc|free|(^|_)(to|between|before|until|per)_(first_)?(fail|cost|error|outage)"
)
_DURATION = re.compile(
    r"(^|_)(elapsed|wall_?(clock|time|s|secs?)|cpu(_?time)?|(run|exec|execution|compute)_?time"
    r"|(mean|std)_(fit|score)_time|(peak|max)_?(mem|memory|rss))(_|$)"
)
_STATUS = re.compile(
    r"status|converged|success|exit_?(code|flag|status)?|(ret(urn)?|err(or)?|status)_?code|ierr|err_?flag"
    r"|(user|system)_attrs_.*|host(_?name)?|node|machine|worker|\[step\]|(\w+_)?pid|centerpt|pttype"
)


def plain(name: object) -> str:
    """A name with letter case, spacing and punctuation between words made uniform."""
    folded = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\s_.\-\u200b\ufeff]+", "_", folded).strip("_'")


def plain_words(name: str) -> str:
    """As `plain`, and a capital within a name starts a word: ``totalCost`` becomes ``total_cost``."""
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name))


def split_unit(name: str) -> tuple[str, str]:
    """``"λ (1/yr)"`` becomes ``("λ", "1/yr")``. NetLogo's ``with [sick?]`` is no unit."""
    match = _UNIT.fullmatch(name)
    return (match[1], (match[2] or match[3] or match[4] or "").strip()) if match else (name, "")


def bare_name(name: object) -> str:
    """As `plain`, and without its unit."""
    return plain(split_unit(str(name))[0])


def label_of(name: object) -> str:
    label = (bare := split_unit(str(name))[0]).replace("_", " ").strip() or bare
    return label.capitalize() if len(label) > 2 and label[0].isascii() and label.islower() else label


def unbracketed(name: object) -> str:
    """As `plain`, and without the brackets of NetLogo's ``[run number]``."""
    return plain(str(name).strip("[]() "))


def is_seed(name: object) -> bool:
    return _SEED.fullmatch(unbracketed(name)) is not None


def hints_at_seeds(name: object) -> bool:
    """As ``weather_seed`` does, and ``seed_rows`` too."""
    return re.search(r"seed|rng|stream|random", plain(name)) is not None


def is_bookkeeping(name: object) -> bool:
    """Whether the name is that of a run number or a seed."""
    return is_seed(name) or _BOOKKEEPING.fullmatch(plain(name)) is not None


def is_label(name: object) -> bool:
    """As `is_bookkeeping`; or one that an input may have too, such as ``iteration`` or ``site_id``."""
    return is_bookkeeping(name) or _LABEL.fullmatch(plain(name)) is not None


def is_duration(name: object) -> bool:
    """Named as the time or the memory that a run took."""
    return _DURATION.search(bare_name(name)) is not None


def is_status(name: object) -> bool:
    """Named as a note on how or where a run went."""
    return _STATUS.fullmatch(plain(name)) is not None


def says_input(name: object) -> bool:
    """As tuning tools mark them: ``params_depth``, ``config/depth``."""
    return _SAYS_INPUT.match(plain(name)) is not None


def says_output(name: object) -> bool:
    """As tools mark their results: ``metrics.cost``, ``response_fn_2``, ``values_0``."""
    return _SAYS_OUTPUT.match(plain(name)) is not None


def says_percent(name: object) -> bool:
    """Whether its unit is percent, in brackets or as a word of the name."""
    label, unit = split_unit(str(name))
    pattern = r"^(%|pct|per_?cent)" if unit else r"(^|_)(%|pct|percent|percentage)(_|$)|^%"
    return re.search(pattern, plain(unit or label)) is not None


def is_availability(name: object) -> bool:
    """Availability is the usual output, and is known to be a share."""
    return bare_name(name).endswith("availability")


def is_harm(name: object) -> bool:
    """Whether the name is that of something of which less is usually better."""
    words = plain_words(split_unit(str(name))[0])
    return _HARM.search(words) is not None and _RELIEF.search(words) is None
