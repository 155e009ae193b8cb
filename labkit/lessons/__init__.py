"""One subpackage a lesson, and what they share: cases, claims, exercises and figures."""
