"""What the tests of the claims share."""

from torusct import book


def verdict(rule, *arguments):
    """Yes, Partly, No or Not tested, as a rule judges these results."""
    return book.grade(*rule(*arguments), papers=False)


def tells_apart(rule, right, wrong, *no_premise):
    """`right` must pass all of the rule's tests and `wrong` none. Any further arguments leave nothing to test."""
    assert rule.__doc__, "the docstring is shown under the verdict"
    assert [verdict(rule, *one) for one in (right, wrong)] == ["Yes", "No"]
    assert all(verdict(rule, *one) == "Not tested" for one in no_premise)
