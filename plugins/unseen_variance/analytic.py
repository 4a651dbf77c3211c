"""A method's own variance formula."""

from unseen_core import NotApplicable, Task, Uncertainty, variance_method


@variance_method("analytic", citation="Each method's own source.")
def analytic(task: Task) -> Uncertainty:
    """The method's own variance formula, where it has one.

    `unseen show NAME` gives the formula of each method that has one.
    """
    if task.method.analytic is None:
        raise NotApplicable("needs a formula that this method does not have")
    found: Uncertainty = task.call(task.method.analytic, task)
    return found
