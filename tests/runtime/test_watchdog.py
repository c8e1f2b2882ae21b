import threading

import pytest

from pycslme.runtime.deadline import Deadline, OutOfTime, enforced
from pycslme.runtime.watchdog import watched


def test_code_that_does_not_return_is_left_at_the_deadline():
    released, asked = threading.Event(), threading.Event()
    with pytest.raises(OutOfTime), enforced(Deadline.after(0.05)):
        watched(released.wait, asked.set)
    released.set()
    assert asked.is_set()


def test_the_value_and_the_exception_come_back():
    assert watched(lambda: 7, lambda: None) == 7
    with pytest.raises(ZeroDivisionError):
        watched(lambda: 1 // 0, lambda: None)
