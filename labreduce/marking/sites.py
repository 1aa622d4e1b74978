"""The course sites, and how each knows whoever handed something in."""

from dataclasses import dataclass
from enum import StrEnum


class Site(StrEnum):
    NONE = ""
    MOODLE = "moodle"
    CANVAS = "canvas"
    BLACKBOARD = "blackboard"
    BRIGHTSPACE = "brightspace"


@dataclass(frozen=True)
class Account:
    """A person or a group, as the site's download names them.

    Attributes
    ----------
    number
        The site's id. Moodle numbers groups and people apart, so it means nothing without the name.
    folder
        The name that the site expects feedback to be in, if it takes a zip of feedback.
    """

    site: Site
    name: str
    number: str = ""
    folder: str = ""
