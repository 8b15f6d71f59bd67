"""How a probability and a β are written for a reader. The summary keeps the numbers."""

import math

LEAST_PROBABILITY, LARGEST_BETA = 1e-15, 8.0
"""No distribution is known this far into its tail, so digits beyond would only feign knowledge."""


def probability_text(probability: float, digits: int = 3) -> str:
    """0.0381, 1.66e-05, < 1e-15 or > 0.999."""
    if probability < LEAST_PROBABILITY:
        return f"< {LEAST_PROBABILITY:g}"
    if probability >= 0.9995:
        return "> 0.999"
    text = f"{probability:.{digits}g}"
    return f"{probability:.3g}" if text == "1" else text


def between(low: float, high: float, digits: int = 2) -> str:
    """An interval of a probability, after "is": between 0.001 and 0.002, or one bound where only that tells."""
    lower, upper = (probability_text(each, digits) for each in (low, high))
    if lower[0] == "<":
        return f"below {upper.lstrip('<> ')}" if upper[0] != ">" else "anywhere between 0 and 1"
    return f"above {lower.lstrip('> ')}" if upper[0] == ">" else f"between {lower} and {upper}"


def beta_text(beta: float) -> str:
    """3.42, > 8 or < -8. A β that was capped at ±8 counts as beyond."""
    if abs(beta) >= LARGEST_BETA:
        return f"{'>' if beta > 0 else '<'} {math.copysign(LARGEST_BETA, beta):g}"
    return f"{beta:z.2f}"


def in_words(text: str) -> str:
    """One of the above, after "is" or "of": below 1e-15."""
    return text.replace("< ", "below ").replace("> ", "above ")


def equation(symbol: str, text: str) -> str:
    """One of the above, after its symbol: β = 3.42, or β > 8."""
    return f"{symbol} {text}" if text[0] in "<>" else f"{symbol} = {text}"
