"""Writes each student's homework and marks it. docs/homework.md is the manual."""
