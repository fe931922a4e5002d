"""The exercises: each student's own figures, and the checks on their answers."""

from rsra_kernel.course.student import Student

__all__ = ["Student"]
