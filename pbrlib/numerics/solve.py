"""Root finding. SciPy's is compiled code that may fuse multiplications on some CPUs."""

from collections.abc import Callable

from pbrlib.errors import ConvergenceError


def find_root(
    function: Callable[[float], float],
    start: float,
    *,
    tolerance: Callable[[float], float],
    what: str,
    slope: float = -1.0,
    largest_jump: float = 0.0,
    most_steps: int = 80,
) -> float:
    """An x with ``abs(function(x)) <= tolerance(x)``, for a monotone function.

    Secant steps, the first on the guessed ``slope``, until the root is bracketed; then the
    Illinois form of false position, which keeps it bracketed. A function may jump across zero, as
    when a policy's fund just runs out. It may then be off by ``largest_jump`` times x, once x is
    within a tenth of the tolerance of the jump.
    """
    x, value = start, function(start)
    other, other_value = x, value
    for step in range(most_steps):
        at_a_jump = value * other_value < 0 and abs(x - other) <= tolerance(x) / 10
        if abs(value) <= max(tolerance(x), at_a_jump * largest_jump * abs(x)):
            return x
        if step and value != other_value:
            slope = (value - other_value) / (x - other)
        new = x - value / slope
        if new == x:
            break
        new_value = function(new)
        if value * other_value < 0 and new_value * value > 0:
            other_value /= 2
        else:
            other, other_value = x, value
        x, value = new, new_value
    raise ConvergenceError(f"{what} did not converge: at {x:,.6g} it is still {value:,.6g} away")
