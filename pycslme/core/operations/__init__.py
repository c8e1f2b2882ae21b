"""Quotients, roots and maxima of polynomials. The value of each is one more numbered variable.

So an algebraic expression is a polynomial in the variables and in the values of operations. A
model is defined where all its operations are: no denominator is 0, and no root's argument negative.
"""

from pycslme.core.operations.constant import Constant
from pycslme.core.operations.maximum import Maximum
from pycslme.core.operations.operation import Operation
from pycslme.core.operations.quotient import Quotient
from pycslme.core.operations.root import Root

__all__ = ["Constant", "Maximum", "Operation", "Quotient", "Root"]
