"""A radius beside the slowest interarea mode, in words. Both are in rad/s."""

import dataclasses
import math

from .certificate import Certificate, frequency_text


def warned(certificate: Certificate, slowest: float | None) -> Certificate:
    """Nearly any fleet passes with a radius that leaves its modes out."""
    if slowest is None or certificate.contour.radius < slowest or not certificate.verdict.passed:
        return certificate
    warning = (
        f"the radius leaves out the slowest interarea mode, near {frequency_text(slowest)}, "
        "so this pass says nothing of it"
    )
    return dataclasses.replace(certificate, warnings=(*certificate.warnings, warning))


def radius_text(least: float, slowest: float | None) -> str:
    if least == math.inf:
        return "least radius: none is enough"
    # Rounded up, so that the printed value passes too.
    text = f"least radius: {least * (1 + 1e-5):.6g} rad/s ({least / math.tau:.3g} Hz)"
    if slowest is None:
        return text
    side = "below" if least < slowest else "too large, as it leaves out"
    return f"{text}, {side} the slowest interarea mode, near {frequency_text(slowest)}"
