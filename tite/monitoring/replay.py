"""The classes within a Status, where programs have imported them from since 0.1.0."""

from tite.monitoring.verdict.course import Contribution, Point

__all__ = ["Contribution", "Point"]
