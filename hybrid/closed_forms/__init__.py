"""Closed forms of first integrals and antiderivatives. They are verified by the callers, in `certify`."""
