from fractions import Fraction
from string import Formatter

from progon_hub.messages import Language, Wording, catalogue
from progon_hub.reliability.counting import CountingRule
from progon_hub.reliability.rules.registry import later_rules


def test_both_languages_have_the_same_messages_with_the_same_values():
    def shape(language):
        return {
            key: {part[1] for part in Formatter().parse(text)} - {None} for key, text in catalogue(language).items()
        }

    assert shape(Language.RU) == shape(Language.EN)


def test_every_rule_has_a_reason_and_a_clause():
    by_unit = {
        CountingRule.FUSE,
        CountingRule.LIMIT_STATE,
        CountingRule.REPAIRABLE,
        CountingRule.UNIT_ENDED,
        CountingRule.PAST_RUN,
    }
    keys = {f"rule.{rule}" for rule in CountingRule} | {f"clause.{rule}" for rule in set(CountingRule) - by_unit}
    assert (
        keys | {f"unit-plan-clause.{plan}" for plan in later_rules() if plan != "own"} <= catalogue(Language.EN).keys()
    )


def test_numbers():
    numbers = [Fraction(0), Fraction(22000), Fraction(22000, 68), Fraction(1, 3600)]
    assert [Wording().number(number) for number in numbers] == ["0", "22000", "323.53", "0.0003"]
    assert Wording(Language.RU).number(352.5) == "352,5"
