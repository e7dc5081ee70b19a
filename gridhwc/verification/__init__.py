"""Running a circuit's gates against its claim."""

from gridhwc.verification.report import Counterexample, VerificationReport
from gridhwc.verification.verifier import verify

__all__ = ["Counterexample", "VerificationReport", "verify"]
