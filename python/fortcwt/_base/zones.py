"""Dates into and out of time zones."""

import datetime

from .types import Foreign


def in_utc(moment: Foreign) -> Foreign:
    """A date in a zone as a naive one in UTC. Anything else is returned as it is."""
    return moment.astimezone(datetime.UTC).replace(tzinfo=None) if getattr(moment, "tzinfo", None) else moment


def in_zone(moment: datetime.datetime, zone: Foreign) -> datetime.datetime:
    """A naive date as one in a zone. Given a zone of pytz, replace would take its oldest offset."""
    return zone.localize(moment) if hasattr(zone, "localize") else moment.replace(tzinfo=zone)
